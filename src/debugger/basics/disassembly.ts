import type { DebugInfo } from "../../debuginfo/types";
import type { SourcePosition } from "../../formats/diagnostic";
import type { Core } from "../../machine/types";
import { decode } from "./decoder";
import { type Instruction, MAX_INSTRUCTION_BYTES } from "./instructions";
import type { Target } from "./target";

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

/** Decoding backwards starts at a symbol if there is one this near, as that is sure to be an instruction's start. */
const MAX_SYMBOL_DISTANCE = 0x10000;
/** Without a symbol it starts this far back. After a wrong start, decoding finds the true instructions within a few. */
const BLIND_DISTANCE = 256;
/** A shorter number is not taken for an address. */
const MIN_ADDRESS_BYTES = 4;

/** Shows guest memory as NASM source. */
export class Disassembler {
  constructor(private readonly target: Target) {}

  /**
   * Gives exactly `count` ascending rows. The first lies `offset` instructions from the one that starts at `anchor`.
   */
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
      const symbol = this.target.info.symbolAt(end - 1);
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

  /** An instruction must end at the next symbol, or padding could be decoded together with the routine after it. */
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
    const { memory, info } = this.target;
    const bytes = memory.read(address, limit - address);
    if (bytes.length === 0) return { address, bytes };
    const symbol = info.symbolAt(address);
    const label = symbol?.address === address ? symbol.name : undefined;
    const instruction = decode(bytes, address, bitsAt(this.target, address));
    const row = { address, bytes: bytes.slice(0, instruction.next - address), label };
    if (instruction.mnemonic === "invalid") return row;
    return { ...row, text: textWithNames(info, instruction), position: info.lineAt(address)?.position };
  }
}

/** A branch's target is shown by name. Other numbers may only happen to be addresses, so theirs go in a comment. */
function textWithNames(info: DebugInfo, { text, target, operands, bits }: Instruction): string {
  if (target !== undefined) {
    const name = nameOfAddress(info, target);
    return name ? text.replace(/\S+$/, () => name) : text;
  }
  const names = operands.flatMap((operand) => {
    const isLongNumber = operand.kind === "immediate" && operand.size >= MIN_ADDRESS_BYTES;
    const value = operand.kind === "memory" ? operand.displacement : isLongNumber ? operand.value : undefined;
    return value === undefined ? [] : (nameOfAddress(info, bits === 64 ? value : value >>> 0) ?? []);
  });
  return names.length > 0 ? `${text} ; ${names.join(", ")}` : text;
}

function nameOfAddress(info: DebugInfo, address: number): string | undefined {
  const symbol = info.symbolAt(address);
  if (!symbol || symbol.kind === "constant") return undefined;
  return address === symbol.address ? symbol.name : `${symbol.name}+0x${(address - symbol.address).toString(16)}`;
}

/** Boot code runs in another mode than the kernel. That mode is known only while a core is in that code. */
function bitsAt({ machine, info }: Target, address: number): Core["bits"] {
  const symbol = info.symbolAt(address);
  const isHere = ({ pc, state }: Core): boolean =>
    state !== "off" && (symbol ? info.symbolAt(pc) === symbol : Math.abs(pc - address) < BLIND_DISTANCE);
  return machine.cores.find(isHere)?.bits ?? (info.pointerSize === 8 ? 64 : 32);
}
