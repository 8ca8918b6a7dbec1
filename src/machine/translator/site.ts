import { TRAIT } from "../emitter/types";
import type { Store } from "../state/store";
import type { Decoded } from "./decoder";
import { RECORD } from "./record";

/** A site is a decoded instruction at one address. This class reads and writes its record for the host. */
export class Site {
  /** How often it took the slow path for memory. */
  slowAccesses = 0;
  readsApicId = false;
  usesVideo = false;
  isDropped = false;

  constructor(
    private readonly store: Store,
    readonly record: number,
    readonly pc: number,
    readonly instruction: Decoded,
  ) {}

  get nextPc(): number {
    return this.pc + this.instruction.length;
  }

  get runs(): number {
    return this.store.word(this.record + RECORD.runs) >>> 0;
  }

  get taken(): number {
    return this.store.word(this.record + RECORD.taken) >>> 0;
  }

  get lastTarget(): number {
    return this.store.signed(this.record + RECORD.lastTarget);
  }

  set heat(runsUntilHot: number) {
    this.store.setWord(this.record + RECORD.heat, runsUntilHot);
  }

  /** The slot of the region that starts here, or 0. */
  get region(): number {
    return this.store.view.getUint16(this.record + RECORD.region, true);
  }

  set region(slot: number) {
    this.store.view.setUint16(this.record + RECORD.region, slot, true);
  }

  get isProbed(): boolean {
    return (this.store.bytes[this.record + RECORD.traits] & TRAIT.probed) !== 0;
  }

  set isProbed(probed: boolean) {
    this.store.bytes[this.record + RECORD.traits] = this.instruction.traits | (probed ? TRAIT.probed : 0);
  }
}
