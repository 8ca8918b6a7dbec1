import { assert } from "../assert";

/** The vectors that the assignments use. Any number from 32 to 254 will do for another. */
export enum Vector {
  Timer = 32,
  Keyboard = 33,
  Assassin = 100,
  WakeUp = 101,
}

/** The CPU keeps the vectors below 32 for its exceptions, and the local APIC has 255 for spurious interrupts. */
export function checkVector(vector: number): void {
  assert(vector >= 32 && vector <= 254, "a vector must be from 32 to 254");
}
