import { ConditionCode } from "iced-x86";
import type { PortSize, Processor } from "../cpu/processor";
import type { Operand } from "../cpu/types";
import type { Emitter } from "../emitter/emitter";
import { holds } from "../emitter/flags";
import type { Definition, Family, Instruction } from "../emitter/types";
import { PAGE_BYTES } from "../memory/pages";
import { CORE, RCX } from "../state/layout";
import { FLAG } from "../state/rflags";
import { load, offsetPlace } from "../wasm/code";
import { i64, type Value } from "../wasm/value";

const BATCH_BYTES = 32;
/** By size: the factor that fills 8 bytes with copies of a value. */
const REPEATED = { 1: 0x0101_0101_0101_0101n, 2: 0x0001_0001_0001_0001n, 4: 0x0000_0001_0000_0001n, 8: 1n };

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

const transfer = stringOperation((e) => e.write(0, e.read(1)));

/** For `movs` and `stos`. */
const copy: Definition = {
  ...transfer,
  batch: {
    rounds: (e) => BATCH_BYTES / e.size(),
    applies(e) {
      const { addressSize, operands } = e.instruction;
      const fitsPage = (address: Value): Value => address.and(PAGE_BYTES - 1).leU(PAGE_BYTES - BATCH_BYTES);
      const isForwards = load(4, CORE.controlFlags).and(FLAG.direction).not();
      const goesOn = e
        .register(RCX, addressSize)
        .leU(BATCH_BYTES / e.size())
        .not();
      const to = e.address(0);
      const applies = isForwards.and(goesOn).and(fitsPage(to));
      if (operands[1].kind !== "string") return applies;
      // A round must not read what an earlier one of the batch writes.
      const from = e.address(1);
      return applies.and(fitsPage(from)).and(to.sub(from).ltU(BATCH_BYTES).not());
    },
    emit(e) {
      const { addressSize, operands } = e.instruction;
      const source = operands[1].kind === "string" ? e.access(e.address(1), BATCH_BYTES, "read") : undefined;
      const target = e.access(e.address(0), BATCH_BYTES, "write");
      const pattern = source === undefined ? e.code.keep(e.read(1).toI64().mul(REPEATED[e.size()])) : i64(0);
      for (let at = 0; at < BATCH_BYTES; at += 8)
        e.code.store(8, offsetPlace(target, at), source === undefined ? pattern : load(8, offsetPlace(source, at)));
      for (const operand of operands) {
        if (operand.kind === "string")
          e.setRegister(operand.index, addressSize, e.register(operand.index).add(BATCH_BYTES));
      }
      e.setRegister(RCX, addressSize, e.register(RCX).sub(BATCH_BYTES / e.size()));
    },
  },
};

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
  Lodsb: transfer, Lodsw: transfer, Lodsd: transfer, Lodsq: transfer,
  Cmpsb: compare, Cmpsw: compare, Cmpsd_m32_m32: compare, Cmpsq: compare,
  Scasb: compare, Scasw: compare, Scasd: compare, Scasq: compare,
  Insb: input, Insw: input, Insd: input,
  Outsb: output, Outsw: output, Outsd: output,
}; // prettier-ignore
