/**
 * Every encoding of the integer instructions that only compute, with operands at their boundaries. The encodings are
 * found by decoding, so a new definition in one of these families is compared without further work.
 */

import { Code, Decoder, Mnemonic } from "iced-x86";
import type { Operand } from "../../../src/machine/cpu/types";
import { ARITHMETIC } from "../../../src/machine/instructions/arithmetic";
import { BITS } from "../../../src/machine/instructions/bits";
import { EXCHANGES } from "../../../src/machine/instructions/exchanges";
import { MOVES, NO_EFFECT } from "../../../src/machine/instructions/moves";
import { SHIFTS } from "../../../src/machine/instructions/shifts";
import { MODE, RAX, RCX, RDX, RSP } from "../../../src/machine/state/layout";
import { FLAG } from "../../../src/machine/state/rflags";
import { decode, disassemble, type Decoded } from "../../../src/machine/translator/decoder";
import { bigintToBytes } from "../../../src/formats/byte-reader";
import { DATA_ADDRESS } from "../../support/host-cpu";
import type { Random } from "../../support/random";
import { randomState, undefinedFlags, type JudgedCase } from "./integer-cases";

const FAMILIES = { ...ARITHMETIC, ...BITS, ...EXCHANGES, ...MOVES, ...SHIFTS };
export const COMPUTING_MNEMONICS = Object.entries(FAMILIES).flatMap(([name, definition]) =>
  definition === NO_EFFECT ? [] : [name],
);
const DEFINITIONS = new Set<unknown>(Object.values(FAMILIES));
const COUNTS = [0, 1, 2, 7, 8, 9, 15, 16, 17, 18, 31, 32, 33, 48, 63, 64, 65, 255].map(BigInt);
const SHIFT = /^(Sh[lr]d?|Sa[lr]|R[oc][lr])$/;
/** The flags that `seto`, `setb`, `sete`, `setbe`, `sets`, `setp`, `setl` and `setle` read. */
const { overflow, carry, zero, sign, parity, adjust } = FLAG;
const CONDITION_FLAGS = [overflow, carry, zero, carry | zero, sign, parity, sign | overflow, zero | sign | overflow];
const CONDITION_OFFSET = 64;
/** A probe hears of an exception once for each step, so each case makes a step before it can fault. */
const NOP = 0x90;
const UD2 = [0x0f, 0x0b];
const CASES_WITH_CONSTANTS = 3;

type Bits = 32 | 64;
type State = ReturnType<typeof randomState>;

function boundaries(size: number) {
  const half = 1n << BigInt(4 * Math.min(size, 8));
  const lowest = (half * half) / 2n;
  return [0n, 1n, 2n, 15n, -1n, -2n, half - 1n, half, lowest - 1n, lowest, lowest + 1n];
}

/** A ModRM byte for an absolute address in the data, with what follows it. */
function inData(bits: Bits, register: number, offset = 0) {
  const start = bits === 64 ? [(register << 3) | 4, 0x25] : [(register << 3) | 5];
  return [...start, ...bigintToBytes(BigInt(DATA_ADDRESS + offset), 4)];
}

function decodeStart(bytes: number[], bits: Bits) {
  const padded = new Uint8Array(32);
  padded.set(bytes);
  return decode(padded, bits === 64 ? MODE.code64 : MODE.code32 | MODE.stack32)!;
}

/** Byte sequences among which each encoding occurs with registers and with memory. */
function* candidates(bits: Bits, random: Random) {
  const starts = (bits === 64 ? [[], [0x66], [0x48], [0x45]] : [[], [0x66]]).flatMap((prefix) =>
    [prefix, [...prefix, 0x0f], [0xf3, ...prefix, 0x0f], [...prefix, 0x0f, 0x38]].flatMap((escape) =>
      Array.from({ length: 256 }, (_, opcode) => [...escape, opcode]),
    ),
  );
  for (const start of starts) {
    // The forms of `mov` whose address follows the opcode.
    yield [...start, ...bigintToBytes(BigInt(DATA_ADDRESS), 8)];
    for (let register = 0; register < 8; register++) {
      const withMemory = [...start, ...inData(bits, register)];
      if (!DEFINITIONS.has(decodeStart(withMemory, bits).definition)) continue;
      yield withMemory;
      for (const other of [register, random.below(8), (register + 6) % 8])
        yield [...start, 0xc0 | (register << 3) | other];
    }
  }
}

