/** `Math` on integers. The compiler itself rounds the quotient in `Math.floor(a / b)`. */
import { fault } from "./primitives";

const MAX_SAFE = 2 ** 53 - 1;
const MAX_WORD = 2 ** 63 - 1;

export function floor(value: number): number {
  return value;
}

export function ceil(value: number): number {
  return value;
}

export function round(value: number): number {
  return value;
}

export function trunc(value: number): number {
  return value;
}

export function abs(value: number): number {
  return value < 0 ? -value : value;
}

export function sign(value: number): number {
  return value < 0 ? -1 : value > 0 ? 1 : 0;
}

export function min2(left: number, right: number): number {
  return left < right ? left : right;
}

export function max2(left: number, right: number): number {
  return left > right ? left : right;
}

export function min(...values: number[]): number {
  if (values.length === 0) fault("Math.min of no numbers would be Infinity, and numbers are integers here.");
  let least = values[0];
  for (const value of values) least = min2(least, value);
  return least;
}

export function max(...values: number[]): number {
  if (values.length === 0) fault("Math.max of no numbers would be -Infinity, and numbers are integers here.");
  let greatest = values[0];
  for (const value of values) greatest = max2(greatest, value);
  return greatest;
}

export function pow(base: number, exponent: number): number {
  if (exponent < 0 && abs(base) !== 1) fault("%d to the power of %d is no integer.", base, exponent);
  let result = 1;
  for (let rest = abs(exponent), square = base; rest > 0; rest = Math.floor(rest / 2), square *= square) {
    if (rest & 1) result *= square;
  }
  return result;
}

/** `pow`, where the result must be Node's. That is only certain if a double holds it without rounding. */
export function unroundedPow(base: number, exponent: number): number {
  if (abs(base) <= 1 || exponent < 0) return pow(base, exponent);
  let result = 1;
  for (let left = exponent; left > 0; left--) {
    if (abs(result) > Math.floor(MAX_WORD / abs(base)) || !fitsDouble(result * base))
      fault(
        "%d to the power of %d is past 2^53, where Node rounds it, and its last digits are needed.",
        base,
        exponent,
      );
    result *= base;
  }
  return result;
}

/** Node rounds a quotient to a double first. That may carry it over an integer or a half, if the dividend is past 2⁵³. */
export function checkLargeQuotient(dividend: number, divisor: number): void {
  const [size, quotient] = [abs(divisor), abs(Math.trunc(dividend / divisor))];
  const rest = abs(dividend % divisor);
  if (rest === 0 ? fitsDouble(quotient) : size === pow(2, floorLog2(size))) return;
  const distance = min(rest, size - rest, abs(size - rest - rest));
  if (distance <= Math.floor(size / max2(1, Math.floor(MAX_SAFE / (quotient + 1) / 2))))
    fault("Node rounds %d / %d in its last digits, which are needed here.", dividend, divisor);
}

function fitsDouble(value: number): boolean {
  let rest = abs(value);
  while (rest > MAX_SAFE && rest % 2 === 0) rest = Math.floor(rest / 2);
  return rest <= MAX_SAFE;
}

export function imul(left: number, right: number): number {
  return (left * right) | 0;
}

export function clz32(value: number): number {
  return value >>> 0 === 0 ? 32 : 31 - floorLog2(value >>> 0);
}

/** By Newton's method, which approaches the root from above. */
export function floorSqrt(value: number): number {
  if (value < 0) fault("%d has no square root.", value);
  let root = value;
  for (let next = Math.ceil(value / 2); next < root; next = Math.floor((root + Math.floor(value / root)) / 2))
    root = next;
  return root;
}

export function ceilSqrt(value: number): number {
  return value === 0 ? 0 : floorSqrt(value - 1) + 1;
}

export function roundSqrt(value: number): number {
  const root = floorSqrt(value);
  return value > root * root + root ? root + 1 : root;
}

function floorLog(value: number, base: number): number {
  if (value <= 0) fault("%d has no logarithm.", value);
  let exponent = 0;
  for (let rest = value; rest >= base; rest = Math.trunc(rest / base)) exponent++;
  return exponent;
}

function ceilLog(value: number, base: number): number {
  const exponent = floorLog(value, base);
  return pow(base, exponent) === value ? exponent : exponent + 1;
}

export function floorLog2(value: number): number {
  return floorLog(value, 2);
}

export function ceilLog2(value: number): number {
  return ceilLog(value, 2);
}

export function floorLog10(value: number): number {
  return floorLog(value, 10);
}

export function ceilLog10(value: number): number {
  return ceilLog(value, 10);
}
