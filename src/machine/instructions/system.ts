import { readControlRegister, writeControlRegister } from "../cpu/control-registers";
import { identify } from "../cpu/cpuid";
import { enterHandler, returnFromHandler } from "../cpu/interrupts";
import { MSR, readModelRegister, writeModelRegister } from "../cpu/model-registers";
import type { Processor } from "../cpu/processor";
import type { Definition, Family } from "../emitter/types";
import { Fault, VECTOR } from "../state/faults";
import { EVENT, RAX, RBX, RCX, RDX } from "../state/layout";
import { FLAG } from "../state/rflags";
import { CR0 } from "../state/system-state";
import { i32 } from "../wasm/value";
import { NO_EFFECT } from "./moves";

/** The bits of CR0 that `lmsw` can change; it cannot clear the first. */
const MACHINE_STATUS_WORD = 0xf;

export function raising(vector: number): Definition<Processor> {
  return {
    run() {
      throw new Fault({ vector });
    },
  };
}

function setPair(cpu: Processor, value: bigint): void {
  cpu.setRegister(RAX, 4, value);
  cpu.setRegister(RDX, 4, value >> 32n);
}

function returnWith(size: number): Definition<Processor> {
  return { run: (cpu) => returnFromHandler(cpu, size) };
}

/** For the encodings that have a control or debug register as an operand. */
export const CONTROL_MOVES: Family<Processor> = {
  Mov: {
    run(cpu, { operands: [target, source] }) {
      if (target.kind === "special") writeControlRegister(cpu, target.register, cpu.read(source));
      else if (source.kind === "special") cpu.write(target, readControlRegister(cpu, source.register));
    },
  },
};

export const SYSTEM: Family<Processor> = {
  Hlt: { run: (cpu) => cpu.halt() },
  Pause: { emit: (e) => e.notifyIf(i32(1), EVENT.pause) },
  In: { emit: (e) => e.write(0, e.readPort(e.read(1), e.size(0))) },
  Out: { emit: (e) => e.writePort(e.read(0), e.size(1), e.read(1)) },

  Int: { run: (cpu, { operands: [vector] }) => enterHandler(cpu, { vector: Number(cpu.read(vector)) }, "software") },
  Int1: { run: (cpu) => enterHandler(cpu, { vector: VECTOR.debug }, "software") },
  Int3: { run: (cpu) => enterHandler(cpu, { vector: VECTOR.breakpoint }, "software") },
  Into: {
    run(cpu) {
      if (cpu.rflags & FLAG.overflow) enterHandler(cpu, { vector: VECTOR.overflow }, "software");
    },
  },
  Iret: returnWith(2),
  Iretd: returnWith(4),
  Iretq: returnWith(8),
  INVALID: raising(VECTOR.invalidOpcode),
  Ud0: raising(VECTOR.invalidOpcode),
  Ud1: raising(VECTOR.invalidOpcode),
  Ud2: raising(VECTOR.invalidOpcode),

  // Cached translations are dropped as soon as a page table changes.
  Invlpg: NO_EFFECT,
  Clts: { run: ({ core }) => core.setControl({ cr0: core.system.cr0 & ~CR0.taskSwitched }) },
  Smsw: { run: (cpu, { operands: [target] }) => cpu.write(target, cpu.core.get("cr0")) },
  Lmsw: {
    run(cpu, { operands: [source] }) {
      const kept = cpu.core.system.cr0 & (~MACHINE_STATUS_WORD | CR0.protection);
      cpu.core.setControl({ cr0: kept | (Number(cpu.read(source) & 0xffffn) & MACHINE_STATUS_WORD) });
    },
  },

  Cpuid: {
    run(cpu) {
      const answer = identify(Number(cpu.register(RAX, 4)), cpu.core.id, cpu.peripherals.seed());
      [RAX, RBX, RCX, RDX].forEach((index, position) => cpu.setRegister(index, 4, BigInt(answer[position])));
    },
  },
  Rdmsr: { run: (cpu) => setPair(cpu, readModelRegister(cpu, Number(cpu.register(RCX, 4)))) },
  Wrmsr: {
    run(cpu) {
      writeModelRegister(cpu, Number(cpu.register(RCX, 4)), (cpu.register(RDX, 4) << 32n) | cpu.register(RAX, 4));
    },
  },
  Rdtsc: { run: (cpu) => setPair(cpu, readModelRegister(cpu, MSR.timeStamp)) },
  Rdtscp: {
    run(cpu) {
      setPair(cpu, readModelRegister(cpu, MSR.timeStamp));
      cpu.setRegister(RCX, 4, readModelRegister(cpu, MSR.timeStampAuxiliary));
    },
  },
  Swapgs: {
    run(cpu) {
      const [active, spare] = [MSR.gsBase, MSR.kernelGsBase].map((index) => readModelRegister(cpu, index));
      writeModelRegister(cpu, MSR.gsBase, spare);
      writeModelRegister(cpu, MSR.kernelGsBase, active);
    },
  },
};
