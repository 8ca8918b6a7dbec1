/**
 * @title Several cores
 * @cores 2,4,8
 * @seeds 6
 */
import { assert, Core } from "stubs";
import { pass } from "./stages";
import { Dispatcher } from "./thread/dispatcher";
import { Scheduler } from "./thread/scheduler";
import { Thread } from "./thread/thread";

const WORKERS = 12;
const TURNS = 100;
/** This many workers start and end threads at the same time, and each does so this often. */
const PARENTS = 3;
const CHILDREN = 6;

const workers: Worker[] = [];
const hasRunThreads = new Uint8Array(Core.MAX);
let finished = false;

abstract class CheckedThread extends Thread {
  turns = 0;

  protected endTurn(): void {
    if (finished) Core.halt();
    hasRunThreads[Core.id] = 1;
    const turns = ++this.turns;
    Scheduler.resume();
    assert(this.turns === turns, "a thread went on twice from the same saved context");
    assert(Dispatcher.active() === this, "Dispatcher.active() is not the thread that runs on this core");
  }
}

class Worker extends CheckedThread {
  wantsToExit = false;
  wantsChildren = false;

  action(): void {
    while (!this.wantsToExit) {
      if (this.wantsChildren) this.haveChildren();
      this.endTurn();
    }
    Scheduler.exit();
  }

  private haveChildren(): void {
    for (let count = 0; count < CHILDREN; count++) {
      const child = new Child(count % 2 === 0);
      Scheduler.ready(child);
      if (child.exits) while (!child.hasRun) this.endTurn();
      else Scheduler.kill(child);
      this.endTurn();
    }
    this.wantsChildren = false;
  }
}

/** Exits at once, or takes turns until it is killed. */
class Child extends CheckedThread {
  hasRun = false;

  constructor(readonly exits: boolean) {
    super();
  }

  action(): void {
    this.hasRun = true;
    while (!this.exits) this.endTurn();
    Scheduler.exit();
  }
}

/** Keeps its core until it has been killed from another one. */
class Victim extends CheckedThread {
  started = false;
  wasKilled = false;

  action(): void {
    this.started = true;
    while (!this.wasKilled) Core.pause();
    Scheduler.resume();
    assert(false, "a thread that was killed while it ran on another core came back from resume()");
  }
}

class Examiner extends CheckedThread {
  action(): void {
    for (const worker of workers) this.waitForTurns(worker, TURNS);
    for (let core = 0; core < Core.count; core++) {
      while (hasRunThreads[core] === 0) this.endTurn();
    }

    const parents = workers.slice(0, PARENTS);
    for (const parent of parents) parent.wantsChildren = true;
    for (const parent of parents) while (parent.wantsChildren) this.endTurn();

    const victim = new Victim();
    Scheduler.ready(victim);
    while (!victim.started) this.endTurn();
    Scheduler.kill(victim);
    victim.wasKilled = true;

    const [quitter, killed] = workers;
    quitter.wantsToExit = true;
    Scheduler.kill(killed);
    const killedAt = killed.turns;
    for (const worker of workers.slice(2)) this.waitForTurns(worker, worker.turns + TURNS);
    assert(killed.turns <= killedAt + 1, "a killed thread is still scheduled");

    finished = true;
    pass();
  }

  private waitForTurns(worker: Worker, turns: number): void {
    while (worker.turns < turns) this.endTurn();
  }
}

export function main(): void {
  for (let index = 0; index < WORKERS; index++) workers.push(new Worker());
  for (const worker of workers) Scheduler.ready(worker);
  Scheduler.ready(new Examiner());
  Core.startOthers();
  Scheduler.schedule();
}

export function main_ap(): void {
  Scheduler.schedule();
}
