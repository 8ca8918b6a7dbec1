/** Turns bytes into instructions. No other file of the debugger uses iced-x86. */
import * as iced from "iced-x86";
import { addressOf, wordOf } from "../../formats/addresses";
import { areSameBytes } from "../../formats/byte-reader";
import type { Core } from "../../machine/types";
import {
  BP,
  type Flow,
  type Instruction,
  MAX_INSTRUCTION_BYTES,
  type MemoryOperand,
  type Operand,
} from "./instructions";
import type { AddressSpace } from "./target";

type Bits = Core["bits"];
type Effects = Pick<Instruction, "destination" | "writtenRegisters" | "reads" | "writes">;

const { FlowControl, OpAccess, OpKind, Register, RegisterExt } = iced;

const FLOWS = new Map<iced.FlowControl, Flow>([
  [FlowControl.Call, "call"],
  [FlowControl.IndirectCall, "call"],
  [FlowControl.Return, "return"],
  [FlowControl.UnconditionalBranch, "jump"],
  [FlowControl.IndirectBranch, "jump"],
  [FlowControl.ConditionalBranch, "branch"],
  [FlowControl.Exception, "invalid"],
]);
const WRITING = [OpAccess.Write, OpAccess.CondWrite, OpAccess.ReadWrite, OpAccess.ReadCondWrite];
const READING = [OpAccess.Read, OpAccess.CondRead, OpAccess.ReadWrite, OpAccess.ReadCondWrite];
const NEAR_BRANCHES = [OpKind.NearBranch16, OpKind.NearBranch32, OpKind.NearBranch64];
const IMMEDIATE_SIZES = new Map([
  [OpKind.Immediate8, 1], [OpKind.Immediate8_2nd, 1], [OpKind.Immediate8to16, 1], [OpKind.Immediate8to32, 1],
  [OpKind.Immediate8to64, 1], [OpKind.Immediate16, 2], [OpKind.Immediate32, 4], [OpKind.Immediate32to64, 4],
  [OpKind.Immediate64, 8],
]); // prettier-ignore

/** Stepping meets the same instructions again and again, and comparing their bytes is much cheaper than decoding. */
const recent = new Map<number, DecodedInstruction>();
const MAX_RECENT = 20_000;

let infoFactory: iced.InstructionInfoFactory | undefined;
let formatter: iced.Formatter | undefined;

/** Without `bits`, it decodes in the mode that the kernel runs in after booting. */
export function instructionAt({ memory, info }: AddressSpace, address: number, bits?: Bits): Instruction {
  return decode(memory.read(address, MAX_INSTRUCTION_BYTES), address, bits ?? (info.pointerSize === 8 ? 64 : 32));
}

/** The instructions from `start` on, in the order of their addresses. */
export function instructionsIn(space: AddressSpace, start: number, end: number, bits?: Bits): Instruction[] {
  const instructions: Instruction[] = [];
  for (let address = start; address < end; address = instructions[instructions.length - 1].next) {
    instructions.push(instructionAt(space, address, bits));
  }
  return instructions;
}

/** The instruction at the start of `bytes`. */
export function decode(bytes: Uint8Array, address: number, bits: Bits): Instruction {
  const known = recent.get(address);
  if (known?.bits === bits && areSameBytes(known.bytes, bytes)) return known;
  const instruction = withDecoded(
    bytes,
    address,
    bits,
    (decoded) => new DecodedInstruction(decoded, bytes, address, bits),
  );
  if (recent.size >= MAX_RECENT) recent.clear();
  recent.set(address, instruction);
  return instruction;
}

/** Most instructions are never asked for their effects or their text, so those are decoded on demand. */
class DecodedInstruction implements Instruction {
  readonly next: number;
  readonly mnemonic: string;
  readonly flow: Flow;
  readonly target: number | undefined;
  readonly operands: readonly Operand[];
  readonly stackIncrement: number;
  readonly source: number | undefined;
  readonly immediate: number | undefined;
  readonly isAtomic: boolean;
  readonly bytes: Uint8Array;
  private knownEffects: Effects | undefined;

  constructor(
    decoded: iced.Instruction,
    bytes: Uint8Array,
    readonly address: number,
    readonly bits: Bits,
  ) {
    this.bytes = bytes.slice();
    this.mnemonic = iced.Mnemonic[decoded.mnemonic].toLowerCase();
    this.next = address + (this.mnemonic === "invalid" ? 1 : decoded.length);
    this.flow = FLOWS.get(decoded.flowControl) ?? "next";
    const isDirect = this.flow !== "next" && NEAR_BRANCHES.includes(decoded.op0Kind);
    this.target = isDirect ? addressOf(decoded.nearBranchTarget) : undefined;
    const operands: Operand[] = (this.operands = []);
    for (let index = 0, { opCount } = decoded; index < opCount; index++) operands.push(operandOf(decoded, index, bits));
    this.stackIncrement = decoded.stackPointerIncrement;
    const last = this.operands.at(-1);
    this.source = last?.kind === "register" ? last.register : undefined;
    this.immediate = last?.kind === "immediate" ? last.value : undefined;
    this.isAtomic = decoded.hasLockPrefix || (this.mnemonic === "xchg" && this.operands[0].kind === "memory");
  }

