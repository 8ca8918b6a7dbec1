import { panic } from "../assert";
import { addressOf, store64 } from "../intrinsics";
import { LAPIC } from "../machine/lapic";
import type { Gate } from "./gate";
import { Guard } from "./guard";
import { checkVector } from "./vector";

/** A routine in boot/interrupts.asm, and the label of a word in boot/entries.asm. */
declare function stubs_add_interrupt_gates(): void;
declare function stubs_interrupt_handler(): never;

const VECTORS = 256;

/** Knows which gate handles which vector. */
export class Plugbox {
  private static readonly gates = new Array<Gate | null>(VECTORS).fill(null);

  static {
    store64(addressOf(stubs_interrupt_handler), addressOf(Plugbox.handle));
    stubs_add_interrupt_gates();
  }

  /** It holds for all cores. */
  static assign(vector: number, gate: Gate): void {
    checkVector(vector);
    Plugbox.gates[vector] = gate;
  }

  /** Every interrupt comes here, on the stack of the thread that it has interrupted. */
  private static handle(vector: number): void {
    const gate = Plugbox.gates[vector];
    if (gate === null) panic(`Interrupt ${vector} has come, but it has no gate. Call Plugbox.assign for it first`);
    const needsEpilogue = gate.prologue();
    // This comes before the epilogue, which may switch to another thread.
    LAPIC.endOfInterrupt();
    if (needsEpilogue) Guard.relay(gate);
  }
}
