/** Types the keys of a script, while the kernel listens to its keyboard. */

import type { BoardWiring } from "../board-types";
import type { Device, Timer } from "./device";

/** A fast typist's pace. The seed adds up to half as much again. */
const KEY_NANOSECONDS = 20_000_000;

export class Typist implements Device, Timer {
  state = { typed: 0, due: Infinity };

  constructor(
    private readonly wiring: Pick<BoardWiring, "now" | "script">,
    private readonly type: (codes: readonly number[]) => void,
  ) {}

  get keysLeft(): number {
    return (this.wiring.script?.keys.length ?? 0) - this.state.typed;
  }

  /** Call it whenever the kernel may have begun or ceased to listen. */
  follow(isListening: boolean): void {
    if (!isListening) this.state.due = Infinity;
    else if (this.state.due === Infinity) this.planNextKey();
  }

  dueTime(): number {
    return this.state.due;
  }

  canInterrupt(): boolean {
    return true;
  }

  fire(): void {
    this.type(this.wiring.script?.keys[this.state.typed++] ?? []);
    this.planNextKey();
  }

  private planNextKey(): void {
    const mixed = Math.imul((this.wiring.script?.seed() ?? 0) + 1, Math.imul(this.state.typed + 1, 0x9e37_79b9)) >>> 0;
    this.state.due =
      this.keysLeft > 0 ? this.wiring.now() + KEY_NANOSECONDS + (mixed % (KEY_NANOSECONDS / 2)) : Infinity;
  }
}
