import { UserError } from "../../formats/diagnostic";
import type { Expression } from "./syntax";

const CLOSERS: Readonly<Record<string, string>> = { "(": ")", "<": ">" };
// prettier-ignore
const SIMPLE_ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t", b: "\b", f: "\f", v: "\v", 0: "\0" };

const C_INTEGER = /(0x[\da-f]+(?:['_][\da-f]+)*|0b[01]+(?:['_][01]+)*|0o[0-7]+|\d+(?:['_]\d+)*)(u?l{0,2}u?|n)(?!\w)/iy;
const NASM_INTEGER = /(\d[\da-f_]*)h(?!\w)|([01][01_]*)b(?!\w)|([0-7][0-7_]*)[qo](?!\w)/iy;
const FRACTION = /(\d+\.\d*(e[+-]?\d+)?|\.\d+(e[+-]?\d+)?|\d+e[+-]?\d+)f?(?!\w)/iy;
const QUOTED = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`(?:[^`\\]|\\.)*`/sy;

/**
 * Reads an expression piece by piece. There is no list of tokens, as what `<` or `(` starts depends on the program's
 * names.
 */
export class Scanner {
  offset = 0;

  constructor(readonly text: string) {}

  get atEnd(): boolean {
    this.skipSpace();
    return this.offset >= this.text.length;
  }

  /** The pattern must be sticky. */
  peek(pattern: RegExp): RegExpExecArray | undefined {
    this.skipSpace();
    pattern.lastIndex = this.offset;
    return pattern.exec(this.text) ?? undefined;
  }

  take(pattern: RegExp): RegExpExecArray | undefined {
    const match = this.peek(pattern);
    this.offset += match?.[0].length ?? 0;
    return match;
  }

  takeText(word: string): boolean {
    this.skipSpace();
    const isThere = this.text.startsWith(word, this.offset);
    if (isThere) this.offset += word.length;
    return isThere;
  }

  expect(word: string): void {
    if (!this.takeText(word)) this.fail(`"${word}"`);
  }

  /** Gives the text between the next bracket and its closing one, and the offset after that. */
  peekBracketed(opener: "(" | "<"): { inner: string; end: number } | undefined {
    this.skipSpace();
    if (this.text[this.offset] !== opener) return undefined;
    for (let index = this.offset, depth = 0; index < this.text.length; index++) {
      if (this.text[index] === opener) depth++;
      if (this.text[index] === CLOSERS[opener] && --depth === 0)
        return { inner: this.text.slice(this.offset + 1, index), end: index + 1 };
    }
    return undefined;
  }

  /** `leadingZero` is what `010` means: 8 in C++, 10 in NASM. */
  takeNumber(leadingZero: "octal" | "decimal"): Expression | undefined {
    const fraction = this.take(FRACTION);
    if (fraction) return { kind: "fraction", value: Number(fraction[1]) };
    const nasm = this.take(NASM_INTEGER);
    const c = nasm ? undefined : this.take(C_INTEGER);
    const written = nasm ? (nasm[1] ? `0x${nasm[1]}` : nasm[2] ? `0b${nasm[2]}` : `0o${nasm[3]}`) : c?.[1];
    if (written === undefined) return this.peek(/\d/y) ? this.fail("a number") : undefined;
    const digits = written.replace(/['_]/g, "");
    const value = BigInt(leadingZero === "octal" && /^0[0-7]+$/.test(digits) ? `0o${digits}` : digits);
    if (value >= 1n << 64n) throw new UserError(`${written} does not fit in 64 bits.`);
    return { kind: "integer", value, suffix: c?.[2].toLowerCase() ?? "", isDecimal: /^(0|[1-9]\d*)$/.test(digits) };
  }

  takeQuoted(): { text: string; mark: string } | undefined {
    const literal = this.take(QUOTED)?.[0];
    if (literal === undefined) return this.peek(/["'`]/y) ? this.fail("a string that ends") : undefined;
    const text = literal
      .slice(1, -1)
      .replace(/\\(?:x([\da-f]{2})|u([\da-f]{4})|u\{(10[\da-f]{4}|[\da-f]{1,5})\}|(.))/gis, (...groups) => {
        const [, byte, unit, point, other] = groups as (string | undefined)[];
        return other === undefined
          ? String.fromCodePoint(parseInt(byte ?? unit ?? point ?? "", 16))
          : (SIMPLE_ESCAPES[other] ?? other);
      });
    return { text, mark: literal[0] };
  }

  fail(expected: string): never {
    const found = this.atEnd ? "the end" : `"${this.peek(/\w+|./suy)?.[0]}"`;
    throw new UserError(`Expected ${expected} at column ${this.offset + 1}, but found ${found}.`);
  }

  private skipSpace(): void {
    while (/\s/.test(this.text.charAt(this.offset))) this.offset++;
  }
}
