import { Device, Gate, Guard, IOAPIC, type Key, Plugbox, PS2Controller, Vector } from "stubs";
import { Semaphore } from "../sync/semaphore";

const CAPACITY = 16;

/** A ring in which each level moves an index of its own. */
class Keyboard extends Gate {
  private readonly ring = new Array<Key | null>(CAPACITY).fill(null);
  private stored = 0;
  private announced = 0;
  private taken = 0;
  private readonly available = new Semaphore(0);

  plugIn(): void {
    Plugbox.assign(Vector.Keyboard, this);
    IOAPIC.configure(Device.Keyboard, Vector.Keyboard, 0);
    IOAPIC.allow(Device.Keyboard);
  }

  getKey(): Key {
    Guard.enter();
    this.available.p();
    const key = this.ring[this.taken % CAPACITY]!;
    this.taken++;
    Guard.leave();
    return key;
  }

  prologue(): boolean {
    const key = PS2Controller.fetch();
    if (key === null || this.stored - this.taken === CAPACITY) return false;
    this.ring[this.stored % CAPACITY] = key;
    this.stored++;
    return true;
  }

  override epilogue(): void {
    for (; this.announced < this.stored; this.announced++) this.available.v();
  }
}

export const keyboard = new Keyboard();