function isComparable({ definition, mnemonic, opcode, operands, bits }: Decoded) {
  const isOutsideData = (operand: Operand) =>
    operand.kind === "memory" &&
    (operand.base !== undefined || operand.relative || operand.displacement !== BigInt(DATA_ADDRESS));
  const isStackPointer = (operand: Operand) => operand.kind === "register" && operand.index === RSP;
  if (!DEFINITIONS.has(definition) || definition === NO_EFFECT) return false;
  if (operands.some((operand) => isOutsideData(operand) || isStackPointer(operand))) return false;
  // QEMU 7.2 lacks the second encoding of `test` with an immediate.
  if (bits === 32 && /^Test_.*r1$/.test(Code[opcode])) return false;
  // The result of a 16-bit `bswap` is undefined. A bit index in a register would leave the data: templates try that.
  if (mnemonic === Mnemonic.Bswap) return operands[0].size > 2;
  return !(/^Bt/.test(Mnemonic[mnemonic]) && operands[0].kind === "memory" && operands[1].kind === "register");
}

/** For each encoding, its instructions by their shape: with memory, with a high byte, or with one register twice. */
function encodings(bits: Bits, random: Random) {
  const found = new Map<number, Map<string, Decoded[]>>();
  for (const bytes of candidates(bits, random)) {
    const instruction = decodeStart(bytes, bits);
    if (!isComparable(instruction)) continue;
    const registers = instruction.operands.flatMap((operand) => (operand.kind === "register" ? [operand] : []));
    const isTwice = new Set(registers.map(({ index }) => index)).size < registers.length;
    const shape = [registers.length, isTwice, registers.some(({ high }) => high)].join();
    const shapes = found.get(instruction.opcode) ?? new Map<string, Decoded[]>();
    found.set(instruction.opcode, shapes.set(shape, [...(shapes.get(shape) ?? []), instruction]));
  }
  return [...found.values()].map((shapes) => [...shapes.values()].map((choices) => random.pick(choices)));
}

/** Changes only the operand's own bits. */
function setOperand(state: State, operand: Operand, value: bigint) {
  if (operand.kind === "memory") state.data.set(bigintToBytes(value, operand.size));
  if (operand.kind !== "register") return;
  const shift = operand.high ? 8n : 0n;
  const mask = ((1n << BigInt(8 * operand.size)) - 1n) << shift;
  state.registers[operand.index] = (state.registers[operand.index] & ~mask) | ((value << shift) & mask);
}

function withImmediate(instruction: Decoded, value: bigint) {
  const decoder = new Decoder(instruction.bits, instruction.bytes, 0);
  const decoded = decoder.decode();
  const offsets = decoder.getConstantOffsets(decoded);
  const bytes = instruction.bytes.slice();
  bytes.set(bigintToBytes(value, offsets.immediateSize), offsets.immediateOffset);
  for (const object of [offsets, decoded, decoder]) object.free();
  return decode(bytes, instruction.mode)!;
}

/**
 * The decoder does not look at a count in CL, so it would hide flags that most counts define. This follows Intel SDM
 * volume 2. Undefined stands for a result that differs between processors; the machine's is that of Intel and QEMU.
 */
function undefinedAfterShift({ mnemonic, operands, bits }: Decoded, state: State) {
  const [name, width, last] = [Mnemonic[mnemonic], 8 * operands[0].size, operands.at(-1)!];
  const count = Number((last.kind === "immediate" ? last.value : state.registers[RCX]) & (width === 64 ? 63n : 31n));
  if (count === 0) return 0;
  if (/^Sh.d$/.test(name) && count > width && bits === 64) return undefined;
  const losesCarry = /^(Shl|Sal|Shr)$/.test(name) && count >= width;
  return (count === 1 ? 0 : overflow) | (name.startsWith("R") ? 0 : adjust) | (losesCarry ? carry : 0);
}

