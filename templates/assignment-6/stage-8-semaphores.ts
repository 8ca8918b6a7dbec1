/**
 * @title Semaphores
 * @cores 1
 */
import { panic } from "stubs";
import { expectGuard, pass } from "./stages-5";
import { GuardedSemaphore } from "./sync/semaphore";
import { Scheduler } from "./thread/scheduler";
import { Thread } from "./thread/thread";

const semaphore = new GuardedSemaphore(2);
/** What the examiner does, and the threads that have got past their `p` since it began that. */
let step = "";
let passed = "";

class Waiter extends Thread {
  constructor(private readonly name: string) {
    super();
  }

  action(): void {
    semaphore.p();
    passed += this.name;
  }
}

/** Keeps the core supplied with a thread, and notices if the examiner has been blocked. */
class Watchdog extends Thread {
  action(): void {
    for (let turn = 0; turn < 100; turn++) Scheduler.resume();
    panic(`${step}: the calling thread has been blocked, although it should go on`);
  }
}

function expectPassing(names: string, what: string, action: () => void): void {
  [step, passed] = [what, ""];
  action();
  for (let round = 0; round < 3; round++) Scheduler.resume();
  if (passed !== names) panic(`${what}: ${listed(names)} should get past p, but ${listed(passed)} did`);
}

function listed(names: string): string {
  return names === "" ? "no thread" : names.split("").join(" and then ");
}

function twice(call: () => void): void {
  call();
  call();
}

function start(...waiters: Waiter[]): void {
  for (const waiter of waiters) Scheduler.ready(waiter);
}

class Examiner extends Thread {
  action(): void {
    const p = (): void => expectGuard("GuardedSemaphore.p", () => semaphore.p());
    const v = (): void => expectGuard("GuardedSemaphore.v", () => semaphore.v());
    expectPassing("", "p is called twice on a semaphore that starts at 2", () => twice(p));
    expectPassing("", "A, B and C call p at 0", () => start(new Waiter("A"), new Waiter("B"), new Waiter("C")));
    expectPassing("A", "v is called while A, B and C wait", v);
    expectPassing("BC", "v is called twice while B and C wait", () => twice(v));
    expectPassing("", "D calls p, after each v has gone to a waiting thread", () => start(new Waiter("D")));
    expectPassing("D", "v is called twice while only D waits", () => twice(v));
    expectPassing("E", "E calls p, and one v is left over", () => start(new Waiter("E")));

    const victim = new Waiter("F");
    expectPassing("", "F and G call p at 0", () => start(victim, new Waiter("G")));
    expectPassing("G", "F is killed while it waits, and v is called", () => {
      Scheduler.kill(victim);
      v();
    });
    pass();
  }
}

export function main(): void {
  Scheduler.ready(new Examiner());
  Scheduler.ready(new Watchdog());
  Scheduler.schedule();
}
