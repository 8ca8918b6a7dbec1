/**
 * @title Scheduler with exit and kill
 * @cores 1
 */
import { panic } from "stubs";
import { checkVisits, expectNext, pass, visit } from "./stages";
import { Scheduler } from "./thread/scheduler";
import { Thread } from "./thread/thread";

class Worker extends Thread {
  wantsToExit = false;
  wantsToKillItself = false;

  constructor(private readonly name: string) {
    super();
  }

  action(): void {
    while (!this.wantsToExit) {
      if (this.wantsToKillItself) this.killItself();
      visit(this.name);
      Scheduler.resume();
    }
    Scheduler.exit();
  }

  private killItself(): never {
    Scheduler.kill(this);
    Scheduler.resume();
    panic("A thread ran again after it had killed itself and called resume()");
  }
}

class Examiner extends Thread {
  action(): void {
    letOthersRun(2);

    expectNext("A B C D E", "A new thread goes to the end of the ready list");
    Scheduler.ready(e);
    letOthersRun(1);

    expectNext("A C D E A C D E", "B exits");
    b.wantsToExit = true;
    letOthersRun(2);

    expectNext("A C E", "D is killed in the middle of the ready list");
    Scheduler.kill(d);
    letOthersRun(1);

    expectNext("A C", "E is killed at the end of the ready list, and D once more");
    Scheduler.kill(e);
    Scheduler.kill(d);
    letOthersRun(1);

    expectNext("A A", "C kills itself");
    c.wantsToKillItself = true;
    letOthersRun(2);

    expectNext("", "A is killed, and the only thread left calls resume() twice");
    Scheduler.kill(a);
    letOthersRun(2);

    expectNext("F F", "A new thread joins the only one that is left");
    Scheduler.ready(new Worker("F"));
    letOthersRun(2);
    pass();
  }
}

/** Each `resume` lets every other thread have one turn. */
function letOthersRun(rounds: number): void {
  for (let round = 0; round < rounds; round++) Scheduler.resume();
  checkVisits();
}

let a: Worker;
let b: Worker;
let c: Worker;
let d: Worker;
let e: Worker;

export function main(): void {
  a = new Worker("A");
  b = new Worker("B");
  c = new Worker("C");
  d = new Worker("D");
  e = new Worker("E");
  expectNext("A B C D A B C D", "First come, first served");
  for (const thread of [new Examiner(), a, b, c, d]) Scheduler.ready(thread);
  Scheduler.schedule();
}
