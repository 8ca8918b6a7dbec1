/** The methods of numbers and booleans. Neither class has instances: `this` is the primitive itself. */
import { integerToString, parseInt } from "./number-text";
import { isTruthy, numberOf, primitiveOf } from "./operators";
import { isInteger, isNotANumber, raise } from "./primitives";

const MAX_RADIX = 36;
const MAX_DIGITS = 100;

export class Number {
  static readonly MAX_SAFE_INTEGER = 2 ** 53 - 1;
  static readonly MIN_SAFE_INTEGER = -Number.MAX_SAFE_INTEGER;

  static convert(...values: unknown[]): unknown {
    return values.length === 0 ? 0 : numberOf(primitiveOf(values[0]));
  }

  static isInteger(value: unknown): boolean {
    return isInteger(value);
  }

  static isSafeInteger(value: unknown): boolean {
    return isInteger(value) && value >= Number.MIN_SAFE_INTEGER && value <= Number.MAX_SAFE_INTEGER;
  }

  static isFinite(value: unknown): boolean {
    return isInteger(value);
  }

  static isNaN(value: unknown): boolean {
    return isNotANumber(value);
  }

  static parseInt(text: string, radix?: number): unknown {
    return parseInt(text, radix);
  }

  toFixed(this: number, digits = 0): string {
    if (digits < 0 || digits > MAX_DIGITS) raise("RangeError", "toFixed() digits argument must be between 0 and 100");
    return digits === 0 ? `${this}` : `${this}.${"0".repeat(digits)}`;
  }

  toString(this: number, radix = 10): string {
    if (radix < 2 || radix > MAX_RADIX) raise("RangeError", "toString() radix argument must be between 2 and 36");
    return integerToString(this, radix);
  }

  valueOf(this: number): number {
    return this;
  }
}

export class Boolean {
  static convert(value: unknown): boolean {
    return isTruthy(value);
  }

  toString(this: boolean): string {
    return this ? "true" : "false";
  }

  valueOf(this: boolean): boolean {
    return this;
  }
}
