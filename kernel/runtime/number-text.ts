/** Numbers to text and back. */
import { fault, isInteger, notANumber } from "./primitives";
import { newString, setUnit, unitAt } from "./string-storage";

const DIGITS = "0123456789abcdefghijklmnopqrstuvwxyz";
const MINUS = 0x2d;
const ZERO = 0x30;
const LOWER_CASE_BIT = 0x20;
const LOWER_A = 0x61;
/** A double keeps this many decimal digits. */
const EXACT_DIGITS = 15;
const MAX_ARRAY_INDEX = 2 ** 32 - 2;

export function integerToString(value: number, radix: number): string {
  const start = value < 0 ? 1 : 0;
  let length = start + 1;
  for (let rest = Math.trunc(value / radix); rest !== 0; rest = Math.trunc(rest / radix)) length++;
  const text = newString(length);
  setUnit(text, 0, MINUS);
  for (let index = length - 1, rest = value; index >= start; index--, rest = Math.trunc(rest / radix)) {
    setUnit(text, index, unitAt(DIGITS, Math.abs(rest % radix)));
  }
  return text;
}

/** Above every radix for what is no digit. */
function digitAt(text: string, index: number): number {
  if (index >= text.length) return DIGITS.length;
  const unit = unitAt(text, index);
  if (unit >= ZERO && unit < ZERO + 10) return unit - ZERO;
  const letter = (unit | LOWER_CASE_BIT) - LOWER_A;
  return letter >= 0 ? letter + 10 : DIGITS.length;
}

function endOfDigits(text: string, start: number, radix: number): number {
  let end = start;
  while (digitAt(text, end) < radix) end++;
  return end;
}

function valueOfDigits(text: string, start: number, end: number, radix: number): number {
  let value = 0;
  for (let index = start; index < end; index++) value = value * radix + digitAt(text, index);
  return value;
}

function signLength(text: string): number {
  return text.startsWith("-") || text.startsWith("+") ? 1 : 0;
}

/** The radix that `0x`, `0o` or `0b` at this place announces, or else 10. */
function radixOfPrefix(text: string, start: number): number {
  if (!text.startsWith("0", start)) return 10;
  const letter = DIGITS.charAt(digitAt(text, start + 1));
  return letter === "x" ? 16 : letter === "o" ? 8 : letter === "b" ? 2 : 10;
}

/** An integer, or NaN. */
export function parseInt(source: string, radix = 0): unknown {
  const text = source.trimStart();
  const isHex = (radix === 0 || radix === 16) && radixOfPrefix(text, signLength(text)) === 16;
  const start = signLength(text) + (isHex ? 2 : 0);
  const base = isHex ? 16 : radix || 10;
  const end = base < 2 || base > DIGITS.length ? start : endOfDigits(text, start, base);
  return end === start ? notANumber() : valueOfDigits(text, start, end, base) * (text.startsWith("-") ? -1 : 1);
}

/** `Number(text)`: an integer, or NaN. */
export function parseNumber(source: string): unknown {
  const text = source.trim();
  if (text.length === 0) return 0;
  const radix = radixOfPrefix(text, 0);
  const start = radix === 10 ? signLength(text) : 2;
  const end = endOfDigits(text, start, radix);
  if (end > start && end === text.length)
    return valueOfDigits(text, start, end, radix) * (text.startsWith("-") ? -1 : 1);
  if (radix === 10 && isFloatingPoint(text.slice(start)))
    fault("This text has a fraction or an exponent, and numbers are integers here.");
  return notANumber();
}

/** The longest start of the text that `parseFloat` takes for a number; empty if there is none. */
export function leadingNumber(source: string): string {
  const text = source.trimStart();
  for (let end = text.length; end > signLength(text); end--) {
    if (isFloatingPoint(text.slice(signLength(text), end))) return text.slice(0, end);
  }
  return "";
}

/** A number such as `-01.50` as Node prints it. Undefined for any other text, or if Node would use an exponent or round. */
export function printedDecimal(source: string): string | undefined {
  const text = source.trim();
  const start = signLength(text);
  const point = endOfDigits(text, start, 10);
  let end = endOfDigits(text, point + 1, 10);
  if (!text.startsWith(".", point) || end !== text.length || end === start + 1 || end - start > EXACT_DIGITS + 1)
    return undefined;
  while (end > point && (end === point + 1 || unitAt(text, end - 1) === ZERO)) end--;
  const whole = valueOfDigits(text, start, point, 10);
  if (whole === 0 && text.startsWith(".000000", point) && end > point) return undefined;
  return `${text.startsWith("-") ? "-" : ""}${whole}${text.slice(point, end)}`;
}

function isFloatingPoint(text: string): boolean {
  const whole = endOfDigits(text, 0, 10);
  const hasPoint = text.startsWith(".", whole);
  const end = hasPoint ? endOfDigits(text, whole + 1, 10) : whole;
  if (end === (hasPoint ? 1 : 0)) return text === "Infinity";
  if (end === text.length) return true;
  const exponent = text.slice(end + 1 + signLength(text.slice(end + 1)));
  return "eE".includes(text[end]) && exponent.length > 0 && endOfDigits(exponent, 0, 10) === exponent.length;
}

/** The number that a key such as "12" spells, if it can be an array's index. */
export function arrayIndexOf(key: string): number | undefined {
  const isCanonical = key.length > 0 && key.length <= 10 && (key.length === 1 || unitAt(key, 0) !== ZERO);
  if (!isCanonical || endOfDigits(key, 0, 10) < key.length) return undefined;
  const index = valueOfDigits(key, 0, key.length, 10);
  return index <= MAX_ARRAY_INDEX ? index : undefined;
}

export function isNaN(value: unknown): boolean {
  return !isInteger(value);
}

export function isFinite(value: unknown): boolean {
  return isInteger(value);
}
