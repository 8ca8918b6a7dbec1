import { CORE, HASH_SLOTS, HASH_TABLE } from "../state/layout";
import type { Store } from "../state/store";
import type { Decoded } from "./decoder";

/** A decoded instruction at an address, as the interpreter reads it. The comments give each field's bytes. */
export const RECORD = {
  pc: 0, // 8
  immediate: 8, // 8
  displacement: 16, // 8
  /** The next record in the same slot of the hash table. */
  chain: 24, // 4
  mode: 28, // 1
  length: 29, // 1
  traits: 30, // 1
  shift: 31, // 1
  /** Slots of the function table. Region 0 is none; handler 0 is the host. */
  handler: 32, // 2
  region: 34, // 2
  /** How many more runs make the instruction hot. */
  heat: 36, // 4
  /** Where in the core's state the register operands, the base and the index lie. */
  registers: 40, // 1 for each operand
  base: 45, // 1
  index: 46, // 1
  /** The profile: how often the interpreter ran it, how often it branched, and where to most recently. */
  runs: 48, // 4
  taken: 52, // 4
  lastTarget: 56, // 8
  /** The record that came next last time. Guessing it is faster than waiting for the hash table. */
  successor: 64, // 4
} as const;
export const RECORD_BYTES = 72;

const NO_MODE = 0xff;

/** Where the chain of the records at `pc` starts. */
export function hashSlot(pc: number): number {
  return HASH_TABLE + 4 * (pc & (HASH_SLOTS - 1));
}

function registerOffset(index: number | undefined): number {
  return index === undefined ? CORE.zero : CORE.registers + 8 * index;
}

/** Makes the record match no instruction. */
export function retireRecord(store: Store, record: number): void {
  store.bytes[record + RECORD.mode] = NO_MODE;
}

export function writeRecord(store: Store, record: number, pc: number, instruction: Decoded): void {
  const { bytes, quads } = store;
  for (let offset = 0; offset < RECORD_BYTES; offset += 4) store.setWord(record + offset, 0);
  store.setQuad(record + RECORD.pc, pc);
  store.setWord(record + RECORD.successor, record);
  bytes[record + RECORD.mode] = instruction.mode;
  bytes[record + RECORD.length] = instruction.length;
  bytes[record + RECORD.traits] = instruction.traits;
  instruction.operands.forEach((operand, position) => {
    if (operand.kind === "register") {
      bytes[record + RECORD.registers + position] = registerOffset(operand.index) + Number(operand.high);
    } else if (operand.kind === "memory") {
      const { relative, displacement, base, index, shift } = operand;
      quads[(record + RECORD.displacement) / 8] = relative
        ? displacement + BigInt(pc + instruction.length)
        : displacement;
      bytes[record + RECORD.base] = registerOffset(base);
      bytes[record + RECORD.index] = registerOffset(index);
      bytes[record + RECORD.shift] = shift;
    } else if ("value" in operand) quads[(record + RECORD.immediate) / 8] = operand.value;
  });
}
