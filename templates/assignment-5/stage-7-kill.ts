/**
 * @title Killing across cores
 * @cores 2,4
 * @seeds 3
 */
import { assert, Core, PIT } from "stubs";
import { pass, waitUntil } from "./stages-5";
import { Scheduler } from "./thread/scheduler";
import { Thread } from "./thread/thread";

const BYSTANDERS = 5;
const ROUNDS = 12;

const bystanders: Worker[] = [];

class Worker extends Thread {
  rounds = 0;

  constructor(private readonly takesTurns: boolean) {
    super();
  }

  action(): void {
    for (;;) {
      this.rounds++;
      if (this.takesTurns) Scheduler.resume();
    }
  }
}

/** It keeps its core, and no timer runs. */
class Examiner extends Thread {
  action(): void {
    // Half of the victims take turns, so that their core may have another thread by the time that it learns of the kill.
    for (let round = 0; round < ROUNDS; round++) this.killOne(new Worker(round % 2 === 1), round);
    pass();
  }

  private killOne(victim: Worker, round: number): void {
    Scheduler.ready(victim);
    waitUntil(
      () => victim.rounds > 0,
      () => "A ready thread gets no turn, although the other cores should take turns with theirs",
    );
    // The kill should come at a different point of the victim's turn each time.
    const earlier = victim.rounds;
    for (let pauses = 0; pauses < 1000 && victim.rounds === earlier; pauses++) Core.pause();
    for (let pauses = 0; pauses < round; pauses++) Core.pause();
    Scheduler.kill(victim);

    const killedAt = victim.rounds;
    PIT.delay(100);
    for (const bystander of bystanders) {
      const { rounds } = bystander;
      waitUntil(
        () => bystander.rounds > rounds || victim.rounds > killedAt + 1,
        () =>
          "A thread that was not killed gets no more turns. By the time of the epilogue, its core may run another one",
      );
    }
    assert(
      victim.rounds <= killedAt + 1,
      "a thread that was killed on another core goes on. Its flag must be set, and an IPI must make its core switch",
    );
  }
}

export function main(): void {
  Scheduler.ready(new Examiner());
  for (let index = 0; index < BYSTANDERS; index++) bystanders.push(new Worker(true));
  for (const bystander of bystanders) Scheduler.ready(bystander);
  Core.startOthers();
  Scheduler.schedule();
}

export function main_ap(): void {
  Scheduler.schedule();
}
