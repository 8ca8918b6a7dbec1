/** SSE's floating-point instructions, exact in results and flags. */

import type { HostCpu } from "../cpu/types";
import type { Definition, Family } from "../emitter/types";
import { protectionFault } from "../state/faults";
import { FPU_FIELD, MXCSR_MASK, REGISTER_BYTES } from "../state/fpu";
import { ARITHMETIC_FLAGS } from "../state/rflags";
import { ORDER_FLAGS, add, compare, divide, multiply, squareRoot, subtract, type Order } from "./arithmetic";
import { Environment, type Operation, type Rounding } from "./environment";
import { DOUBLE, SINGLE, decode, encode, fromInteger, type Float, type Format } from "./number";
import { fastArithmetic, fastComparison, fastFromInteger, fastTruncation, type FastOperator } from "./sse-fast-paths";
import { sse } from "./sse-unit";
import { ONE } from "./transcendental";

type Sse = Definition<HostCpu>;
type LaneRule = (environment: Environment, target: Float, source: Float, lane: number, immediate: number) => bigint;

const OPERATIONS: Readonly<Record<FastOperator, Operation>> = {
  add,
  sub: subtract,
  mul: multiply,
  div: divide,
  sqrt: squareRoot,
};

/** By the low two bits of the immediate of `cmpps`; its third bit negates. */
const PREDICATES: readonly { readonly kind: "quiet" | "signalling"; readonly holdsFor: readonly Order[] }[] = [
  { kind: "quiet", holdsFor: ["equal"] },
  { kind: "signalling", holdsFor: ["less"] },
  { kind: "signalling", holdsFor: ["less", "equal"] },
  { kind: "quiet", holdsFor: ["unordered"] },
];

function laneCount(format: Format): number {
  return REGISTER_BYTES / format.bytes;
}

/** The four forms of an instruction: scalar and packed, single and double. */
function forms(name: string, define: (format: Format, count: number) => Sse): Family {
  return {
    [`${name}ss`]: define(SINGLE, 1),
    [`${name}sd`]: define(DOUBLE, 1),
    [`${name}ps`]: define(SINGLE, laneCount(SINGLE)),
    [`${name}pd`]: define(DOUBLE, laneCount(DOUBLE)),
  };
}

function laneByLane(format: Format, count: number, rule: LaneRule): Sse {
  const run = sse((unit, [target, source, third]) => {
    const immediate = third?.kind === "immediate" ? Number(third.value) : 0;
    const sources = unit.floats(source, format, count);
    const targets = unit.floats(target, format, count);
    const results = sources.map((value, lane) => rule(unit.environment, targets[lane], value, lane, immediate));
    unit.finish(target, format.bytes, results);
  });
  return { run };
}

function arithmetic(operator: FastOperator): (format: Format, count: number) => Sse {
  return (format, count) => ({
    emit: fastArithmetic(operator, format, count > 1),
    ...laneByLane(format, count, (environment, target, source) =>
      encode(environment.compute(format, OPERATIONS[operator], operator === "sqrt" ? source : target, source), format),
    ),
  });
}

/** Gives the source unless the target is strictly better, so also for NaNs and for two zeros. */
function extreme(better: Order): (format: Format, count: number) => Sse {
  return (format, count) =>
    laneByLane(format, count, (environment, target, source) => {
      const chosen = compare(environment, "signalling", target, source) === better ? target : source;
      return chosen.kind === "invalid" ? 0n : encode(chosen, format);
    });
}

function comparisonMask(format: Format, count: number): Sse {
  return laneByLane(format, count, (environment, target, source, _lane, immediate) => {
    const { kind, holdsFor } = PREDICATES[immediate & 3];
    const holds = holdsFor.includes(compare(environment, kind, target, source)) !== Boolean(immediate & 4);
    return BigInt.asUintN(8 * format.bytes, holds ? -1n : 0n);
  });
}

function comparisonIntoRflags(kind: "quiet" | "signalling", format: Format): Sse {
  const run = sse((unit, operands) => {
    const [left, right] = operands.map((operand) => unit.floats(operand, format, 1)[0]);
    const order = compare(unit.environment, kind, left, right);
    unit.commit();
    unit.cpu.rflags = (unit.cpu.rflags & ~ARITHMETIC_FLAGS) | ORDER_FLAGS[order];
  });
  return { emit: fastComparison(format), run };
}

function alternating(format: Format): Sse {
  return laneByLane(format, laneCount(format), (environment, target, source, lane) =>
    encode(environment.compute(format, lane % 2 === 0 ? subtract : add, target, source), format),
  );
}

function horizontal(operation: Operation, format: Format): Sse {
  const count = laneCount(format);
  const run = sse((unit, operands) => {
    const values = operands.flatMap((operand) => unit.floats(operand, format, count));
    const pair = (lane: number): bigint =>
      encode(unit.environment.compute(format, operation, values[2 * lane], values[2 * lane + 1]), format);
    unit.finish(
      operands[0],
      format.bytes,
      Array.from({ length: count }, (_, lane) => pair(lane)),
    );
  });
  return { run };
}

