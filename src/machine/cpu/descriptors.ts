import { addressOf } from "../../formats/addresses";
import { Fault, protectionFault, Unsupported, VECTOR } from "../state/faults";
import { SS } from "../state/layout";
import { isCanonical } from "../state/store";
import type { Segment } from "../state/system-state";
import type { Processor } from "./processor";

/** Bits of a descriptor's upper word: Intel SDM volume 3, section 3.4.5. */
export const DESCRIPTOR = {
  accessed: 0x100, busy: 0x200, writableOrReadable: 0x200, conforming: 0x400, code: 0x800, codeOrData: 0x1000,
  type: 0x1f00, privilege: 0x6000, present: 0x8000, long: 0x20_0000, big: 0x40_0000,
} as const; // prettier-ignore
const AVAILABLE_TSS = 0x900;
/** Call gates, task gates and task state segments. */
const FAR_TARGET_TYPES = [0x100, 0x400, 0x500, AVAILABLE_TSS, 0xc00];
const ACCESS_BYTE = 5;
const SELECTOR = { privilege: 3, local: 4, errorCode: 0xfffc } as const;

interface Descriptor {
  readonly address: number;
  readonly base: number;
  readonly limit: number;
  readonly flags: number;
}

function selectorFault(selector: number, vector: number = VECTOR.generalProtection): Fault {
  return new Fault({ vector, errorCode: selector & SELECTOR.errorCode });
}

function isNull(selector: number): boolean {
  return (selector & SELECTOR.errorCode) === 0;
}

function readDescriptor(cpu: Processor, selector: number): Descriptor {
  const { gdt } = cpu.core.system;
  if (isNull(selector) || selector & SELECTOR.local || (selector | 7) > gdt.limit) throw selectorFault(selector);
  const address = gdt.base + (selector & ~7);
  const low = cpu.loadWord(address);
  const flags = cpu.loadWord(address + 4);
  const base = ((low >>> 16) | ((flags & 0xff) << 16) | (flags & 0xff00_0000)) >>> 0;
  return { address, base, limit: (low & 0xffff) | (flags & 0xf_0000), flags };
}

function mark(cpu: Processor, { address, flags }: Descriptor, bit: number): void {
  if (!(flags & bit)) cpu.storeValues(address + ACCESS_BYTE, [BigInt((flags | bit) >> 8)], 1);
}

/** Checks a selector for DS, ES, FS, GS or SS, as ring 0 does. */
export function dataSegment(cpu: Processor, index: number, selector: number, codeBits = cpu.core.bits): Segment {
  if (cpu.core.inRealMode) return { selector, base: selector << 4, bits: cpu.core.system.stackBits };
  if (isNull(selector) && (index !== SS || codeBits === 64)) return { selector, base: 0, bits: 32 };
  const descriptor = readDescriptor(cpu, selector);
  const { flags, base } = descriptor;
  const kind = flags & (DESCRIPTOR.code | DESCRIPTOR.writableOrReadable);
  const [requested, allowed] = [selector & SELECTOR.privilege, (flags & DESCRIPTOR.privilege) >> 13];
  const fits =
    index === SS
      ? kind === DESCRIPTOR.writableOrReadable && requested === 0 && allowed === 0
      : kind !== DESCRIPTOR.code && requested <= allowed;
  if (!(flags & DESCRIPTOR.codeOrData) || !fits) throw selectorFault(selector);
  if (!(flags & DESCRIPTOR.present))
    throw selectorFault(selector, index === SS ? VECTOR.stackFault : VECTOR.segmentNotPresent);
  mark(cpu, descriptor, DESCRIPTOR.accessed);
  return { selector, base, bits: flags & DESCRIPTOR.big ? 32 : 16 };
}

/** Checks the target of a far branch, a return or an interrupt. */
export function codeSegment(cpu: Processor, selector: number, offset: bigint, by?: "return" | "gate"): Segment {
  if (cpu.core.inRealMode) return { selector, base: selector << 4, bits: cpu.core.bits };
  const descriptor = readDescriptor(cpu, selector);
  const { flags, base } = descriptor;
  if (!by && FAR_TARGET_TYPES.includes(flags & DESCRIPTOR.type))
    throw new Unsupported("a call gate or a hardware task switch");
  if (!(flags & DESCRIPTOR.codeOrData && flags & DESCRIPTOR.code)) throw selectorFault(selector);
  const requested = by === "gate" ? 0 : selector & SELECTOR.privilege;
  if (by === "return" && requested !== 0 && flags & DESCRIPTOR.privilege)
    throw new Unsupported("user mode (rings 1 to 3)");
  const isLong = cpu.core.inLongMode && (flags & DESCRIPTOR.long) !== 0;
  if (requested !== 0 || flags & DESCRIPTOR.privilege || (isLong && flags & DESCRIPTOR.big))
    throw selectorFault(selector);
  if (!(flags & DESCRIPTOR.present)) throw selectorFault(selector, VECTOR.segmentNotPresent);
  const target = addressOf(offset);
  if (isLong ? !isCanonical(target) : offset >> 32n) {
    throw new Fault({ vector: VECTOR.generalProtection, errorCode: 0, address: target, access: "execute" });
  }
  mark(cpu, descriptor, DESCRIPTOR.accessed);
  return { selector: selector & ~SELECTOR.privilege, base, bits: isLong ? 64 : flags & DESCRIPTOR.big ? 32 : 16 };
}

export function loadTaskRegister(cpu: Processor, selector: number): void {
  if (cpu.core.inRealMode) throw new Fault({ vector: VECTOR.invalidOpcode });
  const descriptor = readDescriptor(cpu, selector);
  if ((descriptor.flags & DESCRIPTOR.type) !== AVAILABLE_TSS) throw selectorFault(selector);
  if (!(descriptor.flags & DESCRIPTOR.present)) throw selectorFault(selector, VECTOR.segmentNotPresent);
  const upper = cpu.core.inLongMode ? cpu.load(descriptor.address + 8, 4) : 0n;
  const base = addressOf((upper << 32n) | BigInt(descriptor.base));
  if (!isCanonical(base)) throw protectionFault(selector & SELECTOR.errorCode);
  mark(cpu, descriptor, DESCRIPTOR.busy);
  cpu.core.system.task = { selector, base, limit: descriptor.limit };
}
