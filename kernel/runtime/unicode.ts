import { fault } from "./primitives";
import { newString, setUnit, unitAt } from "./string-storage";

const HIGH_SURROGATES = 0xd800;
const LOW_SURROGATES = 0xdc00;
const SURROGATE_BITS = 10;
const SURROGATE_MASK = (1 << SURROGATE_BITS) - 1;
const FIRST_ASTRAL = 0x10000;
export const LAST_CODE_POINT = 0x10ffff;
const REPLACEMENT_CHARACTER = 0xfffd;

const CASE_DISTANCE = 0x20;
const SPACES = "\t\n\v\f\r \u00a0\u1680\u2028\u2029\u202f\u205f\u3000\ufeff";

/** The index must be in range. A surrogate without its partner stands for itself. */
export function codePointAt(text: string, index: number): number {
  const first = unitAt(text, index);
  if ((first & ~SURROGATE_MASK) !== HIGH_SURROGATES || index + 1 === text.length) return first;
  const second = unitAt(text, index + 1);
  if ((second & ~SURROGATE_MASK) !== LOW_SURROGATES) return first;
  return FIRST_ASTRAL + ((first & SURROGATE_MASK) << SURROGATE_BITS) + (second & SURROGATE_MASK);
}

export function unitCount(codePoint: number): number {
  return codePoint < FIRST_ASTRAL ? 1 : 2;
}

export function isSurrogate(codePoint: number): boolean {
  return codePoint >= HIGH_SURROGATES && codePoint <= LOW_SURROGATES + SURROGATE_MASK;
}

export function stringOfCodePoint(codePoint: number): string {
  const text = newString(unitCount(codePoint));
  const offset = codePoint - FIRST_ASTRAL;
  setUnit(text, 0, offset < 0 ? codePoint : HIGH_SURROGATES + (offset >> SURROGATE_BITS));
  if (offset >= 0) setUnit(text, 1, LOW_SURROGATES + (offset & SURROGATE_MASK));
  return text;
}

export function utf8Length(codePoint: number): number {
  return codePoint < 0x80 ? 1 : codePoint < 0x800 ? 2 : codePoint < FIRST_ASTRAL ? 3 : 4;
}

/** One byte of the code point's UTF-8 form. */
export function utf8Byte(codePoint: number, index: number): number {
  const length = utf8Length(codePoint);
  if (length === 1) return codePoint;
  const bits = (isSurrogate(codePoint) ? REPLACEMENT_CHARACTER : codePoint) >> (6 * (length - 1 - index));
  return index === 0 ? ((0xff00 >> length) & 0xff) | bits : 0x80 | (bits & 0x3f);
}

export function isSpace(unit: number): boolean {
  for (let index = 0; index < SPACES.length; index++) {
    if (unitAt(SPACES, index) === unit) return true;
  }
  return unit >= 0x2000 && unit <= 0x200a;
}

function isUpperCase(unit: number): boolean {
  return (unit >= 0x41 && unit <= 0x5a) || (unit >= 0xc0 && unit <= 0xde && unit !== 0xd7);
}

/** For the letters of ASCII and Latin-1 that have their other case there too. */
export function changeCase(text: string, toUpper: boolean): string {
  const changed = newString(text.length);
  for (let index = 0; index < text.length; index++) {
    const unit = unitAt(text, index);
    const isOtherAlphabet = (unit >= 0x100 && unit < 0x590) || (unit >= 0x1e00 && unit < 0x2000);
    if (isOtherAlphabet || (toUpper && (unit === 0xb5 || unit === 0xff))) {
      fault("Only letters of Latin-1 can change their case, not the one with code %d.", unit);
    }
    if (toUpper) setUnit(changed, index, isUpperCase(unit - CASE_DISTANCE) ? unit - CASE_DISTANCE : unit);
    else setUnit(changed, index, isUpperCase(unit) ? unit + CASE_DISTANCE : unit);
  }
  return changed;
}

/** ASCII in the order of Unicode's default collation, with one case for each letter. */
const COLLATION = "\t\n\v\f\r _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$0123456789abcdefghijklmnopqrstuvwxyz";

function collationRank(unit: number): number {
  const rank = COLLATION.indexOf(String.fromCharCode(isUpperCase(unit) ? unit + CASE_DISTANCE : unit));
  if (rank < 0)
    fault(
      "localeCompare only knows ASCII, not the character with code %d. < and > work for any text, but order it by its codes.",
      unit,
    );
  return rank;
}

/** Letters first, and only then their case, with lower case before upper. */
export function collate(left: string, right: string): number {
  let byCase = 0;
  for (let index = 0; index < left.length && index < right.length; index++) {
    const difference = collationRank(unitAt(left, index)) - collationRank(unitAt(right, index));
    if (difference !== 0) return Math.sign(difference);
    byCase ||= unitAt(right, index) - unitAt(left, index);
  }
  return Math.sign(left.length - right.length || byCase);
}
