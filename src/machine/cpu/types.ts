import type { Register } from "iced-x86";
import type { Size } from "../wasm/value";

export interface RegisterOperand {
  readonly kind: "register";
  readonly size: number;
  readonly index: number;
  /** AH, CH, DH or BH. */
  readonly high: boolean;
}

export interface MemoryOperand {
  readonly kind: "memory";
  readonly size: number;
  readonly segment: number;
  readonly base?: number;
  readonly index?: number;
  /** The scale's logarithm. */
  readonly shift: number;
  readonly displacement: bigint;
  /** The displacement counts from the next instruction. */
  readonly relative: boolean;
  readonly addressSize: Size;
}

/** Sizes are in bytes. */
export type Operand =
  | RegisterOperand
  | MemoryOperand
  /** Any register but a general one: segment, control, debug, x87, MMX or XMM. */
  | { readonly kind: "special"; readonly size: number; readonly register: Register }
  /** The source or destination of a string instruction. */
  | {
      readonly kind: "string";
      readonly size: number;
      readonly segment: number;
      readonly index: number;
      readonly addressSize: Size;
    }
  | { readonly kind: "immediate"; readonly size: number; readonly value: bigint }
  /** A branch target, as its distance from the next instruction. */
  | { readonly kind: "relative"; readonly size: number; readonly value: bigint }
  | { readonly kind: "far"; readonly size: number; readonly selector: number; readonly value: bigint };

/** The running core, as an instruction that is written in TypeScript sees it. Accesses may throw a `Fault`. */
export interface HostCpu {
  /** The x87 and SSE state, in the format of FXSAVE. */
  readonly fpu: DataView;
  rflags: number;
  /** A general register, an immediate, or memory of any size, as an unsigned little-endian number. */
  read(operand: Operand): bigint;
  write(operand: Operand, value: bigint): void;
  /** The linear address of a memory operand. */
  addressOf(operand: Operand): number;
  readBytes(address: number, length: number): Uint8Array;
  writeBytes(address: number, bytes: Uint8Array): void;
}
