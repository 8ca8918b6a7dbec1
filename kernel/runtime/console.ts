/** `console`, on the serial port. Printing primitives allocates nothing. */
import { lockSerial, unlockSerial, writeSerialByte } from "../machine/serial";
import { formatPrimitive, formatValue, Specifier, specifierAt } from "./format";
import { inspect } from "./inspect";
import { isInteger, isString } from "./primitives";
import { isObject } from "./shape";
import { primitiveToString } from "./string-storage";
import { codePointAt, unitCount, utf8Byte, utf8Length } from "./unicode";

const SPACE = 0x20;
const NEWLINE = 0x0a;
const MINUS = 0x2d;
const ZERO = 0x30;

type Formatter = (specifier: Specifier, value: unknown) => unknown;

/** Values become primitives before the port is locked, as a getter may print or throw. */
export function log(...values: unknown[]): void {
  const format = applyFormat(values, formatValue);
  writeLine(format, inspectObjects(values));
}

export { log as debug, log as error, log as info, log as warn };

export function logPrimitives(...values: unknown[]): void {
  writeLine(applyFormat(values, formatPrimitive), values);
}

/** For values of which the first is no format. */
export function logUnformatted(...values: unknown[]): void {
  inspectObjects(values);
  lockSerial();
  finishLine(values, 0);
}

/** For primitives of which the first is no format. */
export function logPlain(...values: unknown[]): void {
  lockSerial();
  finishLine(values, 0);
}

function inspectObjects(values: unknown[]): unknown[] {
  for (let index = 0; index < values.length; index++) {
    if (isObject(values[index])) values[index] = inspect(values[index]);
  }
  return values;
}

/** If the first value is a format, converts those that its specifiers take, and returns it. */
function applyFormat(values: unknown[], convert: Formatter): string | null {
  const format = values.at(0);
  if (!isString(format) || values.length === 1) return null;
  for (let index = 0, next = 1; index < format.length && next < values.length; index++) {
    const specifier = specifierAt(format, index);
    if (specifier !== Specifier.None) index++;
    if (specifier < Specifier.PerCent) values[next] = convert(specifier, values[next++]);
  }
  return format;
}

function writeLine(format: string | null, values: readonly unknown[]): void {
  lockSerial();
  finishLine(values, format === null ? 0 : writeFormatted(format, values));
}

/** Writes the values from `start` on, and unlocks the port. */
function finishLine(values: readonly unknown[], start: number): void {
  for (let index = start; index < values.length; index++) {
    if (index > 0) writeSerialByte(SPACE);
    writeValue(values[index]);
  }
  writeSerialByte(NEWLINE);
  unlockSerial();
}

/** Fills in `%s`, `%d` and their kin. Returns how many values that took, the format included. */
function writeFormatted(format: string, values: readonly unknown[]): number {
  let [used, done] = [1, 0];
  for (let index = 0; index < format.length; index++) {
    const specifier = specifierAt(format, index);
    if (specifier === Specifier.None || (specifier !== Specifier.PerCent && used === values.length)) continue;
    writeText(format, done, index);
    writeValue(specifier === Specifier.PerCent ? "%" : values[used++]);
    done = ++index + 1;
  }
  writeText(format, done, format.length);
  return used;
}

function writeValue(value: unknown): void {
  if (isInteger(value)) return writeInteger(value);
  const text = primitiveToString(value);
  writeText(text, 0, text.length);
}

function writeInteger(value: number): void {
  if (value < 0) writeSerialByte(MINUS);
  let power = 1;
  while (Math.trunc(Math.trunc(value / power) / 10) !== 0) power *= 10;
  for (; power > 0; power = Math.trunc(power / 10)) writeSerialByte(ZERO + Math.abs(Math.trunc(value / power) % 10));
}

function writeText(text: string, start: number, end: number): void {
  for (let index = start; index < end;) {
    const codePoint = codePointAt(text, index);
    for (let byte = 0; byte < utf8Length(codePoint); byte++) writeSerialByte(utf8Byte(codePoint, byte));
    index += unitCount(codePoint);
  }
}
