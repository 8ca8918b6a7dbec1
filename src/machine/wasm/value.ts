import { INTEGER_OPS, OP, signedLeb, type ValueType } from "./encoding";

/** A literal takes the type of the value beside it. */
export type Input = Value | number | bigint;
export type Size = 1 | 2 | 4 | 8;

export interface Sum {
  readonly base: Value;
  readonly offset: bigint;
}

type Operator = keyof typeof INTEGER_OPS;

const FOLDS: Partial<Record<Operator, (left: bigint, right: bigint) => bigint>> = {
  add: (left, right) => left + right,
  sub: (left, right) => left - right,
  mul: (left, right) => left * right,
  and: (left, right) => left & right,
  or: (left, right) => left | right,
  xor: (left, right) => left ^ right,
  shl: (left, right) => left << (right & 63n),
  shrU: (left, right) => left >> (right & 63n),
  eq: (left, right) => BigInt(left === right),
  ne: (left, right) => BigInt(left !== right),
  ltU: (left, right) => BigInt(left < right),
};
const ZERO_IS_NEUTRAL = new Set<Operator>(["add", "sub", "or", "xor", "shl", "shrS", "shrU", "rotl"]);
const SIGN_EXTENSIONS = { 1: OP.i64Extend8, 2: OP.i64Extend16, 4: OP.i64Extend32 } as const;
const SIZE_MASKS = { 1: 0xffn, 2: 0xffffn, 4: 0xffff_ffffn, 8: 0xffff_ffff_ffff_ffffn } as const;

/**
 * A WebAssembly expression. It is computed anew wherever it is used; `Code.keep` computes it once. Guest integers are
 * i64, comparisons give i32, and an i32 beside an i64 is extended with zeros.
 */
export class Value {
  /** The unsigned value, if it is known while translating. */
  constant?: bigint;
  /** Set for a sum with a constant, so that chains of pushes and pops fold into one addition each. */
  sum?: Sum;
  /** The same for 32-bit code: this value is the low half of that sum. */
  lowHalfOf?: Sum;

  constructor(
    readonly type: ValueType,
    /** The code that computes this value. It follows the code of the inputs. */
    readonly bytes: readonly number[],
    readonly inputs: readonly Value[] = [],
    /** All bits from this one up are known to be zero. */
    readonly width: number = type === "i32" ? 32 : 64,
  ) {}

  add(other: Input): Value {
    const right = this.beside(other);
    if (this.type !== "i64" || this.constant !== undefined || right.constant === undefined) {
      return this.constant === 0n && right.type === this.type ? right : this.binary("add", right);
    }
    const base = this.sum?.base ?? this;
    const offset = BigInt.asIntN(64, (this.sum?.offset ?? 0n) + right.constant);
    if (offset === 0n) return base;
    const result = base.binary("add", offset);
    result.sum = { base, offset };
    return result;
  }

  sub(other: Input): Value {
    const right = this.beside(other);
    return right.constant === undefined ? this.binary("sub", right) : this.add(-right.constant);
  }

  and(other: Input): Value {
    const right = this.beside(other);
    if (right.constant === 0n) return right;
    const possible = (1n << BigInt(this.width)) - 1n;
    if (right.constant !== undefined && (right.constant & possible) === possible) return this;
    return this.binary("and", right, Math.min(this.width, right.width));
  }

  or(other: Input): Value {
    const right = this.beside(other);
    return this.binary("or", right, Math.max(this.width, right.width));
  }

  xor(other: Input): Value {
    const right = this.beside(other);
    return right === this ? this.beside(0) : this.binary("xor", right, Math.max(this.width, right.width));
  }

  shrU(other: Input): Value {
    const count = this.beside(other);
    return this.binary("shrU", count, Math.max(0, this.width - Number((count.constant ?? 0n) & 63n)));
  }

  mul(other: Input): Value {
    return this.binary("mul", other);
  }
  divU(other: Input): Value {
    return this.binary("divU", other, this.width);
  }
  divS(other: Input): Value {
    return this.binary("divS", other);
  }
  shl(other: Input): Value {
    return this.binary("shl", other);
  }
  shrS(other: Input): Value {
    return this.binary("shrS", other);
  }
  rotl(other: Input): Value {
    return this.binary("rotl", other);
  }
  eq(other: Input): Value {
    return this.binary("eq", other, 1, "i32");
  }
  ne(other: Input): Value {
    return this.binary("ne", other, 1, "i32");
  }
  ltU(other: Input): Value {
    return this.binary("ltU", other, 1, "i32");
  }
  leU(other: Input): Value {
    return this.binary("leU", other, 1, "i32");
  }
  ltS(other: Input): Value {
    return this.binary("ltS", other, 1, "i32");
  }
  leS(other: Input): Value {
    return this.binary("leS", other, 1, "i32");
  }

