import { ConditionCode } from "iced-x86";
import type { PortSize, Processor } from "../cpu/processor";
import type { Operand } from "../cpu/types";
import type { Emitter } from "../emitter/emitter";
import { holds } from "../emitter/flags";
import type { Definition, Family, Instruction } from "../emitter/types";
import { CORE, RCX } from "../state/layout";
import { FLAG } from "../state/rflags";
import { load } from "../wasm/code";

/** Each round of a `rep` is a step of its own, so that a huge count can be interrupted and stopped like any loop. */
function stringOperation(round: (e: Emitter) => void, compares = false): Definition {
  return {
    emit(e) {
      const { addressSize, repeat, operands, length } = e.instruction;
      const count = e.register(RCX, addressSize);
      if (repeat) e.skipIf(count.eq(0));
      round(e);
      const stride = e.code.keep(load(4, CORE.controlFlags).and(FLAG.direction).select(-e.size(), e.size()));
      for (const operand of operands) {
        if (operand.kind === "string") e.setRegister(operand.index, addressSize, e.register(operand.index).add(stride));
      }
      if (!repeat) return;
      e.setRegister(RCX, addressSize, count.sub(1));
      const goesOn = holds(e.flags, repeat === "equal" ? ConditionCode.e : ConditionCode.ne);
      e.jump(e.nextRip().sub(length), compares ? count.ne(1).and(goesOn) : count.ne(1));
    },
  };
}

const copy = stringOperation((e) => e.write(0, e.read(1)));

const compare = stringOperation((e) => {
  e.flags = { kind: "sub", size: e.size(), left: e.read(0), right: e.read(1) };
}, true);

function portOperation(round: (cpu: Processor, operands: readonly Operand[]) => void): Definition<Processor> {
  return {
    run(cpu, { addressSize, repeat, operands, length }: Instruction) {
      const count = cpu.register(RCX, addressSize);
      if (repeat && count === 0n) return;
      round(cpu, operands);
      for (const operand of operands) {
        if (operand.kind !== "string") continue;
        const stride = BigInt(cpu.rflags & FLAG.direction ? -operand.size : operand.size);
        cpu.setRegister(operand.index, addressSize, cpu.register(operand.index, 8) + stride);
      }
      if (!repeat) return;
      cpu.setRegister(RCX, addressSize, count - 1n);
      if (count > 1n) cpu.core.rip -= length;
    },
  };
}

const input = portOperation((cpu, [target, port]) => {
  cpu.write(target, BigInt(cpu.peripherals.readPort(Number(cpu.read(port)), target.size as PortSize)));
});

const output = portOperation((cpu, [port, source]) => {
  cpu.peripherals.writePort(Number(cpu.read(port)), source.size as PortSize, Number(cpu.read(source)));
});

/** `movsd` and `cmpsd` share their mnemonics with SSE instructions, so they go by encoding. */
export const STRINGS: Family<Processor> = {
  Movsb: copy, Movsw: copy, Movsd_m32_m32: copy, Movsq: copy,
  Stosb: copy, Stosw: copy, Stosd: copy, Stosq: copy,
  Lodsb: copy, Lodsw: copy, Lodsd: copy, Lodsq: copy,
  Cmpsb: compare, Cmpsw: compare, Cmpsd_m32_m32: compare, Cmpsq: compare,
  Scasb: compare, Scasw: compare, Scasd: compare, Scasq: compare,
  Insb: input, Insw: input, Insd: input,
  Outsb: output, Outsw: output, Outsd: output,
}; // prettier-ignore