/** Processors give 12 good bits, each maker different ones; this gives 24. MXCSR plays no part. */
function reciprocal(of: "value" | "root", count: number): Sse {
  const run = sse((unit, [target, source]) => {
    const environment = new Environment("SSE", "nearest", true);
    const results = unit.lanes(source, SINGLE.bytes, count).map((bits) => {
      const value = decode(bits, SINGLE);
      const flushed = value.kind === "finite" && value.denormal ? { ...value, significand: 0n } : value;
      const divisor = of === "root" ? environment.compute(DOUBLE, squareRoot, flushed) : flushed;
      return encode(environment.compute(SINGLE, divide, ONE, divisor), SINGLE);
    });
    unit.finish(target, SINGLE.bytes, results);
  });
  return { run };
}

function betweenFormats(from: Format, to: Format, count: number): Sse {
  const run = sse((unit, [target, source]) => {
    const results = unit.floats(source, from, count).map((value) => encode(unit.environment.convert(value, to), to));
    unit.finish(target, to.bytes, results);
  });
  return { run };
}

/** A scalar integer has the size of its operand; packed integers have four bytes. */
function fromIntegers(format: Format, count: number): Sse {
  const run = sse((unit, [target, source]) => {
    const bytes = count === 1 ? source.size : 4;
    const integers = unit.lanes(source, bytes, count).map((bits) => fromInteger(BigInt.asIntN(8 * bytes, bits)));
    unit.finish(
      target,
      format.bytes,
      integers.map((value) => encode(unit.environment.round(value, format), format)),
    );
  });
  return count === 1 ? { emit: fastFromInteger(format), run } : { run };
}

function toIntegers(format: Format, count: number, rounding?: Rounding): Sse {
  const run = sse((unit, [target, source]) => {
    const bytes = count === 1 ? target.size : 4;
    const results = unit
      .floats(source, format, count)
      .map((value) => unit.environment.toSignedBits(value, bytes, rounding));
    unit.finish(target, bytes, results);
  });
  return count === 1 && rounding ? { emit: fastTruncation(format), run } : { run };
}

const loadMxcsr: Sse = {
  run(cpu, { operands }) {
    const value = Number(cpu.read(operands[0]));
    if (value > MXCSR_MASK) throw protectionFault();
    cpu.fpu.setUint32(FPU_FIELD.mxcsr, value, true);
  },
};

export const SSE_FLOAT: Family = {
  ...forms("Add", arithmetic("add")),
  ...forms("Sub", arithmetic("sub")),
  ...forms("Mul", arithmetic("mul")),
  ...forms("Div", arithmetic("div")),
  ...forms("Sqrt", arithmetic("sqrt")),
  ...forms("Min", extreme("less")),
  ...forms("Max", extreme("greater")),
  ...forms("Cmp", comparisonMask),
  Addsubps: alternating(SINGLE),
  Addsubpd: alternating(DOUBLE),
  Haddps: horizontal(add, SINGLE),
  Haddpd: horizontal(add, DOUBLE),
  Hsubps: horizontal(subtract, SINGLE),
  Hsubpd: horizontal(subtract, DOUBLE),
  Rcpss: reciprocal("value", 1),
  Rcpps: reciprocal("value", 4),
  Rsqrtss: reciprocal("root", 1),
  Rsqrtps: reciprocal("root", 4),

  Comiss: comparisonIntoRflags("signalling", SINGLE),
  Comisd: comparisonIntoRflags("signalling", DOUBLE),
  Ucomiss: comparisonIntoRflags("quiet", SINGLE),
  Ucomisd: comparisonIntoRflags("quiet", DOUBLE),

  Cvtss2sd: betweenFormats(SINGLE, DOUBLE, 1),
  Cvtsd2ss: betweenFormats(DOUBLE, SINGLE, 1),
  Cvtps2pd: betweenFormats(SINGLE, DOUBLE, 2),
  Cvtpd2ps: betweenFormats(DOUBLE, SINGLE, 2),
  Cvtsi2ss: fromIntegers(SINGLE, 1),
  Cvtsi2sd: fromIntegers(DOUBLE, 1),
  Cvtdq2ps: fromIntegers(SINGLE, 4),
  Cvtdq2pd: fromIntegers(DOUBLE, 2),
  Cvtss2si: toIntegers(SINGLE, 1),
  Cvtsd2si: toIntegers(DOUBLE, 1),
  Cvtps2dq: toIntegers(SINGLE, 4),
  Cvtpd2dq: toIntegers(DOUBLE, 2),
  Cvttss2si: toIntegers(SINGLE, 1, "towardZero"),
  Cvttsd2si: toIntegers(DOUBLE, 1, "towardZero"),
  Cvttps2dq: toIntegers(SINGLE, 4, "towardZero"),
  Cvttpd2dq: toIntegers(DOUBLE, 2, "towardZero"),

  Ldmxcsr: loadMxcsr,
  Stmxcsr: { run: (cpu, { operands }) => cpu.write(operands[0], BigInt(cpu.fpu.getUint32(FPU_FIELD.mxcsr, true))) },
};