  count(bits: "clz" | "ctz" | "popcnt"): Value {
    return new Value("i64", [INTEGER_OPS[bits][1]], [this.toI64()], 7);
  }

  /** 0 or 1. */
  bit(index: Input): Value {
    return this.shrU(index).and(1);
  }

  /** The opposite of a condition. */
  not(): Value {
    if (this.constant !== undefined) return i32(Number(this.constant === 0n));
    return new Value("i32", [OP.i32Eqz], [this.toCondition()], 1);
  }

  /** With this as the condition. Both sides are computed. */
  select(whenTrue: Input, whenFalse: Input): Value {
    const [first, second] = sameType(toValue(whenTrue), toValue(whenFalse));
    if (this.constant !== undefined) return this.constant === 0n ? second : first;
    const width = Math.max(first.width, second.width);
    return new Value(first.type, [OP.select], [first, second, this.toCondition()], width);
  }

  /** The low bytes, as an unsigned i64. */
  truncate(size: Size): Value {
    if (size !== 4 || this.width <= 32 || this.constant !== undefined) return this.toI64().and(SIZE_MASKS[size]);
    if (!this.sum || this.sum.base.inputs.length > 0) return this.toI32().toI64();
    const inner = this.sum.base.lowHalfOf;
    const base = inner?.base ?? this.sum.base;
    const offset = BigInt.asIntN(32, this.sum.offset + (inner?.offset ?? 0n));
    if (offset === 0n) return base.truncate(4);
    const result = base.toI32().add(offset).toI64();
    result.lowHalfOf = { base, offset };
    return result;
  }

  /** The low bytes, as a signed i64. */
  signExtend(size: Size): Value {
    if (this.constant !== undefined) return i64(BigInt.asIntN(size * 8, this.constant));
    return size === 8 ? this.toI64() : new Value("i64", [SIGN_EXTENSIONS[size]], [this.toI64()]);
  }

  toI64(): Value {
    if (this.type !== "i32") return this;
    return this.constant === undefined ? new Value("i64", [OP.i64ExtendU], [this], this.width) : i64(this.constant);
  }

  toI32(): Value {
    if (this.type !== "i64") return this;
    if (this.constant !== undefined) return i32(this.constant);
    if (this.bytes[0] === OP.i64ExtendU) return this.inputs[0];
    // The host's 32-bit operations clear the upper half at no cost.
    const narrow = NARROW_OPCODES.get(this.bytes[0]);
    const inputs = narrow ? this.inputs.map((input) => input.toI32()) : [this];
    return new Value("i32", [narrow ?? OP.i32Wrap], inputs, Math.min(32, this.width));
  }

  /** An i32 that is zero exactly if this is. */
  toCondition(): Value {
    return this.type === "i32" ? this : this.ne(0);
  }

  private beside(other: Input): Value {
    if (other instanceof Value) return other;
    return this.type === "i32" ? i32(other) : i64(other);
  }

  private binary(operator: Operator, other: Input, width?: number, resultType?: "i32"): Value {
    const [left, right] = sameType(this, this.beside(other));
    const type = resultType ?? left.type;
    if (right.constant === 0n && ZERO_IS_NEUTRAL.has(operator)) return left;
    const fold = FOLDS[operator];
    if (fold && left.constant !== undefined && right.constant !== undefined) {
      return (type === "i32" ? i32 : i64)(fold(left.constant, right.constant));
    }
    return new Value(type, [INTEGER_OPS[operator][left.type === "i32" ? 0 : 1]], [left, right], width);
  }
}

/** The i32 opcodes of the operators whose low half depends only on the low halves of their inputs. */
const NARROW_OPCODES = new Map<number, number>(
  (["add", "sub", "mul", "and", "or", "xor"] as const).map((name) => [INTEGER_OPS[name][1], INTEGER_OPS[name][0]]),
);

function sameType(left: Value, right: Value): [Value, Value] {
  return left.type === right.type ? [left, right] : [left.toI64(), right.toI64()];
}

function literal(type: "i32" | "i64", number: number | bigint): Value {
  const bits = type === "i32" ? 32 : 64;
  const constant = BigInt.asUintN(bits, BigInt(number));
  const width = constant >> 32n ? 64 : 32 - Math.clz32(Number(constant));
  const bytes = signedLeb(BigInt.asIntN(bits, constant));
  bytes.unshift(type === "i32" ? OP.i32Const : OP.i64Const);
  const value = new Value(type, bytes, [], width);
  value.constant = constant;
  return value;
}

export function i32(number: number | bigint): Value {
  return literal("i32", number);
}

export function i64(number: number | bigint): Value {
  return literal("i64", number);
}

export function toValue(input: Input): Value {
  return input instanceof Value ? input : i64(input);
}
