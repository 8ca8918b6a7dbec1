/** JavaScript's operators and conversions, for values whose kind is only known at run time. */
import { Function } from "./function";
import { parseNumber } from "./number-text";
import { isInteger, isNotANumber, isReference, isString, notANumber, wordOf } from "./primitives";
import { isObject } from "./shape";
import { compareStrings, concatenatePair, equalStrings, primitiveToString } from "./string-storage";

export function typeOf(value: unknown): string {
  if (isInteger(value) || isNotANumber(value)) return "number";
  if (isString(value)) return "string";
  if (value === undefined) return "undefined";
  if (value === true || value === false) return "boolean";
  return value instanceof Function ? "function" : "object";
}

export function isTruthy(value: unknown): boolean {
  if (isInteger(value)) return value !== 0;
  return isString(value) ? value.length > 0 : value === true || isReference(value);
}

export function strictlyEqual(left: unknown, right: unknown): boolean {
  return sameValue(left, right) && !isNotANumber(left);
}

/** Like `===`, but NaN is the same as NaN. */
export function sameValue(left: unknown, right: unknown): boolean {
  return wordOf(left) === wordOf(right) || (isString(left) && isString(right) && equalStrings(left, right));
}

export function looselyEqual(left: unknown, right: unknown): boolean {
  if (left == null || right == null) return left == null && right == null;
  if (isObject(left) && isObject(right)) return wordOf(left) === wordOf(right);
  const [first, second] = [primitiveOf(left), primitiveOf(right)];
  if (isString(first) && isString(second)) return equalStrings(first, second);
  return isInteger(numberOf(first)) && numberOf(first) === numberOf(second);
}

/** Negative, zero or positive, for two primitives. Undefined if one of them counts as NaN. */
export function compare(left: unknown, right: unknown): number | undefined {
  if (isString(left) && isString(right)) return compareStrings(left, right);
  const [first, second] = [numberOf(left), numberOf(right)];
  if (!isInteger(first) || !isInteger(second)) return undefined;
  return first < second ? -1 : first > second ? 1 : 0;
}

/** `+` on two primitives. */
export function add(left: unknown, right: unknown): unknown {
  if (isString(left) || isString(right)) return concatenatePair(left, right);
  return (numberOf(left) as number) + (numberOf(right) as number);
}

/** The integer, or NaN, that a primitive stands for. */
export function numberOf(value: unknown): unknown {
  if (isInteger(value)) return value;
  if (isString(value)) return parseNumber(value);
  return value === true ? 1 : value === false || value === null ? 0 : notANumber();
}

export function stringOf(value: unknown): string {
  return primitiveToString(isObject(value) ? (value as object).toString() : value);
}

export function primitiveOf(value: unknown): unknown {
  if (!isObject(value)) return value;

  const own = (value as object).valueOf();
  return isObject(own) ? stringOf(value) : own;
}
