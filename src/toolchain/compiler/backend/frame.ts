import type { Argument, Instruction } from "../ir/instructions";
import { WORD } from "../../../formats/object-layout";
import { type Allocation, allocateRegisters, ARGUMENT_REGISTERS } from "./registers";

const STACK_ALIGNMENT = 16;

/**
 * From the top: the return address, the saved registers, the slots, and the area for outgoing arguments.
 * The stack pointer stays put between prologue and epilogue.
 */
export interface Frame extends Allocation {
  /** From the stack pointer to the first slot. */
  readonly slotsOffset: number;
  /** What the prologue subtracts from the stack pointer after its pushes. */
  readonly reserved: number;
  /** From the stack pointer to just above the return address. */
  readonly size: number;
}

export function layOutFrame(instructions: readonly Instruction[]): Frame {
  const allocation = allocateRegisters(instructions);
  let slotsOffset = 0;
  for (const instruction of instructions) {
    if (instruction.op === "call") slotsOffset = Math.max(slotsOffset, outgoingWords(instruction.args) * WORD);
  }
  const pushed = (allocation.saved.length + 1) * WORD;
  const needed = pushed + slotsOffset + allocation.slotCount * WORD;
  const calls = instructions.some(({ op }) => op === "call" || op === "check");
  const size = calls ? Math.ceil(needed / STACK_ALIGNMENT) * STACK_ALIGNMENT : needed;
  return { ...allocation, slotsOffset, size, reserved: size - pushed };
}

function outgoingWords(args: readonly Argument[]): number {
  return Math.max(0, args.length - ARGUMENT_REGISTERS.length) + blockWords(args);
}

function blockWords(args: readonly Argument[]): number {
  return args.reduce((sum, item) => sum + (item.kind === "block" ? item.items.length + blockWords(item.items) : 0), 0);
}
