import { addressOf } from "../../formats/addresses";
import { Fault, protectionFault, Unsupported, VECTOR } from "../state/faults";
import { CORE, CS, EVENT, RSP, RUN, SS } from "../state/layout";
import { FLAG, TRAP_FLAG_FEATURE } from "../state/rflags";
import type { CpuException, HandlerCause } from "../types";
import { codeSegment, dataSegment, DESCRIPTOR } from "./descriptors";
import type { Processor } from "./processor";

/** Intel SDM volume 3, sections 6.11 and 6.14.1. */
const GATE = { task: 0x500, interrupt16: 0x600, trap16: 0x700, interrupt: 0xe00, trap: 0xf00 } as const;
const LEGACY_GATES: readonly number[] = [GATE.task, GATE.interrupt16, GATE.trap16];
const ERROR_CODE = { external: 1, fromIdt: 2 } as const;
/** Where the first of the seven interrupt stacks is named in a 64-bit task state segment. */
const TSS_INTERRUPT_STACKS = 0x24;
/** An `iretq` that stays on its stack releases the frame and at most the padding that aligned it. */
const LARGEST_FRAME = 56;

interface Gate {
  readonly selector: number;
  readonly offset: bigint;
  readonly stack: number;
  readonly keepsInterruptsOn: boolean;
}

function readRealModeGate(cpu: Processor, vector: number): Gate {
  const { idt } = cpu.core.system;
  if (4 * vector + 3 > idt.limit) throw protectionFault();
  const pointer = cpu.load(idt.base + 4 * vector, 4);
  if (pointer === 0n) throw new Unsupported(`the BIOS (real-mode interrupt 0x${vector.toString(16)} has no handler)`);
  return { selector: Number(pointer >> 16n), offset: pointer & 0xffffn, stack: 0, keepsInterruptsOn: false };
}

function readGate(cpu: Processor, vector: number, source: HandlerCause): Gate {
  const { inLongMode, system } = cpu.core;
  const size = inLongMode ? 16 : 8;
  // The error code holds the vector from bit 3 on, whatever the size of a gate: Intel SDM volume 3, section 6.13.
  const errorCode = 8 * vector + ERROR_CODE.fromIdt + (source === "software" ? 0 : ERROR_CODE.external);
  if (size * (vector + 1) - 1 > system.idt.limit) throw protectionFault(errorCode);
  const address = system.idt.base + size * vector;
  const low = cpu.loadWord(address);
  const high = cpu.loadWord(address + 4);
  const upperHalf = inLongMode ? cpu.loadWord(address + 8) : 0;
  const flags = high & 0xffff;
  const type = flags & DESCRIPTOR.type;
  const isLegacy = !inLongMode && LEGACY_GATES.includes(type);
  if (type !== GATE.interrupt && type !== GATE.trap && !isLegacy) throw protectionFault(errorCode);
  if (!(flags & DESCRIPTOR.present)) throw new Fault({ vector: VECTOR.segmentNotPresent, errorCode });
  if (isLegacy) throw new Unsupported("a task gate or a 16-bit gate", vector);
  const lowerHalf = BigInt(((high & 0xffff_0000) | (low & 0xffff)) >>> 0);
  return {
    selector: low >>> 16,
    offset: upperHalf === 0 ? lowerHalf : (BigInt(upperHalf) << 32n) | lowerHalf,
    stack: inLongMode ? flags & 7 : 0,
    keepsInterruptsOn: type === GATE.trap,
  };
}

function interruptStack(cpu: Processor, number: number): bigint {
  const { task } = cpu.core.system;
  const offset = TSS_INTERRUPT_STACKS + 8 * (number - 1);
  if (task.selector === 0 || offset + 7 > task.limit)
    throw new Fault({ vector: VECTOR.invalidTss, errorCode: task.selector });
  return cpu.load(task.base + offset, 8);
}

