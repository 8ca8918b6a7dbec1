import { Device, Gate, Guard, Interrupts, IOAPIC, type Key, Plugbox, PS2Controller, Vector } from "stubs";
import { Semaphore } from "../sync/semaphore";

/** Hands the keys that are pressed to the threads that wait for one. */
class Keyboard extends Gate {
  /** From the prologue to the epilogue. Both run on core 0, so turning interrupts off protects it. */
  private readonly fetched: Key[] = [];
  /** From the epilogue to the threads, inside the Guard. */
  private readonly keys: Key[] = [];
  private readonly available = new Semaphore(0);

  plugIn(): void {
    Plugbox.assign(Vector.Keyboard, this);
    IOAPIC.configure(Device.Keyboard, Vector.Keyboard);
    IOAPIC.allow(Device.Keyboard);
  }

  /** Waits for the next key. */
  getKey(): Key {
    Guard.enter();
    this.available.p();
    const key = this.keys.shift()!;
    Guard.leave();
    return key;
  }

  prologue(): boolean {
    for (let key = PS2Controller.fetch(); key !== null; key = PS2Controller.fetch()) this.fetched.push(key);
    return this.fetched.length > 0;
  }

  override epilogue(): void {
    Interrupts.disable();
    const keys = this.fetched.splice(0);
    Interrupts.enable();
    for (const key of keys) {
      this.keys.push(key);
      this.available.v();
    }
  }
}

export const keyboard = new Keyboard();
