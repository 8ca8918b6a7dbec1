/**
 * @title The scheduler inside the Guard
 * @cores 1
 */
import { assert, Guard, Interrupts } from "stubs";
import { expectGuard, pass } from "./stages-5";
import { Scheduler } from "./thread/scheduler";
import { Thread } from "./thread/thread";

function checkStart(): void {
  assert(!Guard.isInside, "a new thread is still inside the Guard. Thread.kickoff must leave it");
  assert(
    Interrupts.areEnabled,
    "a new thread has its interrupts off. Scheduler.schedule must enter the Guard, and Thread.kickoff must leave it",
  );
}

class Worker extends Thread {
  turns = 0;

  constructor(private readonly end: "never" | "exit" | "return") {
    super();
  }

  action(): void {
    checkStart();
    for (this.turns = 1; this.end === "never"; this.turns++) Scheduler.resume();
    if (this.end === "exit") Scheduler.exit();
  }
}

class Examiner extends Thread {
  action(): void {
    checkStart();
    expectGuard("Scheduler.resume", () => Scheduler.resume());

    const [worker, quitter, finisher] = [new Worker("never"), new Worker("exit"), new Worker("return")];
    for (const thread of [worker, quitter, finisher]) expectGuard("Scheduler.ready", () => Scheduler.ready(thread));
    for (let round = 0; round < 2; round++) expectGuard("Scheduler.resume", () => Scheduler.resume());
    assert(worker.turns === 2 && quitter.turns === 1 && finisher.turns === 1, "the threads did not take turns");

    expectGuard("Scheduler.kill", () => Scheduler.kill(worker));
    Scheduler.resume();
    assert(worker.turns === 2, "a killed thread is still scheduled");
    pass();
  }
}

export function main(): void {
  Scheduler.ready(new Examiner());
  Scheduler.schedule();
}
