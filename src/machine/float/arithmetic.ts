/** The basic operations of IEEE 754, before rounding. The x87 and SSE share them. */

import { FLAG } from "../state/rflags";
import { EXCEPTION, INVALID, type Environment, type Operation } from "./environment";
import {
  bitLength,
  finite,
  fromInteger,
  infinity,
  isNumeric,
  isZero,
  negate,
  signals,
  zero,
  type Finite,
  type Float,
  type Numeric,
} from "./number";

/** Quotients and roots get this many bits, and a last one that tells whether more would follow. */
const WORKING_BITS = 96;

/** The signed significand at a lower or equal exponent. */
export function scaledTo(value: Finite, exponent: number): bigint {
  return (value.negative ? -value.significand : value.significand) << BigInt(value.exponent - exponent);
}

export function sum(left: Finite, right: Finite): Finite {
  // A zero's exponent says nothing, and can be thousands of bits away.
  if (isZero(left) || isZero(right)) return isZero(left) ? right : left;
  const exponent = Math.min(left.exponent, right.exponent);
  return fromInteger(scaledTo(left, exponent) + scaledTo(right, exponent), exponent);
}

export function product(left: Finite, right: Finite): Finite {
  return finite(left.negative !== right.negative, left.significand * right.significand, left.exponent + right.exponent);
}

export function quotient(left: Finite, right: Finite): Finite {
  const shift = Math.max(0, WORKING_BITS + bitLength(right.significand) - bitLength(left.significand));
  const dividend = left.significand << BigInt(shift);
  const whole = dividend / right.significand;
  const truncated = finite(left.negative !== right.negative, whole, left.exponent - right.exponent - shift);
  return whole * right.significand === dividend ? truncated : slightlyMore(truncated);
}

/** Marks a value as cut off, so that it rounds as inexact. */
export function slightlyMore({ negative, significand, exponent }: Finite): Finite {
  return finite(negative, (significand << BigInt(WORKING_BITS)) | 1n, exponent - WORKING_BITS);
}

export const add: Operation = (left, right, rounding) => {
  if (left.kind === "infinite") return right.kind === "infinite" && right.negative !== left.negative ? INVALID : left;
  if (right.kind === "infinite") return right;
  const result = sum(left, right);
  if (!isZero(result)) return result;
  return zero(left.negative === right.negative ? left.negative : rounding === "down");
};

export const subtract: Operation = (left, right, rounding) => add(left, negate(right), rounding);

export const multiply: Operation = (left, right) => {
  if (left.kind === "finite" && right.kind === "finite") return product(left, right);
  return isZero(left) || isZero(right) ? INVALID : infinity(left.negative !== right.negative);
};

export const divide: Operation = (left, right) => {
  const negative = left.negative !== right.negative;
  if (left.kind === "infinite") return right.kind === "infinite" ? INVALID : infinity(negative);
  if (right.kind === "infinite") return zero(negative);
  if (isZero(right)) return isZero(left) ? INVALID : { kind: "pole", negative };
  return quotient(left, right);
};

export const squareRoot: Operation = (value) => {
  if (isZero(value)) return value;
  if (value.negative) return INVALID;
  if (value.kind === "infinite") return value;
  const shift = 2 * WORKING_BITS + (value.exponent & 1);
  const square = value.significand << BigInt(shift);
  // Newton's method falls steadily towards the root from any guess above it.
  let root = BigInt(Math.ceil(Math.sqrt(Number(square)) * (1 + 2 ** -40)));
  while (root * root > square) root = (root + square / root) >> 1n;
  const truncated = finite(false, root, (value.exponent - shift) / 2);
  return root * root === square ? truncated : slightlyMore(truncated);
};

export type Order = "less" | "equal" | "greater" | "unordered";

/** The flags with which `comiss`, `fcomi` and similar instructions report an order. */
export const ORDER_FLAGS: Readonly<Record<Order, number>> = {
  less: FLAG.carry,
  equal: FLAG.zero,
  greater: 0,
  unordered: FLAG.zero | FLAG.parity | FLAG.carry,
};

/** A signalling comparison takes even a quiet NaN for an invalid operation. */
export function compare(environment: Environment, kind: "quiet" | "signalling", left: Float, right: Float): Order {
  if (isNumeric(left) && isNumeric(right)) {
    environment.noteDenormals(left, right);
    return orderOf(left, right);
  }
  if (kind === "signalling" || signals(left) || signals(right)) environment.flags |= EXCEPTION.invalid;
  return "unordered";
}

export function orderOf(left: Numeric, right: Numeric): Order {
  const difference = subtract(left, right, "nearest");
  if (difference.kind === "invalid" || (difference.kind === "finite" && isZero(difference))) return "equal";
  return difference.negative ? "less" : "greater";
}
