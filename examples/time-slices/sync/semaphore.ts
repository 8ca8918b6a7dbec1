import { Guard, Queue } from "stubs";
import { Scheduler } from "../thread/scheduler";
import type { Thread } from "../thread/thread";

/** A counting semaphore for callers that are inside the Guard, such as epilogues. */
export class Semaphore {
  private readonly waiting = new Queue<Thread>();

  constructor(private counter: number) {}

  /** Takes one, and waits if there is none. */
  p(): void {
    if (this.counter > 0) this.counter--;
    else Scheduler.block(this.waiting);
  }

  /** Gives one back, or hands it to the thread that has waited longest. */
  v(): void {
    const thread = this.waiting.dequeue();
    if (thread === null) this.counter++;
    else Scheduler.wakeUp(thread);
  }
}

/** The same for threads. */
export class GuardedSemaphore extends Semaphore {
  override p(): void {
    Guard.enter();
    super.p();
    Guard.leave();
  }

  override v(): void {
    Guard.enter();
    super.v();
    Guard.leave();
  }
}
