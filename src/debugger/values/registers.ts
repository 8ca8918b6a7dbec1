/** The names of registers, of their parts and of their flags, and the Registers scope. */

import type { BitField, Type } from "../../debuginfo/types";
import type { RegisterName } from "../../machine/types";
import { CALLEE_SAVED, REGISTERS, registerLabel, type WordSize } from "../basics/calling-convention";
import type { Target } from "../basics/target";
import type { Frame, Registers } from "../stack/types";
import { partAt, readInteger } from "./access";
import { BOOL, rawType, scalar } from "./builtin-types";
import { itemOf, namedChildren } from "./items";
import { frameAccessOf, type FrameAccess } from "./locals";
import type { Children, Format, Item, Value } from "./types";

export interface RegisterPart {
  readonly register: RegisterName;
  readonly type: Type;
  readonly bits?: BitField;
}

/** The number of each flag's bit (Intel SDM 1, 3.4.3 and 3A, 2.2 and 2.5). */
const FLAGS: Partial<Record<RegisterName, Readonly<Record<string, number>>>> = {
  rflags: { CF: 0, PF: 2, AF: 4, ZF: 6, SF: 7, TF: 8, IF: 9, DF: 10, OF: 11 },
  cr0: { PE: 0, MP: 1, EM: 2, TS: 3, NE: 5, WP: 16, PG: 31 },
  cr4: { PSE: 4, PAE: 5, PGE: 7, OSFXSR: 9, OSXMMEXCPT: 10 },
  efer: { SCE: 0, LME: 8, LMA: 10, NXE: 11 },
};

const SEGMENTS = ["cs", "ds", "es", "fs", "gs", "ss"] as const;
const CONTROLS = ["cr0", "cr2", "cr3", "cr4", "efer"] as const;
const VECTORS = Array.from({ length: 16 }, (_, index) => `xmm${index}` as const);
const X87 = Array.from({ length: 8 }, (_, index) => `st${index}` as const);
const EXTENDED = scalar("long double", 10, "float");
/** A small window shows only the first rows: where the code stands, its arguments, what it must preserve, the rest. */
const READING_ORDER: Readonly<Record<WordSize, readonly RegisterName[]>> = {
  4: ["rsp", "rip", ...CALLEE_SAVED[4], "rax", "rcx", "rdx", "rflags"],
  8: ["rsp", "rip", "rdi", "rsi", "rdx", "rcx", "r8", "r9", ...CALLEE_SAVED[8], "rax", "r10", "r11", "rflags"],
};

/** By lower-case name. In a 32-bit kernel, `rax` is `eax`. */
export const REGISTER_PARTS: Readonly<Record<WordSize, ReadonlyMap<string, RegisterPart>>> = {
  4: partsFor(4),
  8: partsFor(8),
};

function partsFor(wordSize: WordSize): Map<string, RegisterPart> {
  const parts = new Map<string, RegisterPart>();
  const add = (name: string, register: RegisterName, size: number, offset = 0): void =>
    void parts.set(name, { register, type: rawType(size), bits: offset ? { offset, size: 8 } : undefined });
  for (const register of [...REGISTERS[wordSize], "rip", "rflags"] as const) {
    const isNumbered = /\d/.test(register);
    const stem = register.slice(1);
    add(register, register, wordSize);
    add(isNumbered ? `${register}d` : `e${stem}`, register, 4);
    if (register === "rip" || register === "rflags") continue;
    add(isNumbered ? `${register}w` : stem, register, 2);
    add(isNumbered ? `${register}b` : `${stem.replace("x", "")}l`, register, 1);
    if (stem.endsWith("x")) add(`${stem[0]}h`, register, 1, 8);
  }
  add("pc", "rip", wordSize);
  for (const register of SEGMENTS) add(register, register, 2);
  for (const register of CONTROLS) add(register, register, wordSize);
  for (const register of VECTORS.slice(0, 2 * wordSize)) add(register, register, 16);
  for (const register of X87) parts.set(register, { register, type: EXTENDED });
  for (const [flag, offset] of Object.entries(FLAGS.rflags ?? {})) {
    parts.set(flag.toLowerCase(), { register: "rflags", type: BOOL, bits: { offset, size: 1 } });
  }
  return parts;
}

export function registerValue(access: FrameAccess, { register, type, bits }: RegisterPart): Value {
  const whole = { type, place: access.placeOfRegister(register) };
  return bits ? partAt(whole, type, 0, bits) : whole;
}

/** The row of a whole register, with its flags decoded. */
export function registerItem(target: Target, name: string, register: RegisterName, value: Value, format: Format): Item {
  const item = itemOf(target, { name, value, expression: `$${name.replace("$", "")}` }, format);
  const flags = Object.entries(FLAGS[register] ?? {});
  const word = readInteger(target, value);
  if (flags.length === 0 || word === undefined) return item;
  const set = flags.flatMap(([flag, bit]) => ((word >> BigInt(bit)) & 1n ? flag : []));
  const children = namedChildren(target, () =>
    flags.map(([flag, offset]) => ({
      name: flag,
      value: partAt(value, BOOL, 0, { offset, size: 1 }),
      expression: register === "rflags" ? `$${flag.toLowerCase()}` : undefined,
    })),
  );
  return { ...item, text: `0x${word.toString(16)} [${set.join(" ")}]`, memoryAddress: undefined, children };
}

/** Those that are known in the frame: a caller keeps only what the calling convention makes its callees restore. */
export function registerChildren(target: Target, frame: Frame, beforeStep: Registers = {}): Children {
  const isNarrow = frame.core !== undefined && target.machine.cores[frame.core].bits < 64;
  const wordSize = isNarrow ? 4 : target.info.pointerSize;
  const access = frameAccessOf(target, frame);
  const rows = (registers: readonly RegisterName[], format: Format = {}): Item[] =>
    registers.flatMap((register) => {
      const part = REGISTER_PARTS[wordSize].get(register);
      const value = part && registerValue(access, part);
      const name = registerLabel(register, wordSize);
      if (!value || value.place.kind === "unavailable") return [];
      const item = registerItem(target, name, register, value, format);
      // Every step changes the instruction pointer.
      const before = register === "rip" ? undefined : beforeStep[register];
      const hasChanged = before !== undefined && before !== frame.registers[register];
      return hasChanged ? withOldValue(item, BigInt.asUintN(8 * wordSize, before)) : item;
    });
  const group = (name: string, registers: readonly RegisterName[]): Item[] => {
    const isKnown = access.placeOfRegister(registers[registers.length - 1]).kind !== "unavailable";
    return isKnown ? [{ name, text: "", children: { list: (format) => rows(registers, format) } }] : [];
  };
  return {
    list: (format) => [
      ...rows(READING_ORDER[wordSize], format),
      ...group("Segments", SEGMENTS),
      ...group("Control", CONTROLS),
      ...group("SSE", VECTORS),
      ...group("x87", X87),
    ],
  };
}

/** The old value stands right after the new one, as a narrow view cuts off the end of the row. */
function withOldValue(item: Item, old: bigint): Item {
  const [number, ...rest] = item.text.split(" ");
  const was = number.startsWith("0x") ? `0x${old.toString(16)}` : `${old}`;
  return { ...item, text: [number, `(was ${was})`, ...rest].join(" ") };
}