  get destination(): number | undefined {
    return this.effects.destination;
  }

  get writtenRegisters(): readonly number[] {
    return this.effects.writtenRegisters;
  }

  get reads(): MemoryOperand | undefined {
    return this.effects.reads;
  }

  get writes(): MemoryOperand | undefined {
    return this.effects.writes;
  }

  get text(): string {
    return this.decodeAgain((decoded) => (formatter ??= createFormatter()).format(decoded));
  }

  private get effects(): Effects {
    return (this.knownEffects ??= this.decodeAgain((decoded) => effectsOf(decoded, this)));
  }

  private decodeAgain<Result>(use: (decoded: iced.Instruction) => Result): Result {
    return withDecoded(this.bytes, this.address, this.bits, use);
  }
}

/** The library's objects live in WebAssembly memory, which no garbage collector frees. */
function withDecoded<Result>(
  bytes: Uint8Array,
  address: number,
  bits: Bits,
  use: (decoded: iced.Instruction) => Result,
): Result {
  const decoder = new iced.Decoder(bits, bytes, iced.DecoderOptions.None);
  decoder.ip = wordOf(address);
  const decoded = decoder.decode();
  try {
    return use(decoded);
  } finally {
    decoded.free();
    decoder.free();
  }
}

function operandOf(decoded: iced.Instruction, index: number, bits: Bits): Operand {
  const kind = decoded.opKind(index);
  if (kind === OpKind.Register) {
    const named = decoded.opRegister(index);
    const register = generalRegister(named);
    return register === undefined ? { kind: "other" } : { kind: "register", register, size: RegisterExt.size(named) };
  }
  const size = IMMEDIATE_SIZES.get(kind);
  if (size) return { kind: "immediate", value: signed(decoded.immediate(index), bits), size };
  if (kind !== OpKind.Memory) return { kind: "other" };
  const { memoryBase, memoryIndex, memoryIndexScale, memoryDisplacement, segmentPrefix } = decoded;
  return {
    kind: "memory",
    size: iced.MemorySizeExt.size(decoded.memorySize),
    hasSegmentBase: segmentPrefix === Register.FS || segmentPrefix === Register.GS,
    ...memoryOperand(
      { base: memoryBase, index: memoryIndex, scale: memoryIndexScale, displacement: memoryDisplacement },
      bits,
    ),
  };
}

function memoryOperand(
  { base, index, scale, displacement }: Pick<iced.UsedMemory, "base" | "index" | "scale" | "displacement">,
  bits: Bits,
): MemoryOperand {
  return {
    base: generalRegister(base),
    index: generalRegister(index),
    scale,
    displacement: signed(displacement, bits),
    wraps: bits !== 64,
  };
}

function effectsOf(decoded: iced.Instruction, { mnemonic, operands, bits }: Instruction): Effects {
  const info = (infoFactory ??= new iced.InstructionInfoFactory()).info(decoded);
  const registers = info.usedRegisters() as iced.UsedRegister[];
  const accesses = info.usedMemory() as iced.UsedMemory[];
  const accessOf = (kinds: iced.OpAccess[]): MemoryOperand | undefined => {
    const used = accesses.find(({ access }) => kinds.includes(access));
    return used && memoryOperand(used, bits);
  };
  const first = operands.at(0);
  const written = first?.kind === "register" && WRITING.includes(info.op0Access) ? first.register : undefined;
  const effects = {
    destination: mnemonic === "leave" ? BP : written,
    writtenRegisters: registers.flatMap(({ access, register }) =>
      WRITING.includes(access) ? (generalRegister(register) ?? []) : [],
    ),
    reads: accessOf(READING),
    writes: accessOf(WRITING),
  };
  for (const owned of [...registers, ...accesses, info]) owned.free();
  return effects;
}

function signed(value: bigint, bits: Bits): number {
  return Number(BigInt.asIntN(Math.max(bits, 32), value));
}

function generalRegister(register: iced.Register): number | undefined {
  return RegisterExt.isGPR(register) ? RegisterExt.fullRegister(register) - Register.RAX : undefined;
}

function createFormatter(): iced.Formatter {
  const nasm = new iced.Formatter(iced.FormatterSyntax.Nasm);
  nasm.hexPrefix = "0x";
  nasm.hexSuffix = "";
  nasm.uppercaseHex = false;
  nasm.branchLeadingZeros = false;
  nasm.showBranchSize = false;
  nasm.spaceAfterOperandSeparator = true;
  return nasm;
}
