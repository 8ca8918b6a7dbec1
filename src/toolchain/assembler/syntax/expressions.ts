import type { TextEncoding } from "../../../formats/text";
import type { AssemblySymbol } from "../layout/symbols";
import { LIMITS } from "../limits";
import { LineError } from "../source-line";
import { floatFunction } from "./floats";
import { integerValue, stringBytes } from "./literals";
import { type Register, REGISTERS } from "./registers";
import type { TokenCursor } from "./token-cursor";
import type { Token } from "./tokens";
import { parseUnicodeString } from "./unicode-strings";

export type Expression =
  | { readonly kind: "number"; readonly value: bigint }
  | Register
  | { readonly kind: "symbol"; readonly symbol: AssemblySymbol; readonly token?: Token }
  | { readonly kind: "$" | "$$" }
  | { readonly kind: "unary"; readonly operator: Token; readonly operand: Expression }
  | { readonly kind: "binary"; readonly operator: Token; readonly left: Expression; readonly right: Expression }
  | { readonly kind: "choice"; readonly operator: Token; readonly parts: readonly Expression[] };

/** What the words of a line mean at its place in the source. */
export interface Scope {
  readonly encoding: TextEncoding;
  symbol(name: string): AssemblySymbol;
}

/** From the loosest to the tightest. Unlike in C, comparisons bind less tightly than `&`, `^` and `|`. */
const BINARY_OPERATORS = [
  "||",
  "^^",
  "&&",
  "= == != <> < <= > >= <=>",
  "|",
  "^",
  "&",
  "<< >> <<< >>>",
  "+ -",
  "* / // % %%",
];
const PRECEDENCE = new Map(
  BINARY_OPERATORS.flatMap((operators, level) => operators.split(" ").map((operator) => [operator, level] as const)),
);
const UNARY_OPERATORS = new Set(["-", "+", "~", "!"]);
const LOGARITHM = /^__\??ilog2([ewfc])\??__$/i;

/** For `__ilog2f__` and its kin: what to do with a number that is no power of two. `f` is floor, `c` ceiling, `e` an error. */
export function logarithmRounding({ text }: Token): string | undefined {
  return text[0] === "_" ? LOGARITHM.exec(text)?.[1].toLowerCase() : undefined;
}

export function parseExpression(cursor: TokenCursor, scope: Scope): Expression {
  return new ExpressionParser(cursor, scope).choice();
}

class ExpressionParser {
  private depth = 0;
  private operators = 0;

  constructor(
    private readonly cursor: TokenCursor,
    private readonly scope: Scope,
  ) {}

  choice(): Expression {
    const condition = this.binary(0);
    if (this.cursor.peek()?.text !== "?") return condition;
    const operator = this.operator();
    const whenTrue = this.choice();
    this.cursor.expect(":");
    return { kind: "choice", operator, parts: [condition, whenTrue, this.choice()] };
  }

  private binary(loosest: number): Expression {
    let left = this.unary();
    for (;;) {
      const level = PRECEDENCE.get(this.cursor.peek()?.text ?? "") ?? -1;
      if (level < loosest) return left;
      left = { kind: "binary", operator: this.operator(), left, right: this.binary(level + 1) };
    }
  }

  private unary(): Expression {
    const token = this.cursor.peek();
    if (!token || !(UNARY_OPERATORS.has(token.text) || logarithmRounding(token))) return this.primary();
    return { kind: "unary", operator: this.operator(), operand: this.unary() };
  }

  private operator(): Token {
    const token = this.cursor.next("an operator");
    if (++this.operators <= LIMITS.expressionOperators) return token;
    throw new LineError(`This expression has more than ${LIMITS.expressionOperators} operators.`, token);
  }

  private primary(): Expression {
    const unicode = parseUnicodeString(this.cursor, this.scope);
    if (unicode) return characters(unicode, this.cursor.peek(-1));
    const token = this.cursor.next("a value");
    if (token.kind === "number") return { kind: "number", value: integerValue(token) };
    if (token.kind === "name") return this.name(token);
    if (token.kind === "string") return characters(stringBytes(token, this.scope.encoding), token);
    if (token.text === "$" || token.text === "$$") return { kind: token.text };
    if (token.text === "(") return this.parenthesized(token);
    this.cursor.index--;
    throw this.cursor.unexpected("a value");
  }

  private name(token: Token): Expression {
    const register = REGISTERS.get(token.text.toLowerCase());
    if (register) return register;
    const convert = token.text[0] === "_" && floatFunction(token.text);
    if (!convert) return { kind: "symbol", symbol: this.scope.symbol(token.text), token };
    this.cursor.expect("(");
    const isNegative = !this.cursor.accept("+") && this.cursor.accept("-");
    const bytes = convert(this.cursor.next("a floating-point constant"), isNegative);
    this.cursor.expect(")");
    return littleEndian(bytes);
  }

  private parenthesized(opening: Token): Expression {
    if (++this.depth > LIMITS.expressionDepth) {
      throw new LineError(`This expression is nested more than ${LIMITS.expressionDepth} deep.`, opening);
    }
    const inner = this.choice();
    this.cursor.expect(")");
    this.depth--;
    return inner;
  }
}

function characters(bytes: Uint8Array, token: Token | undefined): Expression {
  if (bytes.length > 8) throw new LineError("A string that stands for a number can have at most 8 bytes.", token);
  return littleEndian(bytes);
}

function littleEndian(bytes: Uint8Array): Expression {
  const value = bytes.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  return { kind: "number", value: BigInt.asIntN(64, value) };
}
