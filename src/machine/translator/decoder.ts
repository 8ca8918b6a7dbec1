import {
  Decoder, DecoderError, DecoderOptions, FlowControl, Formatter, FormatterSyntax, Register,
  type Instruction as IcedInstruction,
} from "iced-x86"; // prettier-ignore
import type { Operand } from "../cpu/types";
import type { Definition, Flow, Instruction } from "../emitter/types";
import { definitionOf } from "../instructions";
import { Unsupported } from "../state/faults";
import { FS, MODE } from "../state/layout";
import type { Size } from "../wasm/value";
import { operandOf } from "./operands";
import { traitsOf } from "./traits";

export const MAX_INSTRUCTION_BYTES = 15;

const ADDRESS_SIZE_PREFIX = 0x67;

export interface Decoded extends Instruction {
  readonly bytes: Uint8Array;
  readonly mode: number;
  /** Equal for all instructions that one handler of the interpreter serves. */
  readonly form: string;
}

const FLOWS: Partial<Record<FlowControl, Flow>> = {
  [FlowControl.UnconditionalBranch]: "jump",
  [FlowControl.IndirectBranch]: "jump",
  [FlowControl.ConditionalBranch]: "branch",
  [FlowControl.Call]: "call",
  [FlowControl.IndirectCall]: "call",
  [FlowControl.Return]: "return",
};

const UNSUPPORTED: Definition = {
  run() {
    throw new Unsupported("this instruction");
  },
};

/**
 * Decoding costs microseconds, so recent results are kept by their bytes. That helps other machines too, and runs of
 * zeros.
 */
const recent = new Array<Decoded | undefined>(0x1_0000).fill(undefined);
const HASHED_BYTES = 8;

function withDecoded<Result>(
  bytes: Uint8Array,
  mode: number,
  use: (decoded: IcedInstruction, error: DecoderError) => Result,
  ip = 0n,
): Result {
  const decoder = new Decoder(bitsOf(mode), bytes, DecoderOptions.None);
  if (ip) decoder.ip = ip;
  const decoded = decoder.decode();
  try {
    return use(decoded, decoder.lastError);
  } finally {
    decoded.free();
    decoder.free();
  }
}

function bitsOf(mode: number): 16 | 32 | 64 {
  return mode & MODE.code64 ? 64 : mode & MODE.code32 ? 32 : 16;
}

function formOf({ opcode, operands, bits, stackSize, addressSize, repeat, traits, segmented }: Instruction): string {
  const usesVectors = operands.some((operand) => operand.kind === "special" && operand.register >= Register.XMM0);
  const describe = (operand: Operand): string => {
    if (operand.kind === "special") return `s${operand.register}`;
    if (operand.kind === "immediate" && usesVectors) return `i${operand.value}`;
    return "segment" in operand && (segmented || operand.segment >= FS) ? `m${operand.segment}` : operand.kind;
  };
  return `${opcode} ${bits} ${stackSize} ${segmented} ${addressSize} ${repeat} ${traits} ${operands.map(describe).join()}`;
}

function addressSizeOf(decoded: IcedInstruction, operands: readonly Operand[], bytes: Uint8Array, bits: number): Size {
  for (const operand of operands) if ("addressSize" in operand) return operand.addressSize;
  // `loop` and `jcxz` count in a register of the address size. Their last two bytes are no prefixes.
  const isOverridden =
    (decoded.isLoop || decoded.isLoopcc || decoded.isJcxShort) && bytes.subarray(0, -2).includes(ADDRESS_SIZE_PREFIX);
  return (isOverridden ? (bits === 32 ? 2 : 4) : bits / 8) as Size;
}

function describe(decoded: IcedInstruction, available: Uint8Array, mode: number): Decoded {
  const { code: opcode, mnemonic, length, stackPointerIncrement: stackChange } = decoded;
  const operands = Array.from({ length: decoded.opCount }, (_, position) => operandOf(decoded, position));
  const [bytes, bits] = [available.slice(0, length), bitsOf(mode)];
  const isString = operands.some((operand) => operand.kind === "string");
  const repeat = !isString
    ? undefined
    : decoded.hasRepnePrefix
      ? "unequal"
      : decoded.hasRepePrefix
        ? "equal"
        : undefined;
  const instruction: Instruction = {
    opcode, mnemonic, length, operands, bits, stackChange, repeat,
    flow: repeat ? "repeat" : (FLOWS[decoded.flowControl] ?? "next"),
    addressSize: addressSizeOf(decoded, operands, bytes, bits),
    stackSize: bits === 64 ? 8 : mode & MODE.stack32 ? 4 : 2,
    condition: decoded.conditionCode,
    traits: traitsOf(mnemonic, operands, stackChange, decoded.hasLockPrefix),
    segmented: (mode & MODE.segmented) !== 0,
    definition: definitionOf(opcode, mnemonic, operands, mode) ?? UNSUPPORTED,
  }; // prettier-ignore
  return Object.assign(instruction, { bytes, mode, form: formOf(instruction) });
}

export function startsWith(available: Uint8Array, { bytes }: Decoded): boolean {
  for (let index = 0; index < bytes.length; index++) if (available[index] !== bytes[index]) return false;
  return true;
}

/** The instruction that `available` starts with; undefined if it is cut off. */
export function decode(available: Uint8Array, mode: number): Decoded | undefined {
  let hash = mode;
  for (let index = 0; index < HASHED_BYTES; index++) hash = Math.imul(hash ^ available[index], 0x0100_0193);
  const slot = (hash ^ (hash >>> 16)) & (recent.length - 1);
  const known = recent[slot];
  if (known?.mode === mode && startsWith(available, known)) return known;
  return withDecoded(available, mode, (decoded, error) => {
    if (error === DecoderError.NoMoreBytes && available.length < MAX_INSTRUCTION_BYTES) return undefined;
    const instruction = describe(decoded, available, mode);
    if (error === DecoderError.None) recent[slot] = instruction;
    return instruction;
  });
}

/** In NASM's syntax, for messages. */
export function disassemble({ bytes, mode }: Decoded, ip: bigint): string {
  const formatter = new Formatter(FormatterSyntax.Nasm);
  Object.assign(formatter, { hexPrefix: "0x", hexSuffix: "", uppercaseHex: false, spaceAfterOperandSeparator: true });
  try {
    return withDecoded(bytes, mode, (decoded) => formatter.format(decoded), ip);
  } finally {
    formatter.free();
  }
}
