/**
 * @title The blocking keyboard
 * @cores 1,2
 * @keys StuBS
 */
import { assert, Core, Device, Guard, IOAPIC, PIT } from "stubs";
import { keyboard } from "./device/keyboard";
import { pass, waitUntil } from "./stages-5";
import { IdleThread } from "./thread/idle-thread";
import { Scheduler } from "./thread/scheduler";
import { Thread } from "./thread/thread";

const TYPED = "StuBS";
/** Two or three keys come in this time. */
const GUARDED_MICROSECONDS = 62_000;

let received = "";

class Reader extends Thread {
  action(): void {
    for (;;) {
      const { text } = keyboard.getKey();
      assert(!Guard.isInside, "keyboard.getKey returns without leaving the Guard");
      received += text;
    }
  }
}

class Examiner extends Thread {
  action(): void {
    Scheduler.ready(new Reader());
    Scheduler.resume();
    // Their epilogue has to wait, and then runs only once.
    Guard.enter();
    PIT.delay(GUARDED_MICROSECONDS);
    Guard.leave();

    const problem = (): string =>
      `"${TYPED}" was typed, but keyboard.getKey has returned "${received}". Several prologues may run before one epilogue`;
    waitUntil(() => {
      Scheduler.resume();
      return received.length >= TYPED.length;
    }, problem);
    assert(received === TYPED, problem());
    pass();
  }
}

export function main(): void {
  keyboard.plugIn();
  assert(IOAPIC.isAllowed(Device.Keyboard), "after keyboard.plugIn, Device.Keyboard is still masked in the I/O APIC");
  Scheduler.ready(new Examiner());
  Core.startOthers();
  main_ap();
}

export function main_ap(): void {
  IdleThread.install();
  Scheduler.schedule();
}
