import { assert, Core, Guard, Queue } from "stubs";
import { assassin } from "./assassin";
import { Dispatcher } from "./dispatcher";
import type { Thread } from "./thread";
import { wakeUpCall } from "./wake-up-call";

/**
 * First come, first served, with one ready list for all cores.
 *
 * Every switch happens inside the Guard: one thread enters it, and the next one leaves it. So no other core can take a
 * thread from the ready list before its context is saved.
 */
export class Scheduler {
  private static readonly readyList = new Queue<Thread>();
  /** Each core runs its own when the ready list is empty. They are never on that list. */
  private static readonly idle = new Array<Thread | null>(Core.MAX).fill(null);

  static get isEmpty(): boolean {
    return Scheduler.readyList.isEmpty;
  }

  static setIdle(thread: Thread): void {
    Scheduler.idle[Core.id] = thread;
  }

  /** Puts a new thread at the end of the ready list. */
  static ready(thread: Thread): void {
    Guard.enter();
    Scheduler.wakeUp(thread);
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

  /** Ends any thread, whether it is ready, waits, or is running on this core or on another. */
  static kill(thread: Thread): void {
    Guard.enter();
    thread.killed = true;
    (thread.waitingRoom ?? Scheduler.readyList).remove(thread);
    const core = Dispatcher.coreOf(thread);
    if (core >= 0) assassin.sendTo(core);
    Guard.leave();
  }

  // The callers of the following methods are inside the Guard.

  /** Like `resume`. */
  static preempt(): void {
    const current = Dispatcher.active();
    if (!current.killed && current !== Scheduler.idle[Core.id]) Scheduler.readyList.enqueue(current);
    const next = Scheduler.takeNext();
    if (next !== current) Dispatcher.dispatch(next);
  }

  /** Lets the calling thread wait in the room, until somebody takes it out and passes it to `wakeUp`. */
  static block(room: Queue<Thread>): void {
    const current = Dispatcher.active();
    // It may have been killed while it waited for the Guard.
    if (!current.killed) room.enqueue(current);
    current.waitingRoom = room;
    Dispatcher.dispatch(Scheduler.takeNext());
  }

  static wakeUp(thread: Thread): void {
    thread.waitingRoom = null;
    Scheduler.readyList.enqueue(thread);
    wakeUpCall.sendToOthers();
  }

  private static takeNext(): Thread {
    const next = Scheduler.readyList.dequeue() ?? Scheduler.idle[Core.id];
    assert(next !== null, "the ready list is empty, and this core has no idle thread");
    return next;
  }
}
