import {
  Decoder,
  DecoderOptions,
  FlowControl,
  Formatter,
  FormatterSyntax,
  type Instruction,
  Mnemonic,
  OpKind,
} from "iced-x86";
import type { DebugInfo } from "../debuginfo/types";
import type { SourcePosition } from "../formats/diagnostic";
import type { Core, GuestMemory } from "../machine/types";
import type { Target } from "./basics/target";

export interface Flow {
  readonly kind: "call" | "return" | "other";
  readonly next: number;
  /** Where it can go on, if a call returns; undefined if only running it tells. */
  readonly successors: readonly number[] | undefined;
  readonly isInterruptReturn: boolean;
}

export interface DisassembledRow {
  readonly address: number;
  /** Empty where memory is unreadable. */
  readonly bytes: Uint8Array;
  /** Undefined where there is no instruction. */
  readonly text?: string;
  /** The symbol that starts here. */
  readonly label?: string;
  readonly position?: SourcePosition;
}

const MAX_INSTRUCTION_BYTES = 15;
/** Decoding backwards starts at a symbol if there is one this near, as that is sure to be an instruction's start. */
const MAX_SYMBOL_DISTANCE = 0x10000;
/** Without a symbol it starts this far back: x86 code falls into step within a few instructions. */
const BLIND_DISTANCE = 256;
const INTERRUPT_RETURNS = [Mnemonic.Iret, Mnemonic.Iretd, Mnemonic.Iretq];
const ADDRESS_IMMEDIATES = [OpKind.Immediate32, OpKind.Immediate32to64, OpKind.Immediate64];
const NEAR_BRANCHES = [OpKind.NearBranch16, OpKind.NearBranch32, OpKind.NearBranch64];

let formatter: Formatter | undefined;

/** Iced's objects live in WebAssembly memory, so they are freed by hand. */
function withInstruction<Result>(
  bytes: Uint8Array,
  address: number,
  bits: Core["bits"],
  use: (instruction: Instruction) => Result,
): Result {
  const decoder = new Decoder(bits, bytes, DecoderOptions.None);
  decoder.ip = BigInt(address);
  const instruction = decoder.decode();
  try {
    return use(instruction);
  } finally {
    instruction.free();
    decoder.free();
  }
}

/** What the instruction at `pc` does to the flow of control. */
export function flowAt(memory: GuestMemory, pc: number, bits: Core["bits"]): Flow {
  return withInstruction(memory.read(pc, MAX_INSTRUCTION_BYTES), pc, bits, (instruction) => {
    const { flowControl, length, mnemonic } = instruction;
    const next = pc + length;
    // A call to the next instruction only fetches its own address.
    const isCall =
      flowControl === FlowControl.IndirectCall ||
      (flowControl === FlowControl.Call && Number(instruction.nearBranchTarget) !== next);
    const kind = isCall ? "call" : flowControl === FlowControl.Return ? "return" : "other";
    const successors = successorsOf(instruction, next);
    return { kind, next, successors, isInterruptReturn: INTERRUPT_RETURNS.includes(mnemonic) };
  });
}

function successorsOf(instruction: Instruction, next: number): number[] | undefined {
  switch (instruction.flowControl) {
    case FlowControl.Next:
    case FlowControl.Call:
    case FlowControl.IndirectCall:
      return [next];
    case FlowControl.ConditionalBranch:
      return [next, Number(instruction.nearBranchTarget)];
    case FlowControl.UnconditionalBranch:
      return NEAR_BRANCHES.includes(instruction.opKind(0)) ? [Number(instruction.nearBranchTarget)] : undefined;
    default:
      return undefined;
  }
}

/** Shows guest memory as NASM source. */
export class Disassembler {
  constructor(private readonly target: Target) {}

  /** Exactly `count` ascending rows, the first `offset` instructions from the one that starts at `anchor`. */
  disassemble(anchor: number, offset: number, count: number): DisassembledRow[] {
    const rows = offset < 0 ? this.rowsBefore(anchor, -offset) : [];
    const skipped = Math.max(offset, 0);
    for (let address = anchor; rows.length < skipped + count;) {
      const row = this.rowAt(address, this.nextSymbolWithin(address));
      rows.push(row);
      address += Math.max(1, row.bytes.length);
    }
    return rows.slice(skipped, skipped + count);
  }

