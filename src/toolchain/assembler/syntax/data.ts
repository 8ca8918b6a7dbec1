import { alignUp } from "../../../formats/byte-writer";
import { type Expression, parseExpression, type Scope } from "./expressions";
import { floatBytes, isSpecialFloat } from "./floats";
import { isFloat, stringBytes } from "./literals";
import type { Data, Repetition, Reservation } from "./statements";
import type { TokenCursor } from "./token-cursor";
import { parseUnicodeString } from "./unicode-strings";

const UNITS = Object.entries({ b: 1, w: 2, d: 4, q: 8, t: 10, o: 16, y: 32, z: 64 });
export const DATA_UNITS: ReadonlyMap<string, number> = new Map(UNITS.map(([letter, size]) => [`d${letter}`, size]));
export const RESERVATION_UNITS: ReadonlyMap<string, number> = new Map(
  UNITS.map(([letter, size]) => [`res${letter}`, size]),
);

const ONE: Expression = { kind: "number", value: 1n };
export const RESERVED_BYTE: Reservation = { kind: "reservation", unit: 1, count: ONE };

/** What follows `db` and its kin: a list, or `count dup (list)`. */
export function parseData(cursor: TokenCursor, unit: number, scope: Scope): Data | Reservation | Repetition {
  const isRepeated = cursor.tokens.some((token, index) => index > cursor.index && /^dup$/i.test(token.text));
  if (!isRepeated) return parseList(cursor, unit, scope);
  const count = parseExpression(cursor, scope);
  cursor.expect("dup");
  const isParenthesized = cursor.accept("(");
  const body = parseList(cursor, unit, scope);
  if (isParenthesized) cursor.expect(")");
  return { kind: "repetition", count, body };
}

function parseList(cursor: TokenCursor, unit: number, scope: Scope): Data | Reservation {
  if (cursor.peekWord() === "?" && cursor.peekWord(1) !== ",") {
    cursor.index++;
    return { kind: "reservation", unit, count: ONE };
  }
  const items: Data["items"][number][] = [];
  do items.push(parseItem(cursor, unit, scope));
  while (cursor.accept(",") && !cursor.isAtEnd);
  return { kind: "data", unit, items };
}

function parseItem(cursor: TokenCursor, unit: number, scope: Scope): Uint8Array | Expression {
  if (cursor.accept("?")) return new Uint8Array(unit);
  const unicode = parseUnicodeString(cursor, scope);
  if (unicode) return padded(unicode, unit);
  const sign = cursor.peekWord();
  const signLength = sign === "-" || sign === "+" ? 1 : 0;
  const token = cursor.peek(signLength);
  const following = cursor.peekWord(signLength + 1);
  if (token && (following === "" || following === "," || following === ")")) {
    if (isFloat(token) || isSpecialFloat(token)) {
      cursor.index += signLength + 1;
      return floatBytes(token, sign === "-", unit);
    }
    if (token.kind === "string" && signLength === 0) {
      cursor.index++;
      return padded(stringBytes(token, scope.encoding), unit);
    }
  }
  return parseExpression(cursor, scope);
}

function padded(bytes: Uint8Array, unit: number): Uint8Array {
  const whole = new Uint8Array(alignUp(bytes.length, unit));
  whole.set(bytes);
  return whole;
}
