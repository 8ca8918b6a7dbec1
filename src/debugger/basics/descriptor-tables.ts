/** Reads the IDT and the GDT as a core would. Intel SDM volume 3, sections 3.4.5, 6.11 and 6.14.1. */
import { addressOf, formatAddress } from "../../formats/addresses";
import type { AddressRange } from "../../debuginfo/types";
import type { Core } from "../../machine/types";
import { readUnsigned } from "./memory";
import type { AddressSpace } from "./target";

export interface Gate {
  /** Where it lies. */
  readonly address: number;
  readonly handler: number;
  readonly selector: number;
  readonly kind: "interrupt gate" | "trap gate" | undefined;
  readonly isPresent: boolean;
}

export interface Segment {
  readonly selector: number;
  readonly kind: "code" | "data" | "task state" | "system";
  readonly bits: 16 | 32 | 64;
  readonly base: number;
  /** The offset of its last byte. */
  readonly limit: number;
  readonly ring: number;
  readonly isPresent: boolean;
}

/** What is wrong with a gate. */
export interface GateProblem {
  /** A clause that follows "but". */
  readonly text: string;
  readonly advice: string;
  /** The bytes whose writer is to blame: the wrong one first, and then more and more around it. */
  readonly suspects: readonly AddressRange[];
  /** The kernel has not set the gate up at all. */
  readonly isMissing?: boolean;
}

export const VECTORS = 256;
const GATE_KINDS: Readonly<Record<number, Gate["kind"]>> = { 0x0e: "interrupt gate", 0x0f: "trap gate" };
const GATE_OFFSET = { selector: 2, flags: 5 };

const bitsOf = (value: bigint, from: number, count: number): bigint => BigInt.asUintN(count, value >> BigInt(from));

/** Undefined if the table ends before it, or is not mapped. */
export function gateOf({ memory, info }: AddressSpace, { idt }: Core, vector: number): Gate | undefined {
  const size = 2 * info.pointerSize;
  const address = idt.base + size * vector;
  const gate = size * (vector + 1) - 1 <= idt.limit ? readUnsigned(memory, address, size) : undefined;
  if (gate === undefined) return undefined;
  return {
    address,
    handler: addressOf(bitsOf(gate, 0, 16) | (bitsOf(gate, 48, 48) << 16n)),
    selector: Number(bitsOf(gate, 16, 16)),
    kind: GATE_KINDS[Number(bitsOf(gate, 40, 5))],
    isPresent: bitsOf(gate, 47, 1) === 1n,
  };
}

/** Undefined for the null selector, and one beyond the table. */
export function segmentOf({ memory }: AddressSpace, { gdt }: Core, selector: number): Segment | undefined {
  const isInTable = selector >= 8 && (selector & 4) === 0 && (selector | 7) <= gdt.limit;
  const descriptor = isInTable ? readUnsigned(memory, gdt.base + (selector & ~7), 8) : undefined;
  if (descriptor === undefined) return undefined;
  const field = (from: number, count: number): number => Number(bitsOf(descriptor, from, count));
  const limit = field(0, 16) + field(48, 4) * 2 ** 16;
  const isTask = [0x9, 0xb].includes(field(40, 4));
  return {
    selector: selector & ~7,
    kind: field(44, 1) ? (field(43, 1) ? "code" : "data") : isTask ? "task state" : "system",
    bits: field(53, 1) ? 64 : field(54, 1) ? 32 : 16,
    base: field(16, 24) + field(56, 8) * 2 ** 24,
    limit: field(55, 1) ? (limit + 1) * 4096 - 1 : limit,
    ring: field(45, 2),
    isPresent: field(47, 1) === 1,
  };
}

/** Whether the kernel's code can run in the segment. */
export function isKernelCode(space: AddressSpace, core: Core, selector: number): boolean {
  const segment = segmentOf(space, core, selector);
  return (
    segment?.kind === "code" && segment.isPresent && segment.ring === 0 && segment.bits === space.info.pointerSize * 8
  );
}

/** Undefined if the vector leads to the kernel's code. */
export function problemOfGate(space: AddressSpace, core: Core, vector: number): GateProblem | undefined {
  const { idt } = core;
  const gate = gateOf(space, core, vector);
  const size = 2 * space.info.pointerSize;
  if (idt.base === 0 && !gate)
    return {
      text: "the core has loaded no IDT",
      advice: "Each core needs its own lidt, before it turns interrupts on.",
      suspects: [],
      isMissing: true,
    };
  if (size * (vector + 1) - 1 > idt.limit) {
    const text = `the IDT has only ${Math.floor((idt.limit + 1) / size)} entries`;
    return {
      text,
      advice: `The limit that lidt loads is the table's size in bytes, minus one. A gate has ${size} bytes.`,
      suspects: [],
    };
  }
  if (!gate)
    return {
      text: `there is no memory at ${formatAddress(idt.base)}, where it looks for the IDT`,
      advice:
        "Check the address that lidt loads. It follows the limit's two bytes directly, so the structure must be packed.",
      suspects: [],
    };
  const around = (offset: number): AddressRange[] => [
    { start: gate.address + offset, end: gate.address + offset + 1 },
    { start: gate.address, end: gate.address + size },
    { start: idt.base, end: idt.base + idt.limit + 1 },
  ];
  const suspects = around(GATE_OFFSET.flags);
  if (gate.handler === 0 && !gate.isPresent && !gate.kind)
    return {
      text: "its gate in the IDT is empty",
      advice: "Check that the loop that fills the IDT gets to this vector, and that lidt loads that table.",
      suspects,
      isMissing: true,
    };
  if (!gate.kind)
    return {
      text: "its entry in the IDT is neither an interrupt gate nor a trap gate",
      advice: "The flags of an interrupt gate are 0x8e, in the gate's sixth byte.",
      suspects,
    };
  if (!gate.isPresent)
    return {
      text: "its gate in the IDT is not marked as present",
      advice: "That is the highest bit of the flags: an interrupt gate has 0x8e there.",
      suspects,
    };
  if (!isKernelCode(space, core, gate.selector)) {
    const text = `its gate has the selector ${formatAddress(gate.selector)}, which is not the kernel's code segment`;
    return {
      text,
      advice: `The kernel runs with ${formatAddress(Number(core.get("cs")))} in cs.`,
      suspects: around(GATE_OFFSET.selector),
    };
  }
  if (space.info.isCode(gate.handler) || space.info.symbols.length === 0) return undefined;
  return {
    text: `its gate leads to ${Number.isSafeInteger(gate.handler) ? formatAddress(gate.handler) : "an address that cannot exist"}, where there is no code`,
    advice:
      "A gate holds its handler's address in pieces: bytes 0 and 1, bytes 6 and 7, and in 64-bit code bytes 8 to 11. Check each of them.",
    suspects: around(0),
  };
}
