import { panic } from "stubs";
import { Thread } from "./thread";

/** Halts its core while no other thread is ready. See `Interrupts.idle`. */
export class IdleThread extends Thread {
  /** Gives the calling core an idle thread of its own. It is called on each core, before `Scheduler.schedule`. */
  static install(): void {
    panic("TODO: IdleThread.install"); // stage 9
  }

  action(): void {
    panic("TODO: IdleThread.action"); // stage 9
  }
}
