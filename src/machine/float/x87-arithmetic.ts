/** x87 arithmetic and comparisons. */

import type { HostCpu, Operand } from "../cpu/types";
import type { Definition, Family } from "../emitter/types";
import { ARITHMETIC_FLAGS } from "../state/rflags";
import { ORDER_FLAGS, add, compare, divide, multiply, squareRoot, subtract, type Order } from "./arithmetic";
import type { Operation } from "./environment";
import { EXTENDED, decode, isDenormal, isZero, zero, type Float } from "./number";
import { SIGN_BIT, floatOperand, integerOperand } from "./x87-moves";
import { INDEFINITE, STATUS, stackIndex, x87, type X87 } from "./x87-unit";

type Reader = (unit: X87, operand: Operand) => Float;

const ORDER_CONDITIONS: Readonly<Record<Order, number>> = {
  less: STATUS.c0,
  equal: STATUS.c3,
  greater: 0,
  unordered: STATUS.c3 | STATUS.c2 | STATUS.c0,
};

function reversed(operation: Operation): Operation {
  return (left, right, rounding) => operation(right, left, rounding);
}

/** The target is the first of two registers, or ST(0) beside a memory operand. */
function arithmetic(operation: Operation, read: Reader, pops = 0): Definition<HostCpu> {
  return x87((unit, operands) => {
    const target = stackIndex(operands[0]);
    const source = read(unit, operands[operands.length - 1]);
    unit.set(target, unit.environment.compute(unit.precision, operation, unit.get(target), source));
    unit.pop(pops);
  });
}

function changeSign(change: (bits: bigint) => bigint): Definition<HostCpu> {
  return x87((unit) => {
    const changed = change(unit.bits(0));
    unit.setBits(0, unit.isEmpty(0) ? INDEFINITE : changed);
  });
}

/** Without an operand, it compares with ST(1). */
function comparison(kind: "quiet" | "signalling", pops: number, read: Reader = floatOperand): Definition<HostCpu> {
  return x87((unit, operands) => {
    const source = operands.length > 0 ? read(unit, operands[operands.length - 1]) : unit.get(1);
    unit.setConditions(ORDER_CONDITIONS[compare(unit.environment, kind, unit.get(0), source)]);
    unit.pop(pops);
  });
}

function comparisonIntoRflags(kind: "quiet" | "signalling", pops: number): Definition<HostCpu> {
  return x87((unit, operands) => {
    const order = compare(unit.environment, kind, unit.get(0), floatOperand(unit, operands[1]));
    unit.writeRflags((unit.cpu.rflags & ~ARITHMETIC_FLAGS) | ORDER_FLAGS[order]);
    unit.pop(pops);
  });
}

function classConditions(value: Float): number {
  if (value.kind === "invalid") return 0;
  if (value.kind === "nan") return STATUS.c0;
  if (value.kind === "infinite") return STATUS.c2 | STATUS.c0;
  if (isZero(value)) return STATUS.c3;
  return isDenormal(value) ? STATUS.c3 | STATUS.c2 : STATUS.c2;
}

const examine = x87((unit) => {
  const bits = unit.peek(0);
  const kind = unit.isEmpty(0) ? STATUS.c3 | STATUS.c0 : classConditions(decode(bits, EXTENDED));
  unit.setConditions(kind | (bits & SIGN_BIT ? STATUS.c1 : 0));
});

export const X87_ARITHMETIC: Family = {
  Fadd: arithmetic(add, floatOperand),
  Faddp: arithmetic(add, floatOperand, 1),
  Fiadd: arithmetic(add, integerOperand),
  Fsub: arithmetic(subtract, floatOperand),
  Fsubp: arithmetic(subtract, floatOperand, 1),
  Fisub: arithmetic(subtract, integerOperand),
  Fsubr: arithmetic(reversed(subtract), floatOperand),
  Fsubrp: arithmetic(reversed(subtract), floatOperand, 1),
  Fisubr: arithmetic(reversed(subtract), integerOperand),
  Fmul: arithmetic(multiply, floatOperand),
  Fmulp: arithmetic(multiply, floatOperand, 1),
  Fimul: arithmetic(multiply, integerOperand),
  Fdiv: arithmetic(divide, floatOperand),
  Fdivp: arithmetic(divide, floatOperand, 1),
  Fidiv: arithmetic(divide, integerOperand),
  Fdivr: arithmetic(reversed(divide), floatOperand),
  Fdivrp: arithmetic(reversed(divide), floatOperand, 1),
  Fidivr: arithmetic(reversed(divide), integerOperand),
  Fsqrt: x87((unit) => unit.set(0, unit.environment.compute(unit.precision, squareRoot, unit.get(0)))),
  Fchs: changeSign((bits) => bits ^ SIGN_BIT),
  Fabs: changeSign((bits) => bits & ~SIGN_BIT),

  Fcom: comparison("signalling", 0),
  Fcomp: comparison("signalling", 1),
  Fcompp: comparison("signalling", 2),
  Fucom: comparison("quiet", 0),
  Fucomp: comparison("quiet", 1),
  Fucompp: comparison("quiet", 2),
  Ficom: comparison("signalling", 0, integerOperand),
  Ficomp: comparison("signalling", 1, integerOperand),
  Fcomi: comparisonIntoRflags("signalling", 0),
  Fcomip: comparisonIntoRflags("signalling", 1),
  Fucomi: comparisonIntoRflags("quiet", 0),
  Fucomip: comparisonIntoRflags("quiet", 1),
  Ftst: x87((unit) =>
    unit.setConditions(ORDER_CONDITIONS[compare(unit.environment, "signalling", unit.get(0), zero(false))]),
  ),
  Fxam: examine,
};
