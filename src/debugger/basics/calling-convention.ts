/** The System V calling conventions for x86 and x86-64, as far as the debugger needs them. */

import { addressOf, wordOf } from "../../formats/addresses";
import { type Core, GENERAL_REGISTERS, type GuestMemory, type RegisterName } from "../../machine/types";
import type { GeneralRegister } from "./instructions";
import { writeWord } from "./memory";

export type WordSize = 4 | 8;

export const REGISTERS: Readonly<Record<WordSize, readonly GeneralRegister[]>> = {
  4: GENERAL_REGISTERS.slice(0, 8),
  8: GENERAL_REGISTERS,
};

/** The registers that a function must preserve, apart from the stack pointer. */
export const CALLEE_SAVED: Readonly<Record<WordSize, readonly GeneralRegister[]>> = {
  4: ["rbx", "rbp", "rsi", "rdi"],
  8: ["rbx", "rbp", "r12", "r13", "r14", "r15"],
};

/** Gives `ebx` for `rbx` in 32-bit code. */
export function registerLabel(name: RegisterName, wordSize: WordSize): string {
  return wordSize === 4 ? name.replace(/^r(?=[a-z])/, "e") : name;
}

/** 32-bit code passes all arguments on the stack. */
const ARGUMENT_REGISTERS = { 4: [], 8: ["rdi", "rsi", "rdx", "rcx", "r8", "r9"] } as const;

/** The register that holds a word-sized argument, or its address, while the core is at a function's entry. */
export function placeOfArgument(core: Core, word: WordSize, index: number): GeneralRegister | number {
  const registers = ARGUMENT_REGISTERS[word];
  return registers.at(index) ?? core.sp + (1 + index - registers.length) * word;
}

export function readArgument(core: Core, memory: GuestMemory, word: WordSize, index: number): number | undefined {
  const place = placeOfArgument(core, word, index);
  return typeof place === "number" ? memory.readNumber(place, word) : addressOf(core.get(place));
}

export function writeArgument(core: Core, memory: GuestMemory, word: WordSize, index: number, value: number): void {
  const place = placeOfArgument(core, word, index);
  if (typeof place === "number") writeWord(memory, place, word, value);
  else core.set(place, wordOf(value));
}
