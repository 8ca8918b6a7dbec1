import { Guard } from "stubs";
import { Dispatcher } from "../thread/dispatcher";
import { Scheduler, takeLiving } from "../thread/scheduler";
import type { Thread } from "../thread/thread";

/** A thread that is woken looks at the counter again. */
export class Semaphore {
  private readonly sleepers: Thread[] = [];

  constructor(private counter: number) {}

  p(): void {
    while (this.counter === 0) {
      this.sleepers.push(Dispatcher.active());
      Scheduler.giveWay();
    }
    this.counter--;
  }

  v(): void {
    this.counter++;
    const thread = takeLiving(this.sleepers);
    if (thread) Scheduler.release(thread);
  }
}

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
