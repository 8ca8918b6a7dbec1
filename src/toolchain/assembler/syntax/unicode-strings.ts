import { LineError } from "../source-line";
import type { Scope } from "./expressions";
import { stringBytes } from "./literals";
import type { TokenCursor } from "./token-cursor";

const UNICODE_FUNCTION = /^__\??utf(16|32)(le|be)?\??__$/;
const strictUtf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Reads `__utf16__("text")` or one of its kin, if that is next. */
export function parseUnicodeString(cursor: TokenCursor, scope: Scope): Uint8Array | undefined {
  const match = cursor.peek()?.text[0] === "_" && UNICODE_FUNCTION.exec(cursor.peekWord());
  if (!match) return undefined;
  cursor.index++;
  const isParenthesized = cursor.accept("(");
  const token = cursor.nextOfKind("string", "a string");
  if (isParenthesized) cursor.expect(")");

  const bytes = stringBytes(token, scope.encoding);
  let text: string;
  try {
    text = strictUtf8.decode(bytes);
  } catch {
    throw new LineError(`\`${match[0]}\` needs a string that is valid UTF-8.`, token);
  }
  const size = Number(match[1]) / 8;
  const units = (size === 2 ? text.split("") : [...text]).map((unit) => unit.codePointAt(0) ?? 0);
  const shifts = Array.from({ length: size }, (_, index) => 8 * (match[2] === "be" ? size - 1 - index : index));
  return Uint8Array.from(units.flatMap((unit) => shifts.map((shift) => unit >> shift)));
}
