/** Machine instructions as the debugger sees them. `decoder.ts` makes them from bytes. */
import { GENERAL_REGISTERS, type Core } from "../../machine/types";

export type GeneralRegister = (typeof GENERAL_REGISTERS)[number];

/** Instructions name a register by its index in `GENERAL_REGISTERS`, which is what `Core.getNumber` takes. */
export const SP = GENERAL_REGISTERS.indexOf("rsp");
export const BP = GENERAL_REGISTERS.indexOf("rbp");

const INTERRUPT_FLAG = 0x200n;

export function hasInterruptsOn(core: Core): boolean {
  return (core.get("rflags") & INTERRUPT_FLAG) !== 0n;
}

export const MAX_INSTRUCTION_BYTES = 15;

/** The address `base + index * scale + displacement`. One that is relative to `rip` has only a displacement. */
export interface MemoryOperand {
  readonly base?: number;
  readonly index?: number;
  readonly scale: number;
  readonly displacement: number;
  /** Outside 64-bit code, the sum wraps round at 4 GiB. */
  readonly wraps: boolean;
}

/** Sizes are in bytes. That of an immediate is what it takes up in the instruction. */
export type Operand =
  | { readonly kind: "register"; readonly register: number; readonly size: number }
  | { readonly kind: "immediate"; readonly value: number; readonly size: number }
  | ({ readonly kind: "memory"; readonly size: number; readonly hasSegmentBase: boolean } & MemoryOperand)
  | { readonly kind: "other" };

/** A "branch" is a conditional jump. "invalid" stands for bytes that are no instruction, and for `ud2`. */
export type Flow = "next" | "call" | "return" | "jump" | "branch" | "invalid";

export interface Instruction {
  readonly address: number;
  readonly next: number;
  readonly bits: Core["bits"];
  /** In lower case. Bytes that are no instruction give "invalid", with a length of one byte. */
  readonly mnemonic: string;
  readonly flow: Flow;
  /** Where a direct jump, branch or call leads. */
  readonly target?: number;
  readonly operands: readonly Operand[];
  /** What a push, pop, call or return adds to the stack pointer. */
  readonly stackIncrement: number;
  /** The last operand, if it is a general register. */
  readonly source?: number;
  /** The last operand, if it is a number. */
  readonly immediate?: number;
  /** The general register that the first operand writes, or that `leave` restores. */
  readonly destination?: number;
  /** All the general registers that it may write, including those that no operand names. */
  readonly writtenRegisters: readonly number[];
  /** The memory that it reads and writes, including the stack word of a push or pop. */
  readonly reads?: MemoryOperand;
  readonly writes?: MemoryOperand;
  readonly isAtomic: boolean;
  /** In NASM's syntax. */
  readonly text: string;
}

/** `sp` stands in for the core's stack pointer, for operands of an instruction that has already changed it. */
export function operandAddress(operand: MemoryOperand, core: Core, sp = core.sp): number {
  const { base, index } = operand;
  const start = base === undefined ? 0 : base === SP ? sp : core.getNumber(base);
  const sum = start + (index === undefined ? 0 : core.getNumber(index) * operand.scale) + operand.displacement;
  return operand.wraps ? sum >>> 0 : sum;
}

/** Some switches return by popping the return address and jumping to it. */
export function isReturnOrIndirectJump({ flow, target }: Instruction): boolean {
  return flow === "return" || (flow === "jump" && target === undefined);
}

/** A call to the next instruction does not count: position-independent code makes one to learn its own address. */
export function callsRoutine({ flow, target, next }: Instruction): boolean {
  return flow === "call" && target !== next;
}

export function isInterruptReturn({ mnemonic }: Instruction): boolean {
  return mnemonic.startsWith("iret");
}
