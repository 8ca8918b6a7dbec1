import { assert, Core, Interrupts } from "stubs";
import type { Thread } from "./thread";

/** Knows which thread runs on which core, and carries out the switches that the scheduler decides on. */
export class Dispatcher {
  /** The life pointer of each core. */
  private static readonly life = new Array<Thread | null>(Core.MAX).fill(null);

  /** The thread that runs on the calling core. A preemption must not move the caller while it looks that up. */
  static active(): Thread {
    const wereEnabled = Interrupts.disable();
    const thread = Dispatcher.life[Core.id];
    Interrupts.restore(wereEnabled);
    assert(thread !== null, "this core has not started a thread yet");
    return thread;
  }

  /** The core on which the thread runs, or -1. */
  static coreOf(thread: Thread): number {
    return Dispatcher.life.indexOf(thread);
  }

  /** Starts the calling core's first thread. */
  static go(first: Thread): never {
    Dispatcher.life[Core.id] = first;
    first.go();
  }

  /** Switches from the active thread to `next`. */
  static dispatch(next: Thread): void {
    const current = Dispatcher.active();
    // Before the switch, because the line after it runs only when `current` is back.
    Dispatcher.life[Core.id] = next;
    current.resume(next);
  }
}