/** The last operand has the value. The others, and the accumulator pair, have boundary values by chance. */
function caseWith(shape: Decoded, value: bigint, random: Random) {
  const state = randomState(random);
  const accumulators = [RAX, RDX].map((index) => ({ kind: "register", index, high: false }) as const);
  const size = Math.min(shape.operands[0]?.size ?? 2, shape.bits / 8);
  for (const operand of [...accumulators.map((register) => ({ ...register, size })), ...shape.operands]) {
    if (random.below(4) > 0) setOperand(state, operand, random.pick(boundaries(operand.size)));
  }
  const last = shape.operands.at(-1);
  if (last) setOperand(state, last, value);
  const instruction = last?.kind === "immediate" ? withImmediate(shape, value) : shape;
  const isShift = SHIFT.test(Mnemonic[shape.mnemonic]);
  const unknownFlags = isShift ? undefinedAfterShift(instruction, state) : undefinedFlags(shape.bytes, shape.bits);
  return unknownFlags === undefined ? [] : [{ ...state, instruction, unknownFlags }];
}

type Draft = ReturnType<typeof caseWith>[number];

/** A region computes a condition straight from the operands, without the flags. So a `setcc` follows. */
function withCondition({ instruction }: Draft, unknownFlags: number, random: Random) {
  const known = CONDITION_FLAGS.flatMap((flags, index) => (flags & unknownFlags ? [] : [2 * index]));
  if (known.length === 0) return [...instruction.bytes];
  const opcode = 0x90 + random.pick(known) + random.below(2);
  return [...instruction.bytes, 0x0f, opcode, ...inData(instruction.bits as Bits, 0, CONDITION_OFFSET)];
}

/** Loads the registers by `mov`, which makes a region compute the result while it is being compiled. */
function loadsOf({ instruction: { operands, bits }, registers }: Draft) {
  const indexes = new Set([RAX, RDX, ...operands.flatMap((each) => (each.kind === "register" ? [each.index] : []))]);
  return [...indexes].flatMap((index) => [
    ...(bits === 64 ? [0x48 + (index >> 3)] : []),
    0xb8 + (index & 7),
    ...bigintToBytes(registers[index], bits / 8),
  ]);
}

function casesOf(shapes: Decoded[], random: Random): JudgedCase[] {
  const [{ mnemonic, operands, bits }] = shapes;
  const last = operands.at(-1);
  const isCount = SHIFT.test(Mnemonic[mnemonic]) || /^Bt/.test(Mnemonic[mnemonic]);
  const values = isCount ? COUNTS : boundaries(last?.size ?? 8);
  // Each immediate is a piece of code of its own, so there the shapes take turns.
  const drafts = values.flatMap((value) =>
    (last?.kind === "immediate" ? [random.pick(shapes)] : shapes).flatMap((shape) => caseWith(shape, value, random)),
  );
  const finish = (group: Draft[], loads: number[] = []) => {
    const unknownInAny = group.reduce((flags, { unknownFlags }) => flags | unknownFlags, 0);
    const code = Uint8Array.of(NOP, ...loads, ...withCondition(group[0], unknownInAny, random), ...UD2);
    const source = `${disassemble(group[0].instruction, 0n)} in the ${bits}-bit code ${Buffer.from(code).toString("hex")}`;
    return group.map((draft) => ({ ...draft, code, source }));
  };
  const groups = new Map<string, Draft[]>();
  for (const draft of drafts) {
    const key = draft.instruction.bytes.join();
    groups.set(key, [...(groups.get(key) ?? []), draft]);
  }
  const withConstants = Array.from({ length: CASES_WITH_CONSTANTS }, () => random.pick(drafts));
  return [
    ...[...groups.values()].flatMap((group) => finish(group)),
    ...withConstants.flatMap((draft) => finish([draft], loadsOf(draft))),
  ];
}

export function boundaryCases(bits: Bits, random: Random) {
  const all = encodings(bits, random);
  return {
    mnemonics: new Set(all.map(([{ mnemonic }]) => Mnemonic[mnemonic])),
    cases: all.flatMap((shapes) => casesOf(shapes, random)),
  };
}
