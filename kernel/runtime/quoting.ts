import { INDENT, LINE_WIDTH } from "./inspect-columns";
import { codePointAt, isSurrogate, stringOfCodePoint, unitCount } from "./unicode";

const SHORT_ESCAPES = "\b\t\n\f\r\\";
const ESCAPE_LETTERS = "btnfr\\";
const FIRST_PRINTABLE = 0x20;
const DELETE = 0x7f;
const LAST_CONTROL = 0x9f;
/** A string of at most this length is never split at its line ends. */
const SHORT_STRING = 16;

/** A string as Node shows it inside an object. */
export function quoteForConsole(text: string, indentation: number): string {
  if (text.length <= SHORT_STRING || text.length <= LINE_WIDTH - indentation - 2 * INDENT) return quoted(text);
  const lines = text.split("\n").map((line, index, all) => (index < all.length - 1 ? `${line}\n` : line));
  const separator = ` +\n${" ".repeat(indentation + INDENT)}`;
  return lines
    .filter((line) => line !== "")
    .map(quoted)
    .join(separator);
}

/** Between the first kind of quotes that needs no escape. */
export function quoted(text: string): string {
  const mark = !text.includes("'")
    ? "'"
    : !text.includes('"')
      ? '"'
      : text.includes("`") || text.includes("${")
        ? "'"
        : "`";
  return quote(text, mark, false);
}

/** The text between quotes, with escapes as JSON writes them, or else as Node's console does. */
export function quote(text: string, mark: string, isJson: boolean): string {
  const pieces = [mark];
  for (let index = 0; index < text.length; index += unitCount(codePointAt(text, index))) {
    pieces.push(escaped(codePointAt(text, index), mark, isJson));
  }
  return pieces.join("") + mark;
}

function escaped(codePoint: number, mark: string, isJson: boolean): string {
  const character = stringOfCodePoint(codePoint);
  if (character === mark) return `\\${mark}`;
  if (SHORT_ESCAPES.includes(character)) return `\\${ESCAPE_LETTERS[SHORT_ESCAPES.indexOf(character)]}`;
  const isControl = codePoint < FIRST_PRINTABLE || (!isJson && codePoint >= DELETE && codePoint <= LAST_CONTROL);
  if (!isControl && !isSurrogate(codePoint)) return character;
  const hex = codePoint.toString(16);
  return isControl && !isJson ? `\\x${hex.toUpperCase().padStart(2, "0")}` : `\\u${hex.padStart(4, "0")}`;
}
