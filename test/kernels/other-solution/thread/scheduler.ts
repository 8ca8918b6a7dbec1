/** A solution of assignments 5 and 6 whose design differs from the example's. Killed threads stay in their queues. */
import { Core, Guard, panic } from "stubs";
import { assassin } from "./assassin";
import { Dispatcher } from "./dispatcher";
import type { Thread } from "./thread";
import { wakeUpCall } from "./wake-up-call";

function guarded(action: () => void): void {
  Guard.enter();
  action();
  Guard.leave();
}

export function takeLiving(queue: Thread[]): Thread | undefined {
  let thread = queue.shift();
  while (thread?.killed) thread = queue.shift();
  return thread;
}

export class Scheduler {
  static readonly runnable: Thread[] = [];
  static readonly idlers = new Array<Thread | undefined>(Core.MAX).fill(undefined);

  static ready(thread: Thread): void {
    guarded(() => Scheduler.release(thread));
  }

  static schedule(): never {
    Guard.enter();
    Dispatcher.go(Scheduler.choose());
  }

  static resume(): void {
    guarded(() => Scheduler.rotate());
  }

  static exit(): never {
    Guard.enter();
    Scheduler.giveWay();
    panic("a thread ran after its exit");
  }

  static kill(thread: Thread): void {
    guarded(() => {
      thread.killed = true;
      if (thread === Dispatcher.active()) Scheduler.giveWay();
      else assassin.sendToOthers();
    });
  }

  static release(thread: Thread): void {
    Scheduler.runnable.push(thread);
    wakeUpCall.sendToOthers();
  }

  static rotate(): void {
    const me = Dispatcher.active();
    if (me !== Scheduler.idlers[Core.id]) Scheduler.runnable.push(me);
    Scheduler.giveWay();
  }

  static giveWay(): void {
    const next = Scheduler.choose();
    if (next !== Dispatcher.active()) Dispatcher.dispatch(next);
  }

  private static choose(): Thread {
    return takeLiving(Scheduler.runnable) ?? Scheduler.idlers[Core.id] ?? panic("no thread is left");
  }
}
