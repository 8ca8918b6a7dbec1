/** The x87's mathematical functions, which compilers inline with -ffast-math. */

import type { HostCpu } from "../cpu/types";
import type { Definition, Family } from "../emitter/types";
import { scaledTo } from "./arithmetic";
import { INVALID, type Operation, type Result } from "./environment";
import { EXTENDED, finite, fromInteger, infinity, isZero, magnitudeOf, zero, type Finite } from "./number";
import {
  ONE,
  arctangent,
  cosine,
  powerOfTwoMinusOne,
  scaledLogarithm,
  scaledLogarithmOfSuccessor,
  sine,
  tangent,
} from "./transcendental";
import { STATUS, x87, type X87 } from "./x87-unit";

/** Any larger power of two takes every number out of range. */
const MAX_SCALE = 1n << 16n;
/** Angles must be below 2^63. */
const MAX_ANGLE_MAGNITUDE = 62;
/** With exponents further apart, one `fprem` does only a part of the work. */
const MAX_QUOTIENT_BITS = 63;

function ofTop(unit: X87, operation: Operation): Result {
  return unit.environment.compute(EXTENDED, operation, unit.get(0));
}

function ofTopTwo(unit: X87, operation: Operation): Result {
  return unit.environment.compute(EXTENDED, operation, unit.get(0), unit.get(1));
}

function replacingTopTwo(operation: Operation): Definition<HostCpu> {
  return x87((unit) => {
    unit.set(1, ofTopTwo(unit, operation));
    unit.pop();
  });
}

/** An angle out of range stays as it is and sets C2. */
function trigonometric(body: (unit: X87) => void): Definition<HostCpu> {
  return x87((unit) => {
    const angle = unit.get(0);
    const isOutOfRange = angle.kind === "finite" && magnitudeOf(angle) > MAX_ANGLE_MAGNITUDE;
    unit.setConditions(isOutOfRange ? STATUS.c2 : 0, STATUS.c2);
    if (!isOutOfRange) body(unit);
  });
}

const scale: Operation = (value, power) => {
  if (power.kind === "infinite") {
    if (power.negative) return value.kind === "infinite" ? INVALID : zero(value.negative);
    return isZero(value) ? INVALID : infinity(value.negative);
  }
  if (value.kind === "infinite") return value;
  const whole = power.significand << BigInt(power.exponent);
  const steps = Number(whole < MAX_SCALE ? whole : MAX_SCALE);
  return finite(value.negative, value.significand, value.exponent + (power.negative ? -steps : steps));
};

const exponentPart: Operation = (value) => {
  if (value.kind === "infinite") return infinity(false);
  return isZero(value) ? { kind: "pole", negative: true } : fromInteger(BigInt(magnitudeOf(value)));
};

const significandPart: Operation = (value) =>
  value.kind === "infinite" ? value : finite(value.negative, value.significand, value.exponent - magnitudeOf(value));

/** The remainder, and the condition bits that say whether it is complete and how the quotient ends. */
function reduce(dividend: Finite, divisor: Finite, toNearest: boolean): [Finite, number] {
  const gap = magnitudeOf(dividend) - magnitudeOf(divisor);
  const isPartial = gap > MAX_QUOTIENT_BITS;
  // A partial step removes 32 to 63 bits and leaves a multiple of 32.
  const divisorExponent = divisor.exponent + (isPartial ? (gap & ~31) - 32 : 0);
  const exponent = Math.min(dividend.exponent, divisorExponent);
  const modulus = divisor.significand << BigInt(divisorExponent - exponent);
  const magnitude = scaledTo({ ...dividend, negative: false }, exponent);

  let quotient = magnitude / modulus;
  const twiceRest = 2n * (magnitude - quotient * modulus);
  if (toNearest && !isPartial && (twiceRest > modulus || (twiceRest === modulus && quotient % 2n === 1n))) quotient++;
  const rest = fromInteger(magnitude - quotient * modulus, exponent);
  const quotientBits =
    (quotient & 1n ? STATUS.c1 : 0) | (quotient & 2n ? STATUS.c3 : 0) | (quotient & 4n ? STATUS.c0 : 0);
  return [{ ...rest, negative: rest.negative !== dividend.negative }, isPartial ? STATUS.c2 : quotientBits];
}

function remainder(toNearest: boolean): Definition<HostCpu> {
  return x87((unit) => {
    unit.setConditions(0, STATUS.c2);
    const result = ofTopTwo(unit, (dividend, divisor) => {
      if (dividend.kind === "infinite" || isZero(divisor)) return INVALID;
      const [rest, conditions] = divisor.kind === "infinite" ? [dividend, 0] : reduce(dividend, divisor, toNearest);
      unit.setConditions(conditions);
      return rest;
    });
    unit.set(0, result);
  });
}

export const X87_FUNCTIONS: Family = {
  Frndint: x87((unit) => {
    // Widening changes no number, but it deals with NaNs and denormals.
    const value = unit.environment.convert(unit.get(0), EXTENDED);
    unit.set(0, value.kind === "finite" ? unit.environment.roundToIntegral(value) : value);
  }),
  Fscale: x87((unit) => unit.set(0, ofTopTwo(unit, scale))),
  Fxtract: x87((unit) => unit.setAndPush(ofTop(unit, exponentPart), ofTop(unit, significandPart))),
  Fprem: remainder(false),
  Fprem1: remainder(true),

  Fsin: trigonometric((unit) => unit.set(0, ofTop(unit, sine))),
  Fcos: trigonometric((unit) => unit.set(0, ofTop(unit, cosine))),
  Fsincos: trigonometric((unit) => unit.setAndPush(ofTop(unit, sine), ofTop(unit, cosine))),
  Fptan: trigonometric((unit) => {
    const result = ofTop(unit, tangent);
    unit.setAndPush(result, result.kind === "nan" ? result : ONE);
  }),
  Fpatan: replacingTopTwo(arctangent),
  F2xm1: x87((unit) => unit.set(0, ofTop(unit, powerOfTwoMinusOne))),
  Fyl2x: replacingTopTwo(scaledLogarithm),
  Fyl2xp1: replacingTopTwo(scaledLogarithmOfSuccessor),
};
