import type { Processor } from "../cpu/processor";
import type { Definition, Family, Instruction } from "../emitter/types";
import { RBP, RSP, SS } from "../state/layout";
import type { Size } from "../wasm/value";

const LEGACY_REGISTERS = [0, 1, 2, 3, 4, 5, 6, 7];

/** For an instruction that pushes or pops `items` values. */
export function stackItemSize({ stackChange }: Instruction, items = 1): Size {
  return (Math.abs(stackChange) / items) as Size;
}

const pushAll: Definition<Processor> = {
  run(cpu, instruction) {
    const size = stackItemSize(instruction, LEGACY_REGISTERS.length);
    cpu.push(
      LEGACY_REGISTERS.map((index) => cpu.register(index, size)),
      size,
    );
  },
};

const popAll: Definition<Processor> = {
  run(cpu, instruction) {
    const size = stackItemSize(instruction, LEGACY_REGISTERS.length);
    cpu
      .peek(LEGACY_REGISTERS.length, size)
      .reverse()
      .forEach((value, index) => {
        if (index !== RSP) cpu.setRegister(index, size, value);
      });
    cpu.moveStack(instruction.stackChange);
  },
};

function enter(size: Size): Definition<Processor> {
  return {
    run(cpu, { operands, stackSize }) {
      const [locals, level] = [Number(cpu.read(operands[0])), Number(cpu.read(operands[1])) % 32];
      const [sp, bp] = [cpu.register(RSP, 8), cpu.register(RBP, 8)];
      const slot = (top: bigint, number: number): number =>
        cpu.linear(SS, BigInt.asUintN(8 * stackSize, top - BigInt(number * size)));
      const frame = sp - BigInt(size);
      // The old frame may overlap the new one, so the slots are copied one by one.
      cpu.storeValues(slot(sp, 1), [bp], size);
      for (let outer = 1; outer < level; outer++)
        cpu.storeValues(slot(sp, outer + 1), [cpu.load(slot(bp, outer), size)], size);
      if (level > 0) cpu.storeValues(slot(sp, level + 1), [frame], size);
      cpu.setRegister(RBP, size, frame);
      cpu.moveStack(-(level + 1) * size - locals);
    },
  };
}

function leave(size: Size): Definition {
  return {
    emit(e) {
      const { stackSize } = e.instruction;
      const frame = e.register(RBP, stackSize);
      const saved = e.load(e.linear(SS, frame), size);
      e.setRegister(RSP, stackSize, frame.add(size));
      e.setRegister(RBP, size, saved);
    },
  };
}

export const STACK: Family<Processor> = {
  Push: { emit: (e) => e.push(e.read(0), stackItemSize(e.instruction)) },
  Pop: {
    emit(e) {
      const size = stackItemSize(e.instruction);
      const value = e.load(e.stackAddress(0), size);
      const toMemory = e.instruction.operands[0].kind === "memory";
      // A store may fault, so it comes first; `pop rsp` must win over the increment, so a register comes last.
      if (toMemory) e.write(0, value);
      e.moveStack(size);
      if (!toMemory) e.write(0, value);
    },
  },
  Pusha: pushAll,
  Pushad: pushAll,
  Popa: popAll,
  Popad: popAll,
  Enterw_imm16_imm8: enter(2),
  Enterd_imm16_imm8: enter(4),
  Enterq_imm16_imm8: enter(8),
  Leavew: leave(2),
  Leaved: leave(4),
  Leaveq: leave(8),
};
