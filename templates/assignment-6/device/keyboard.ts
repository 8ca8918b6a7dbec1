import { Gate, type Key, panic } from "stubs";

/** Hands the keys that are pressed to the threads that wait for one. Up to 16 keys that nobody has taken are kept. */
class Keyboard extends Gate {
  /** Lets the keyboard's interrupts come here. See `Plugbox`, `IOAPIC`, `Device.Keyboard` and `Vector.Keyboard`. */
  plugIn(): void {
    panic("TODO: Keyboard.plugIn"); // stage 11
  }

  /** Waits for the next key. Threads call it from outside the Guard. */
  getKey(): Key {
    panic("TODO: Keyboard.getKey"); // stage 11
  }

  /** The keyboard goes on interrupting until `PS2Controller.fetch` has taken its bytes. */
  prologue(): boolean {
    panic("TODO: Keyboard.prologue"); // stage 11
  }

  /** Several prologues may have run since the last one, and another may come in the middle of this. */
  override epilogue(): void {
    panic("TODO: Keyboard.epilogue"); // stage 11
  }
}

export const keyboard = new Keyboard();
