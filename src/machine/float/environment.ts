/** What surrounds an IEEE 754 operation: NaN operands, rounding and exception flags (Intel SDM volume 1, 4.8 and 4.9). */

import { Unsupported } from "../state/faults";
import {
  DEFAULT_NAN,
  QUIET_BIT,
  finite,
  infinity,
  isDenormal,
  isNumeric,
  magnitudeOf,
  maxExponent,
  signals,
  zero,
  type Finite,
  type Float,
  type Format,
  type NotANumber,
  type Numeric,
} from "./number";

/** The same bits in the x87's status and control words and in MXCSR. */
export const EXCEPTION = {
  invalid: 0x01,
  denormal: 0x02,
  divideByZero: 0x04,
  overflow: 0x08,
  underflow: 0x10,
  inexact: 0x20,
};
export const ALL_EXCEPTIONS = 0x3f;
const EXCEPTION_NAMES = [
  "invalid operation",
  "denormal operand",
  "division by zero",
  "overflow",
  "underflow",
  "inexact result",
];

/** In the order of their encoding. */
export const ROUNDINGS = ["nearest", "down", "up", "towardZero"] as const;
export type Rounding = (typeof ROUNDINGS)[number];

export type Result = Numeric | NotANumber;

/** Gives the exact result, or one with enough bits that it rounds alike, or the exception that there is instead. */
export type Operation = (left: Numeric, right: Numeric, rounding: Rounding) => Outcome;
export type Outcome = Numeric | { readonly kind: "invalid" } | { readonly kind: "pole"; readonly negative: boolean };

export const INVALID = { kind: "invalid" } as const;

export class Environment {
  /** The `EXCEPTION` bits raised so far. */
  flags = 0;
  /** Whether the last rounding increased the magnitude. */
  roundedUp = false;

  constructor(
    private readonly unit: "x87" | "SSE",
    readonly rounding: Rounding,
    private readonly flushesToZero = false,
  ) {}

  /** A unary operation leaves `right` out. */
  compute(format: Format, operation: Operation, left: Float, right: Float = left): Result {
    if (!isNumeric(left) || !isNumeric(right)) return this.propagate(left, right);
    const outcome = operation(left, right, this.rounding);
    if (outcome.kind === "invalid") return this.propagate(outcome, outcome);
    if (outcome.kind === "pole") {
      this.flags |= EXCEPTION.divideByZero;
      return infinity(outcome.negative);
    }
    this.noteDenormals(left, right);
    return outcome.kind === "finite" ? this.round(outcome, format) : outcome;
  }

  convert(value: Float, format: Format): Result {
    return this.compute(format, (same) => same, value);
  }

  noteDenormals(left: Float, right: Float): void {
    if (isDenormal(left) || isDenormal(right)) this.flags |= EXCEPTION.denormal;
  }

  round(value: Finite, format: Format): Numeric {
    if (value.significand === 0n) return value;
    const { negative } = value;
    const minExponent = 1 - maxExponent(format);
    const unbounded = shorten(value, magnitudeOf(value) - format.precision + 1, this.rounding);
    const magnitude = magnitudeOf(unbounded.value);
    if (magnitude > maxExponent(format)) return this.overflow(negative, format);
    // The x86 looks for underflow after rounding, as if exponents had no lower limit.
    if (magnitude >= minExponent) return this.accept(unbounded);
    if (this.flushesToZero) {
      this.flags |= EXCEPTION.underflow | EXCEPTION.inexact;
      return zero(negative);
    }
    const denormal = shorten(value, minExponent - format.precision + 1, this.rounding);
    if (denormal.inexact) this.flags |= EXCEPTION.underflow;
    return this.accept(denormal);
  }

  roundToIntegral(value: Finite): Finite {
    return this.accept(shorten(value, 0, this.rounding));
  }

  /** Undefined, with an invalid operation, unless it rounds to an integer from `min` to `max`. */
  toInteger(value: Float, min: bigint, max: bigint, rounding = this.rounding): bigint | undefined {
    if (value.kind === "finite") {
      const rounded = shorten(value, 0, rounding);
      const magnitude = rounded.value.significand << BigInt(rounded.value.exponent);
      const integer = value.negative ? -magnitude : magnitude;
      if (integer >= min && integer <= max) {
        this.accept(rounded);
        return integer;
      }
    }
    this.flags |= EXCEPTION.invalid;
    return undefined;
  }

  /** The two's complement; what does not fit gives the most negative integer. */
  toSignedBits(value: Float, bytes: number, rounding = this.rounding): bigint {
    const min = -1n << BigInt(8 * bytes - 1);
    return BigInt.asUintN(8 * bytes, this.toInteger(value, min, ~min, rounding) ?? min);
  }

  /** Kernels leave these exceptions masked, so the machine does not deliver them. */
  refuseUnmasked(masks: number, pending = 0): void {
    const unmasked = (this.flags | pending) & ~masks & ALL_EXCEPTIONS;
    if (unmasked === 0) return;
    const name = EXCEPTION_NAMES.find((_, bit) => unmasked & (1 << bit));
    throw new Unsupported(`an unmasked ${this.unit} exception (${name})`);
  }

  private accept({ value, inexact, roundedUp }: Shortened): Finite {
    if (inexact) this.flags |= EXCEPTION.inexact;
    this.roundedUp = roundedUp;
    return value;
  }

  private overflow(negative: boolean, format: Format): Numeric {
    this.flags |= EXCEPTION.overflow | EXCEPTION.inexact;
    this.roundedUp = this.rounding === "nearest" || roundsAway(this.rounding, negative);
    if (this.roundedUp) return infinity(negative);
    return finite(negative, (1n << BigInt(format.precision)) - 1n, maxExponent(format) - format.precision + 1);
  }

  /** SSE passes on the first NaN, the x87 the larger one. */
  private propagate(left: Float, right: Float): NotANumber {
    if (signals(left) || signals(right)) this.flags |= EXCEPTION.invalid;
    if (left.kind === "invalid" || right.kind === "invalid") return DEFAULT_NAN;
    const [first, second = first] = [left, right].filter((value) => value.kind === "nan");
    const isLarger = second.payload === first.payload ? !second.negative : second.payload > first.payload;
    const chosen = this.unit === "x87" && isLarger ? second : first;
    return { ...chosen, payload: chosen.payload | QUIET_BIT };
  }
}

interface Shortened {
  readonly value: Finite;
  readonly inexact: boolean;
  readonly roundedUp: boolean;
}

function roundsAway(rounding: Rounding, negative: boolean): boolean {
  return rounding === (negative ? "down" : "up");
}

/** Rounds to a multiple of 2^exponent. */
export function shorten(value: Finite, exponent: number, rounding: Rounding): Shortened {
  if (exponent <= value.exponent) return { value, inexact: false, roundedUp: false };
  const dropped = BigInt(exponent - value.exponent);
  const kept = value.significand >> dropped;
  const rest = value.significand - (kept << dropped);
  const half = 1n << (dropped - 1n);
  const inexact = rest !== 0n;
  const roundedUp =
    rounding === "nearest"
      ? rest > half || (rest === half && kept % 2n === 1n)
      : inexact && roundsAway(rounding, value.negative);
  return { value: finite(value.negative, roundedUp ? kept + 1n : kept, exponent), inexact, roundedUp };
}
