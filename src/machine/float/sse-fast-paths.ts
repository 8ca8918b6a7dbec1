/**
 * WebAssembly for the usual cases of SSE arithmetic. It has neither rounding modes nor exception flags, so it serves
 * only where it can raise no flag that is not set already; everything else is deferred to the exact code on the host.
 */

import type { Emitter } from "../emitter/emitter";
import { DEFAULT_MXCSR, FPU_FIELD } from "../state/fpu";
import { CORE } from "../state/layout";
import { FLAG } from "../state/rflags";
import { load } from "../wasm/code";
import { OP } from "../wasm/encoding";
import { Value } from "../wasm/value";
import { ALL_EXCEPTIONS, EXCEPTION } from "./environment";
import { DOUBLE, SINGLE, encode, finite, infinity, maxExponent, type Format, type Numeric } from "./number";
import {
  F32,
  F64,
  I32,
  I64,
  V128,
  ZEROS,
  lowLane,
  readVector,
  repeated,
  splat,
  summary,
  vector,
  writeTarget,
} from "./simd";

export type FastOperator = "add" | "sub" | "mul" | "div" | "sqrt";
type Emit = (e: Emitter) => void;

const SCALAR_OP = {
  f32FromI64: [0xb4],
  f64FromI64: [OP.f64ConvertI64],
  i64FromF32: [0xfc, 0x04],
  i64FromF64: [0xfc, 0x06],
};

/** Vectors of one format. A scalar operand fills all lanes, so that scalar and packed forms share their code. */
class Lanes {
  readonly size: 4 | 8;
  readonly ops: typeof F32;
  readonly scalarType: "f32" | "f64";

  constructor(
    private readonly e: Emitter,
    private readonly format: Format,
    private readonly packed: boolean,
  ) {
    this.size = format === SINGLE ? 4 : 8;
    this.ops = format === SINGLE ? F32 : F64;
    this.scalarType = format === SINGLE ? "f32" : "f64";
  }

  read(position: number): Value {
    const { e, size } = this;
    return this.packed ? readVector(e, position) : e.code.keep(splat(size, load(size, e.place(position, "read"))));
  }

  write(result: Value): void {
    if (this.packed) writeTarget(this.e, result);
    else this.e.code.store(this.size, this.e.place(0, "write"), lowLane(this.size, result));
  }

  constant(value: Numeric): Value {
    return repeated(this.size, encode(value, this.format));
  }

  isZero(value: Value): Value {
    // As integers, because the host's own handling of denormals is not ours to rely on.
    return vector((this.size === 4 ? I32 : I64).eq, vector(this.ops.abs, value), ZEROS);
  }

  /** Finite, and above the smallest normal number, which may have been rounded up from an underflow. */
  isNormal(value: Value): Value {
    const magnitude = vector(this.ops.abs, value);
    const smallest = this.constant(finite(false, 1n, 1 - maxExponent(this.format)));
    const { lt } = this.ops;
    return vector(V128.and, vector(lt, smallest, magnitude), vector(lt, magnitude, this.constant(infinity(false))));
  }

  isOrdinary(value: Value): Value {
    return vector(V128.or, this.isZero(value), this.isNormal(value));
  }
}

function anyFalse(...masks: Value[]): Value {
  return summary(
    V128.anyTrue,
    vector(
      V128.not,
      masks.reduce((all, mask) => vector(V128.and, all, mask)),
    ),
  );
}

/** False if MXCSR has its default controls, and an inexact result has nothing left to report. */
function needsExactRounding(): Value {
  const ignored = ALL_EXCEPTIONS & ~EXCEPTION.inexact;
  const mxcsr = load("i32", CORE.fpu + FPU_FIELD.mxcsr);
  return mxcsr.or(ignored).ne(DEFAULT_MXCSR | ALL_EXCEPTIONS);
}

export function fastArithmetic(operator: FastOperator, format: Format, packed: boolean): Emit {
  return (e) => {
    const lanes = new Lanes(e, format, packed);
    const source = lanes.read(1);
    const inputs = operator === "sqrt" ? [source] : [lanes.read(0), source];
    const result = e.code.keep(vector(lanes.ops[operator], ...inputs));
    // A sum never underflows to zero. A product or quotient of zero is exact only if it came from one.
    const zeroIsExact =
      operator === "mul" || operator === "div"
        ? vector(V128.or, ...inputs.map((input) => lanes.isZero(input)))
        : undefined;
    const isExactZero = zeroIsExact ? vector(V128.and, lanes.isZero(result), zeroIsExact) : lanes.isZero(result);
    const isPlain = vector(V128.or, lanes.isNormal(result), isExactZero);
    e.deferIf(needsExactRounding().or(anyFalse(isPlain, ...inputs.map((input) => lanes.isOrdinary(input)))));
    lanes.write(result);
  };
}

export function fastComparison(format: Format): Emit {
  return (e) => {
    const lanes = new Lanes(e, format, false);
    const [left, right] = [lanes.read(0), lanes.read(1)];
    e.deferIf(anyFalse(lanes.isOrdinary(left), lanes.isOrdinary(right)));
    const flagIf = (opcode: number, flag: number): Value =>
      summary(V128.anyTrue, vector(opcode, left, right))
        .toI64()
        .mul(flag);
    e.flags = {
      kind: "explicit",
      bits: e.code.keep(flagIf(lanes.ops.lt, FLAG.carry).or(flagIf(lanes.ops.eq, FLAG.zero))),
    };
  };
}

export function fastFromInteger(format: Format): Emit {
  return (e) => {
    const { scalarType } = new Lanes(e, format, false);
    const integer = e.code.keep(e.read(1).signExtend(e.size(1)));
    const limit = 1n << BigInt(format.precision);
    e.deferIf(
      integer
        .add(limit)
        .leU(2n * limit)
        .not()
        .and(needsExactRounding()),
    );
    const opcode = format === DOUBLE ? SCALAR_OP.f64FromI64 : SCALAR_OP.f32FromI64;
    e.code.store(scalarType, e.place(0, "write"), new Value(scalarType, opcode, [integer]));
  };
}

export function fastTruncation(format: Format): Emit {
  return (e) => {
    const lanes = new Lanes(e, format, false);
    const place = e.place(1, "read");
    const value = e.code.keep(load(lanes.scalarType, place));
    const magnitude = vector(lanes.ops.abs, splat(lanes.size, load(lanes.size, place)));
    const fits = vector(lanes.ops.lt, magnitude, lanes.constant(finite(false, 1n, 8 * e.size(0) - 1)));
    e.deferIf(needsExactRounding().or(anyFalse(fits)));
    const opcode = format === DOUBLE ? SCALAR_OP.i64FromF64 : SCALAR_OP.i64FromF32;
    e.write(0, e.code.keep(new Value("i64", opcode, [value]).truncate(e.size(0))));
  };
}
