import type { Code as Opcode, Mnemonic } from "iced-x86";
import type { HostCpu, Operand } from "../cpu/types";
import type { Size, Value } from "../wasm/value";
import type { Emitter } from "./emitter";

/** Where control goes after an instruction. With "repeat" that is the same instruction again, or the next one. */
export type Flow = "next" | "branch" | "repeat" | "jump" | "call" | "return";

/** A decoded instruction. Nothing in it depends on its address. */
export interface Instruction {
  readonly flow: Flow;
  readonly opcode: Opcode;
  readonly mnemonic: Mnemonic;
  readonly length: number;
  readonly operands: readonly Operand[];
  readonly bits: 16 | 32 | 64;
  readonly addressSize: Size;
  /** How many bytes of the stack pointer count. */
  readonly stackSize: Size;
  /** What the instruction adds to the stack pointer by pushing or popping. */
  readonly stackChange: number;
  readonly repeat?: "equal" | "unequal";
  /** iced-x86's `ConditionCode`. */
  readonly condition: number;
  /** `TRAIT` bits. */
  readonly traits: number;
  /** Whether segments other than FS and GS may have a base. */
  readonly segmented: boolean;
  readonly definition: Definition<never>;
}

export const TRAIT = {
  locked: 1,
  loadsStack: 2,
  lowersStack: 4,
  /** Writes memory that is not addressed by the stack pointer. */
  sharedWrite: 8,
  /** `lock xadd`, as a ticket lock uses it. */
  takesTicket: 16,
  /** An execute probe is set at the instruction's address. */
  probed: 32,
} as const;

/**
 * What an instruction does: either as WebAssembly, or on the host, or as WebAssembly that leaves rare cases to the
 * host. Both must do all that can fault before they change a register or a flag.
 */
export interface Definition<Cpu = HostCpu> {
  readonly batch?: Batch;
  readonly emit?: (e: Emitter) => void;
  readonly run?: (cpu: Cpu, instruction: Instruction) => void;
}

/** Definitions by iced-x86's name for the mnemonic, or for one encoding of it, which takes precedence. */
export type Family<Cpu = HostCpu> = Partial<Record<keyof typeof Mnemonic | keyof typeof Opcode, Definition<Cpu>>>;

/** How a region makes several rounds of a `rep` instruction at once, with the same result. None is the last round. */
export interface Batch {
  rounds(e: Emitter): number;
  applies(e: Emitter): Value;
  emit(e: Emitter): void;
}
