import { Interrupts } from "stubs";
import { Scheduler } from "./scheduler";
import { Thread } from "./thread";

/** Halts its core while no other thread is ready. */
export class IdleThread extends Thread {
  /** Gives the calling core its idle thread. Call it before `Scheduler.schedule`. */
  static install(): void {
    Scheduler.setIdle(new IdleThread());
  }

  action(): void {
    for (;;) {
      // An interrupt between the look at the list and the halt could make a thread ready, and the core would sleep on.
      Interrupts.disable();
      if (Scheduler.isEmpty) Interrupts.idle();
      else Scheduler.resume();
    }
  }
}