function pushLongFrame(cpu: Processor, gate: Gate, frame: readonly bigint[]): void {
  const { core } = cpu;
  const values = [BigInt(core.system.selectors[SS]), core.register(RSP), ...frame];
  const top = (gate.stack ? interruptStack(cpu, gate.stack) : core.register(RSP)) & ~0xfn;
  const sp = top - BigInt(8 * values.length);
  cpu.storeDownwards(addressOf(sp), values, 8);
  core.setRegister(RSP, sp);
}

/** Enters a handler, or throws a `Fault` and leaves the core as it was. */
export function enterHandler(cpu: Processor, exception: CpuException, cause: HandlerCause): void {
  try {
    passGate(cpu, exception, cause);
  } catch (thrown) {
    if (!(thrown instanceof Fault)) throw thrown;
    throw new Fault({ ...thrown.exception, during: { vector: exception.vector, cause } });
  }
}

function passGate(cpu: Processor, { vector, errorCode }: CpuException, source: HandlerCause): void {
  const { core } = cpu;
  const { inRealMode, inLongMode, rflags, pc, sp } = core;
  const gate = inRealMode ? readRealModeGate(cpu, vector) : readGate(cpu, vector, source);
  const segment = codeSegment(cpu, gate.selector, gate.offset, "gate");
  if (inLongMode && segment.bits !== 64) throw protectionFault(gate.selector & ~3);
  const frame = [BigInt(rflags), BigInt(core.system.selectors[CS]), core.register(CORE.rip / 8)];
  if (errorCode !== undefined && !inRealMode) frame.push(BigInt(errorCode));
  if (inLongMode) pushLongFrame(cpu, gate, frame);
  else cpu.push(frame, inRealMode ? 2 : 4);
  core.jumpFar(segment, gate.offset);
  core.rflags = rflags & ~(FLAG.nestedTask | (gate.keepsInterruptsOn ? 0 : FLAG.interrupt));
  core.system.activity = "running";
  const errorCodeBytes = frame.length > 3 ? (inLongMode ? 8 : 4) : 0;
  cpu.entered = { vector, interruptedPc: pc, cause: source, frame: core.sp + errorCodeBytes };
  cpu.store.raise(EVENT.reschedule);
  if (!gate.stack && core.hasPassedStackLimit(sp)) cpu.store.raise(EVENT.stackLimit);
}

export function returnFromHandler(cpu: Processor, size: number): void {
  const { core } = cpu;
  const popsStack = core.bits === 64;
  const frame = core.sp;
  if (cpu.rflags & FLAG.nestedTask && !core.inRealMode) {
    throw core.inLongMode ? protectionFault() : new Unsupported("a hardware task switch");
  }
  const [offset, selector, flagsImage, sp, stackSelector] = cpu.peek(popsStack ? 5 : 3, size);
  const flags = Number(flagsImage & 0xffff_ffffn) | (size === 2 ? cpu.rflags & ~0xffff : 0);
  const segment = codeSegment(cpu, Number(selector & 0xffffn), offset, "return");
  const stack = popsStack ? dataSegment(cpu, SS, Number(stackSelector & 0xffffn), segment.bits) : undefined;
  if (flags & FLAG.virtual8086 && !core.inLongMode && !core.inRealMode) throw new Unsupported("virtual-8086 mode");
  if (flags & FLAG.trap) throw new Unsupported(TRAP_FLAG_FEATURE);
  if (stack) {
    noteStackChange(cpu, addressOf(sp));
    core.setRegister(RSP, sp);
    core.setSegment(SS, stack);
  } else cpu.moveStack(3 * size);
  core.jumpFar(segment, offset);
  core.rflags = flags;
  core.system.nmiBlocked = false;
  cpu.returnedBy = frame;
  cpu.store.raise(EVENT.reschedule);
}

function noteStackChange({ core, store }: Processor, sp: number): void {
  if (sp >= core.sp && sp <= core.sp + LARGEST_FRAME) return;
  store.setQuad(RUN.oldSp, core.sp);
  store.raise(EVENT.stackLoad);
}
