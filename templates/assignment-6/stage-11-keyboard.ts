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
/** All keys after the first come in this time. */
const GUARDED_MICROSECONDS = 125_000;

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
    this.waitForKeys(
      1,
      "Check that the prologue fetches the key and returns true, and that the epilogue wakes the reader",
    );
    // Their epilogue has to wait, and then runs only once.
    Guard.enter();
    PIT.delay(GUARDED_MICROSECONDS);
    Guard.leave();
    this.waitForKeys(TYPED.length, "Several prologues may run before one epilogue");
    pass();
  }

  private waitForKeys(count: number, advice: string): void {
    const typed = TYPED.slice(0, count);
    const problem = (): string => `"${typed}" was typed, but keyboard.getKey has returned "${received}". ${advice}`;
    waitUntil(() => {
      Scheduler.resume();
      return received.length >= count;
    }, problem);
    assert(received.startsWith(typed) && TYPED.startsWith(received), problem());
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
