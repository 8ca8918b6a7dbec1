import { assert, Guard, Queue } from "stubs";
import { assassin } from "./assassin";
import { Dispatcher } from "./dispatcher";
import type { Thread } from "./thread";

/**
 * First come, first served, with one ready list for all cores.
 *
 * Every switch happens inside the Guard: one thread enters it, and the next one leaves it. So no other core can take a
 * thread from the ready list before its context is saved.
 */
export class Scheduler {
  private static readonly readyList = new Queue<Thread>();

  /** Puts a new thread at the end of the ready list. */
  static ready(thread: Thread): void {
    Guard.enter();
    Scheduler.readyList.enqueue(thread);
    Guard.leave();
  }

  /** Starts scheduling on the calling core. */
  static schedule(): never {
    Guard.enter();
    Dispatcher.go(Scheduler.takeNext());
  }

  /** Lets the thread run that has waited longest. Returns when it is the caller's turn again, on whichever core. */
  static resume(): void {
    Guard.enter();
    Scheduler.preempt();
    Guard.leave();
  }

  /** Ends the calling thread. */
  static exit(): never {
    Guard.enter();
    Dispatcher.dispatch(Scheduler.takeNext());
    assert(false, "a thread ran again after it had exited");
  }

  /** Ends any thread, also one that is running on this core or on another. */
  static kill(thread: Thread): void {
    Guard.enter();
    thread.killed = true;
    Scheduler.readyList.remove(thread);
    const core = Dispatcher.coreOf(thread);
    if (core >= 0) assassin.sendTo(core);
    Guard.leave();
  }

  /** Like `resume`, for a caller that is inside the Guard. */
  static preempt(): void {
    const current = Dispatcher.active();
    if (!current.killed) Scheduler.readyList.enqueue(current);
    const next = Scheduler.takeNext();
    if (next !== current) Dispatcher.dispatch(next);
  }

  private static takeNext(): Thread {
    const next = Scheduler.readyList.dequeue();
    assert(next !== null, "the ready list is empty: there must be a thread for every core");
    return next;
  }
}
