import { Core, Interrupts } from "stubs";
import { Scheduler } from "./scheduler";
import { Thread } from "./thread";

export class IdleThread extends Thread {
  static install(): void {
    Scheduler.idlers[Core.id] = new IdleThread();
  }

  action(): void {
    for (;;) {
      Scheduler.resume();
      Interrupts.disable();
      while (Scheduler.runnable.length === 0) {
        Interrupts.idle();
        Interrupts.disable();
      }
      Interrupts.enable();
    }
  }
}
