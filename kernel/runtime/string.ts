import { StringCursor } from "./iteration";
import { stringOf } from "./operators";
import { clamp, isInteger, isString, notANumber, raise, relativeIndex } from "./primitives";
import { checkStringLength } from "./range-errors";
import {
  checkStringIndex,
  copyUnits,
  joinStrings,
  matchesAt,
  newString,
  setUnit,
  substringOf,
  unitAt,
} from "./string-storage";
import { changeCase, codePointAt, collate, isSpace, LAST_CODE_POINT, stringOfCodePoint } from "./unicode";

type Replacement = string | ((match: string, index: number) => string);

/** Its code units follow it in memory. */
export class String {
  readonly length!: number;

  static convert(...values: unknown[]): string {
    return values.length === 0 ? "" : stringOf(values[0]);
  }

  static fromCharCode(...units: number[]): string {
    const text = newString(units.length);
    for (let index = 0; index < units.length; index++) setUnit(text, index, units[index]);
    return text;
  }

  static fromCodePoint(...codePoints: number[]): string {
    for (const each of codePoints as unknown[]) {
      if (!isInteger(each)) raise("RangeError", "Invalid code point NaN");
      if (each < 0 || each > LAST_CODE_POINT) raise("RangeError", "Invalid code point %d", each);
    }
    return joinStrings(codePoints.map(stringOfCodePoint), "");
  }

  [Symbol.iterator](this: string): StringCursor {
    return new StringCursor(this);
  }

  at(this: string, index: number): string | undefined {
    return this[index < 0 ? index + this.length : index];
  }

  charAt(this: string, index: number): string {
    return this[index] ?? "";
  }

  charCodeAt(this: string, index: number): number {
    checkStringIndex(this, index);
    return unitAt(this, index);
  }

  /** `charCodeAt`, where the program tests or compares the result. */
  charCodeOrNaN(this: string, index: number): unknown {
    return index >= 0 && index < this.length ? unitAt(this, index) : notANumber();
  }

  codePointAt(this: string, index: number): number | undefined {
    return index >= 0 && index < this.length ? codePointAt(this, index) : undefined;
  }

  concat(this: string, ...others: string[]): string {
    return this + joinStrings(others, "");
  }

  endsWith(this: string, part: string, end = this.length): boolean {
    return matchesAt(this, part, clamp(end, this.length) - part.length);
  }

  includes(this: string, part: string, start = 0): boolean {
    return this.indexOf(part, start) >= 0;
  }

  indexOf(this: string, part: string, start = 0): number {
    for (let index = clamp(start, this.length); index + part.length <= this.length; index++) {
      if (matchesAt(this, part, index)) return index;
    }
    return -1;
  }

  lastIndexOf(this: string, part: string, start = this.length): number {
    let index = clamp(start, this.length);
    while (index >= 0 && !matchesAt(this, part, index)) index--;
    return index;
  }

  localeCompare(this: string, other: string): number {
    return collate(this, other);
  }

  padEnd(this: string, length: number, filler = " "): string {
    if (filler.length > 0) checkStringLength(length);
    return this + fillWith(filler, length - this.length);
  }

  padStart(this: string, length: number, filler = " "): string {
    if (filler.length > 0) checkStringLength(length);
    return fillWith(filler, length - this.length) + this;
  }

  repeat(this: string, count: number): string {
    if (count < 0) raise("RangeError", "Invalid count value: %d", count);
    if (this.length > 0) checkStringLength(count);
    checkStringLength(this.length * count);
    return fillWith(this, this.length * count);
  }

  replace(this: string, part: string, replacement: Replacement): string {
    const index = this.indexOf(part);
    if (index < 0) return this;
    return this.slice(0, index) + replacementAt(this, index, part, replacement) + this.slice(index + part.length);
  }

  replaceAll(this: string, part: string, replacement: Replacement): string {
    const pieces: string[] = [];
    let done = 0;
    for (let index = 0; index <= this.length; index++) {
      if (index < done || !matchesAt(this, part, index)) continue;
      pieces.push(this.slice(done, index), replacementAt(this, index, part, replacement));
      done = index + part.length;
    }
    return joinStrings(pieces, "") + this.slice(done);
  }

  slice(this: string, start = 0, end = this.length): string {
    return substringOf(this, relativeIndex(start, this.length), relativeIndex(end, this.length));
  }

  split(this: string, separator: string, limit = -1): string[] {
    const parts: string[] = [];
    if (separator.length === 0) {
      for (let index = 0; index < this.length; index++) parts.push(this[index]);
    } else {
      let start = 0;
      for (let end = this.indexOf(separator); end >= 0; end = this.indexOf(separator, start)) {
        parts.push(this.slice(start, end));
        start = end + separator.length;
      }
      parts.push(this.slice(start));
    }
    return parts.length <= limit >>> 0 ? parts : parts.slice(0, limit >>> 0);
  }

  startsWith(this: string, part: string, start = 0): boolean {
    return matchesAt(this, part, clamp(start, this.length));
  }

  substr(this: string, start: number, length = this.length): string {
    const first = relativeIndex(start, this.length);
    return substringOf(this, first, clamp(first + length, this.length));
  }

  substring(this: string, start: number, end = this.length): string {
    const [first, second] = [clamp(start, this.length), clamp(end, this.length)];
    return substringOf(this, Math.min(first, second), Math.max(first, second));
  }

  toLowerCase(this: string): string {
    return changeCase(this, false);
  }

  toString(this: string): string {
    return this;
  }

  toUpperCase(this: string): string {
    return changeCase(this.includes("ß") ? this.replaceAll("ß", "ss") : this, true);
  }

  trim(this: string): string {
    return this.trimStart().trimEnd();
  }

  trimEnd(this: string): string {
    let end = this.length;
    while (end > 0 && isSpace(unitAt(this, end - 1))) end--;
    return substringOf(this, 0, end);
  }

  trimStart(this: string): string {
    let start = 0;
    while (start < this.length && isSpace(unitAt(this, start))) start++;
    return substringOf(this, start, this.length);
  }

  valueOf(this: string): string {
    return this;
  }
}

function fillWith(filler: string, length: number): string {
  if (length <= 0 || filler.length === 0) return "";
  const text = newString(length);
  let position = 0;
  while (position < length) position = copyUnits(text, position, filler, 0, Math.min(filler.length, length - position));
  return text;
}

/** In a replacement text, `$&` is the match, `` $` `` and `$'` are what stands around it, and `$$` is a dollar sign. */
function replacementAt(text: string, index: number, match: string, replacement: Replacement): string {
  if (!isString(replacement)) return replacement(match, index);
  let result = "";
  let done = 0;
  for (let dollar = replacement.indexOf("$"); dollar >= 0; dollar = replacement.indexOf("$", done)) {
    const choice = ["&", "`", "'", "$"].indexOf(replacement.charAt(dollar + 1));
    const meanings = [match, text.slice(0, index), text.slice(index + match.length), "$"];
    result += replacement.slice(done, dollar) + (meanings[choice] ?? "$");
    done = dollar + (choice < 0 ? 1 : 2);
  }
  return result + replacement.slice(done);
}