  private rowsBefore(anchor: number, count: number): DisassembledRow[] {
    let rows: DisassembledRow[] = [];
    for (let end = anchor; rows.length < count;) {
      const symbol = end > 0 ? this.target.info.symbolAt(end - 1) : undefined;
      const start = symbol && end - symbol.address <= MAX_SYMBOL_DISTANCE ? symbol.address : end - BLIND_DISTANCE;
      const stretch: DisassembledRow[] = [];
      for (let address = start; address < end;) {
        const row = this.rowAt(address, Math.min(end, this.nextSymbolWithin(address)));
        stretch.push(row);
        address += Math.max(1, row.bytes.length);
      }
      rows = stretch.concat(rows);
      end = start;
    }
    return rows.slice(-count);
  }

  /** Padding must not swallow the first bytes of the routine after it. */
  private nextSymbolWithin(address: number): number {
    const end = address + MAX_INSTRUCTION_BYTES;
    const { info } = this.target;
    let symbol = info.symbolAt(end - 1);
    let next = end;
    while (symbol && symbol.address > address) {
      next = symbol.address;
      symbol = info.symbolAt(next - 1);
    }
    return next;
  }

  /** The instruction must end by `limit`; if there is none, the row is one byte of data. */
  private rowAt(address: number, limit: number): DisassembledRow {
    const { machine, info } = this.target;
    const bytes = address < 0 ? new Uint8Array() : machine.memory.read(address, limit - address);
    if (bytes.length === 0) return { address, bytes };
    const symbol = info.symbolAt(address);
    const label = symbol?.address === address ? symbol.name : undefined;
    return withInstruction(bytes, address, bitsAt(this.target, address), (instruction) => {
      if (instruction.isInvalid) return { address, bytes: bytes.slice(0, 1), label };
      const text = nameAddresses(info, instruction, (formatter ??= createFormatter()).format(instruction));
      const position = info.lineAt(address)?.position;
      return { address, bytes: bytes.slice(0, instruction.length), text, label, position };
    });
  }
}

function createFormatter(): Formatter {
  const nasm = new Formatter(FormatterSyntax.Nasm);
  nasm.hexPrefix = "0x";
  nasm.hexSuffix = "";
  nasm.uppercaseHex = false;
  nasm.branchLeadingZeros = false;
  nasm.showBranchSize = false;
  nasm.spaceAfterOperandSeparator = true;
  return nasm;
}

/** A branch's target is shown by name. Other numbers may only happen to be addresses, so theirs go in a comment. */
function nameAddresses(info: DebugInfo, instruction: Instruction, text: string): string {
  const names: string[] = [];
  for (let operand = 0; operand < instruction.opCount; operand++) {
    const kind = instruction.opKind(operand);
    if (NEAR_BRANCHES.includes(kind)) {
      const name = nameOfAddress(info, instruction.nearBranchTarget);
      return name ? text.replace(/\S+$/, () => name) : text;
    }
    const isImmediate = ADDRESS_IMMEDIATES.includes(kind);
    if (kind !== OpKind.Memory && !isImmediate) continue;
    const name = nameOfAddress(info, isImmediate ? instruction.immediate(operand) : instruction.memoryDisplacement);
    if (name) names.push(name);
  }
  return names.length > 0 ? `${text} ; ${names.join(", ")}` : text;
}

function nameOfAddress(info: DebugInfo, value: bigint): string | undefined {
  const address = Number(value);
  const symbol = info.symbolAt(address);
  if (!symbol || symbol.kind === "constant") return undefined;
  return address === symbol.address ? symbol.name : `${symbol.name}+0x${(address - symbol.address).toString(16)}`;
}

/** Only boot code runs in another mode than the kernel, and only a core that is in it tells which. */
function bitsAt({ machine, info }: Target, address: number): Core["bits"] {
  const symbol = info.symbolAt(address);
  const isHere = ({ pc, state }: Core): boolean =>
    state !== "off" && (symbol ? info.symbolAt(pc) === symbol : Math.abs(pc - address) < BLIND_DISTANCE);
  return machine.cores.find(isHere)?.bits ?? (info.pointerSize === 8 ? 64 : 32);
}
