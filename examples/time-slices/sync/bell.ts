import { Guard, Queue } from "stubs";
import { Scheduler } from "../thread/scheduler";
import type { Thread } from "../thread/thread";

/** A room in which a thread waits until its time has passed. */
export class Bell {
  readonly waiting = new Queue<Thread>();
  next: Bell | null = null;

  /** `microseconds` counts from the bell before it in the bellringer's list. */
  constructor(public microseconds: number) {}

  /** Lets the calling thread sleep. The time is counted in whole slices, of which the first has begun already. */
  static sleep(milliseconds: number): void {
    if (milliseconds <= 0) return;
    const bell = new Bell(milliseconds * 1000);
    Guard.enter();
    Bellringer.add(bell);
    Scheduler.block(bell.waiting);
    Guard.leave();
  }
}

/** Keeps the bells in a delta list, so that a tick only counts down the first. Its callers are inside the Guard. */
export class Bellringer {
  private static first: Bell | null = null;

  static add(bell: Bell): void {
    let previous: Bell | null = null;
    let next = Bellringer.first;
    while (next !== null && next.microseconds <= bell.microseconds) {
      bell.microseconds -= next.microseconds;
      previous = next;
      next = next.next;
    }
    if (next !== null) next.microseconds -= bell.microseconds;
    bell.next = next;
    if (previous === null) Bellringer.first = bell;
    else previous.next = bell;
  }

  /** Rings every bell that is due after this much time. */
  static tick(microseconds: number): void {
    let left = microseconds;
    for (let bell = Bellringer.first; bell !== null; bell = Bellringer.first) {
      if (bell.microseconds > left) {
        bell.microseconds -= left;
        return;
      }
      left -= bell.microseconds;
      Bellringer.first = bell.next;
      // Its thread may have been killed.
      const thread = bell.waiting.dequeue();
      if (thread !== null) Scheduler.wakeUp(thread);
    }
  }
}
