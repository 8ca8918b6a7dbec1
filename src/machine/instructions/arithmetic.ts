import type { Processor } from "../cpu/processor";
import type { Emitter } from "../emitter/emitter";
import { carryFlags, carryOf, logicFlags } from "../emitter/flags";
import type { Definition, Family } from "../emitter/types";
import { highProduct, type Signedness } from "../emitter/wide-product";
import { Fault, VECTOR } from "../state/faults";
import { RAX, RDX } from "../state/layout";
import { FLAG } from "../state/rflags";
import { i64, type Value } from "../wasm/value";

function addOrSubtract(kind: "add" | "sub"): Definition {
  return {
    emit(e) {
      const [left, right] = [e.modify(0), e.read(1)];
      e.write(0, left[kind](right));
      e.flags = { kind, size: e.size(), left, right };
    },
  };
}

function withCarryIn(kind: "add" | "sub"): Definition {
  return {
    emit(e) {
      const [left, right, size] = [e.modify(0), e.read(1), e.size()];
      const result = e.code.keep(left[kind](right)[kind](carryOf(e.flags)).truncate(size));
      e.write(0, result);
      e.flags = { kind: "result", size, result, others: e.code.keep(carryFlags(kind, size, left, right, result)) };
    },
  };
}

/** `inc` and `dec` leave CF alone. */
function byOne(kind: "add" | "sub"): Definition {
  return {
    emit(e) {
      const [old, size, carry] = [e.modify(0), e.size(), carryOf(e.flags)];
      const result = e.code.keep(old[kind](1).truncate(size));
      const overflow = (kind === "add" ? result : old).eq(1n << BigInt(8 * size - 1)).mul(FLAG.overflow);
      e.write(0, result);
      e.flags = {
        kind: "result",
        size,
        result,
        carry,
        others: old.xor(result).and(FLAG.adjust).or(overflow).or(carry),
      };
    },
  };
}

function logic(operator: "and" | "or" | "xor"): Definition {
  return {
    emit(e) {
      const result = e.code.keep(e.modify(0)[operator](e.read(1)));
      e.write(0, result);
      e.flags = logicFlags(e.size(), result);
    },
  };
}

/** The two halves of a product, or quotient and remainder: AL and AH, or else rAX and rDX. */
function setPair(e: Emitter, low: Value, high: Value): void {
  const size = e.size();
  if (size === 1) return e.setRegister(RAX, 2, low.truncate(1).or(high.shl(8)));
  e.setRegister(RAX, size, low);
  e.setRegister(RDX, size, high);
}

function multiplyWide(e: Emitter, signedness: Signedness): void {
  const size = e.size();
  const [right, left] = [e.read(0), e.register(RAX, size)];
  const result = e.code.keep(left.mul(right).truncate(size));
  const high = e.code.keep(highProduct(left, right, size, signedness));
  setPair(e, result, high);
  if (signedness === "signed") e.flags = { kind: "imul", size, left, right };
  else e.flags = { kind: "result", size, result, others: high.ne(0).mul(FLAG.carry | FLAG.overflow) };
}

function multiplySigned(e: Emitter): void {
  const count = e.instruction.operands.length;
  if (count === 1) return multiplyWide(e, "signed");
  const [left, right] = [e.read(count - 2), e.read(count - 1)];
  e.write(0, left.mul(right));
  e.flags = { kind: "imul", size: e.size(), left, right };
}

/** WebAssembly divides where the dividend fits the operand's size; the host does the rest, and raises #DE. */
function divide(signedness: Signedness): Definition<Processor> {
  const signed = signedness === "signed";
  return {
    emit(e) {
      const size = e.size();
      const extend = (value: Value): Value => e.code.keep(signed ? value.signExtend(size) : value);
      const [divisor, dividend] = [extend(e.read(0)), extend(e.register(RAX, size))];
      const high = size === 1 ? e.register(RAX, 2).shrU(8) : e.register(RDX, size);
      const isWide = high.ne(signed ? dividend.shrS(63).truncate(size) : i64(0));
      e.deferIf(isWide.or(signed ? divisor.add(1).leU(1) : divisor.eq(0)));
      const quotient = e.code.keep(signed ? dividend.divS(divisor) : dividend.divU(divisor));
      setPair(e, quotient, dividend.sub(quotient.mul(divisor)));
    },
    run(cpu, { operands: [source] }) {
      const { size } = source;
      const [fit, bits] = [signed ? BigInt.asIntN : BigInt.asUintN, 8 * size];
      const divisor = fit(bits, cpu.read(source));
      const halves =
        size === 1 ? cpu.register(RAX, 2) : (cpu.register(RDX, size) << BigInt(bits)) | cpu.register(RAX, size);
      const dividend = fit(2 * bits, halves);
      const quotient = divisor === 0n ? undefined : dividend / divisor;
      if (quotient === undefined || quotient !== fit(bits, quotient)) throw new Fault({ vector: VECTOR.divideError });
      if (size === 1) return cpu.setRegister(RAX, 2, ((dividend % divisor) << 8n) | (quotient & 0xffn));
      cpu.setRegister(RAX, size, quotient);
      cpu.setRegister(RDX, size, dividend % divisor);
    },
  };
}

export const ARITHMETIC: Family<Processor> = {
  Add: addOrSubtract("add"),
  Sub: addOrSubtract("sub"),
  Adc: withCarryIn("add"),
  Sbb: withCarryIn("sub"),
  Inc: byOne("add"),
  Dec: byOne("sub"),
  And: logic("and"),
  Or: logic("or"),
  Xor: logic("xor"),
  Not: { emit: (e) => e.write(0, e.modify(0).xor(-1)) },
  Neg: {
    emit(e) {
      const right = e.modify(0);
      e.write(0, i64(0).sub(right));
      e.flags = { kind: "sub", size: e.size(), left: i64(0), right };
    },
  },
  Cmp: {
    emit(e) {
      e.flags = { kind: "sub", size: e.size(), left: e.read(0), right: e.read(1) };
    },
  },
  Test: {
    emit(e) {
      e.flags = logicFlags(e.size(), e.read(0).and(e.read(1)));
    },
  },
  Mul: { emit: (e) => multiplyWide(e, "unsigned") },
  Imul: { emit: multiplySigned },
  Div: divide("unsigned"),
  Idiv: divide("signed"),
};
