import { Register } from "iced-x86";
import { addressOf, wordOf } from "../../formats/addresses";
import { codeSegment, dataSegment, loadTaskRegister } from "../cpu/descriptors";
import type { Processor } from "../cpu/processor";
import type { Operand } from "../cpu/types";
import type { Definition, Family, Instruction } from "../emitter/types";
import { Unsupported } from "../state/faults";
import { CS, DS, ES, FS, GS, SS } from "../state/layout";
import { stackItemSize } from "./stack";

interface FarPointer {
  readonly selector: number;
  readonly offset: bigint;
}

function segmentIndex(operand: Operand): number {
  return operand.kind === "special" ? operand.register - Register.ES : CS;
}

function selectorOf(cpu: Processor, segment: number): bigint {
  return BigInt(cpu.core.system.selectors[segment]);
}

function loadSegment(cpu: Processor, segment: number, selector: bigint): void {
  cpu.core.setSegment(segment, dataSegment(cpu, segment, Number(selector & 0xffffn)));
  // The next instruction loads the stack pointer that belongs to the new segment.
  if (segment === SS) cpu.core.holdInterrupts();
}

function readFarPointer(cpu: Processor, operand: Operand): FarPointer {
  if (operand.kind === "far") return { selector: operand.selector, offset: operand.value };
  const [pointer, offsetBits] = [cpu.read(operand), 8 * (operand.size - 2)];
  return { selector: Number(pointer >> BigInt(offsetBits)), offset: BigInt.asUintN(offsetBits, pointer) };
}

function loadFarPointer(segment: number): Definition<Processor> {
  return {
    run(cpu, { operands: [target, source] }) {
      const { selector, offset } = readFarPointer(cpu, source);
      cpu.core.setSegment(segment, dataSegment(cpu, segment, selector));
      cpu.write(target, offset);
    },
  };
}

function branchFar(cpu: Processor, instruction: Instruction): void {
  const { selector, offset } = readFarPointer(cpu, instruction.operands[0]);
  const segment = codeSegment(cpu, selector, offset);
  const returnAddress = [selectorOf(cpu, CS), wordOf(cpu.core.rip)];
  if (instruction.stackChange !== 0) cpu.push(returnAddress, stackItemSize(instruction, returnAddress.length));
  cpu.core.jumpFar(segment, offset);
}

function returnFar(cpu: Processor, { operands, stackChange }: Instruction): void {
  const released = operands.length > 0 ? Number(cpu.read(operands[0])) : 0;
  const [offset, selector] = cpu.peek(2, (stackChange - released) / 2);
  const segment = codeSegment(cpu, Number(selector & 0xffffn), offset, "return");
  cpu.moveStack(stackChange);
  cpu.core.jumpFar(segment, offset);
}

function loadTable(table: "gdt" | "idt", baseBits: number): Definition<Processor> {
  return {
    run(cpu, { operands: [source] }) {
      const value = cpu.read(source);
      cpu.core.system[table] = {
        limit: Number(value & 0xffffn),
        base: addressOf(BigInt.asUintN(baseBits, value >> 16n)),
      };
    },
  };
}

function storeTable(table: "gdt" | "idt"): Definition<Processor> {
  return {
    run(cpu, { operands: [target] }) {
      const { base, limit } = cpu.core.system[table];
      cpu.write(target, (wordOf(base) << 16n) | BigInt(limit));
    },
  };
}

/** For the encodings that have a segment register as an operand. */
export const SEGMENT_MOVES: Family<Processor> = {
  Mov: {
    run(cpu, { operands: [target, source] }) {
      if (target.kind === "special") loadSegment(cpu, segmentIndex(target), cpu.read(source));
      else cpu.write(target, selectorOf(cpu, segmentIndex(source)));
    },
  },
  Push: {
    run: (cpu, instruction) =>
      cpu.push([selectorOf(cpu, segmentIndex(instruction.operands[0]))], stackItemSize(instruction)),
  },
  Pop: {
    run(cpu, { operands: [target], stackChange, stackSize }) {
      loadSegment(cpu, segmentIndex(target), cpu.peek(1, stackChange)[0]);
      cpu.moveStack(stackChange, stackSize);
    },
  },
};

/** For the encodings that name a segment as well as an offset. */
export const FAR_BRANCHES: Family<Processor> = { Jmp: { run: branchFar }, Call: { run: branchFar } };

export const SEGMENTS: Family<Processor> = {
  Retf: { run: returnFar },
  Lds: loadFarPointer(DS),
  Les: loadFarPointer(ES),
  Lfs: loadFarPointer(FS),
  Lgs: loadFarPointer(GS),
  Lss: loadFarPointer(SS),
  Lgdt_m1632_16: loadTable("gdt", 24),
  Lidt_m1632_16: loadTable("idt", 24),
  Lgdt: loadTable("gdt", 64),
  Lidt: loadTable("idt", 64),
  Sgdt: storeTable("gdt"),
  Sidt: storeTable("idt"),
  Ltr: { run: (cpu, { operands: [source] }) => loadTaskRegister(cpu, Number(cpu.read(source) & 0xffffn)) },
  Str: { run: (cpu, { operands: [target] }) => cpu.write(target, BigInt(cpu.core.system.task.selector)) },
  Lldt: {
    run(cpu, { operands: [source] }) {
      if (cpu.read(source) & 0xfffcn) throw new Unsupported("a local descriptor table");
    },
  },
  Sldt: { run: (cpu, { operands: [target] }) => cpu.write(target, 0n) },
};
