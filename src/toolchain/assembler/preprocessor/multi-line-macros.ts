import { LIMITS } from "../limits";
import { type Expansion, LineError, type SourceLine } from "../source-line";
import { integerValue } from "../syntax/literals";
import type { TokenCursor } from "../syntax/token-cursor";
import { textOf, type Token } from "../syntax/tokens";
import type { NamedMacro } from "./macro-table";

export interface Arity {
  readonly min: number;
  readonly max: number;
  /** The last parameter takes the rest of the line, commas included. */
  readonly isGreedy: boolean;
}

export interface MultiLineMacro extends NamedMacro, Arity {
  readonly defaults: readonly string[];
  readonly body: readonly SourceLine[];
}

/** One expansion of a multi-line macro. */
export interface MacroCall extends Expansion {
  readonly macro: MultiLineMacro;
  readonly values: readonly string[];
  readonly label: string;
  /** Makes `%%name` unique. */
  readonly id: number;
  rotation: number;
}

const OPPOSITE_CONDITIONS: Readonly<Record<string, string>> = { pe: "po", po: "pe" };

/** `2`, `1-3`, `1-*` or `2+`, perhaps with `.nolist`. */
export function parseArity(cursor: TokenCursor): Arity {
  const expected = "the number of parameters, such as `0`, `2` or `1-3`,";
  const token = cursor.peek();
  if (token?.kind !== "number") throw new LineError(`Expected ${expected} after the macro's name.`, token);
  const min = parseCount(cursor);
  // After a space, a sign starts the first default.
  const acceptSign = (sign: string): boolean => !cursor.peek()?.followsSpace && cursor.accept(sign);
  const max = !acceptSign("-") ? min : cursor.accept("*") ? Infinity : parseCount(cursor);
  const isGreedy = acceptSign("+");
  cursor.accept(".nolist");
  return { min, max, isGreedy };
}

function parseCount(cursor: TokenCursor): number {
  const token = cursor.nextOfKind("number", "a number of parameters");
  // `2.nolist` is one token, as it starts like a floating-point constant.
  const count = integerValue({ ...token, text: token.text.replace(/\.nolist$/i, "") });
  if (count >= 0n && count <= LIMITS.macroParameters) return Number(count);
  throw new LineError(`A macro can have at most ${LIMITS.macroParameters} parameters.`, token);
}

/** Whether some number of parameters suits both. */
export function overlap(first: Arity, second: Arity): boolean {
  return (first.min <= second.max || second.isGreedy) && (second.min <= first.max || first.isGreedy);
}

/** The line's text with `%1`, `%%label` and their kin filled in. As text, so that `irq_%1` becomes one name. */
export function substituteParameters(tokens: readonly Token[], call: MacroCall): string {
  return textOf(tokens.map((token) => (token.kind === "percent" ? { ...token, text: valueOf(token, call) } : token)));
}

function valueOf(token: Token, call: MacroCall): string {
  const name = token.text[1] === "{" ? token.text.slice(2, -1) : token.text.slice(1);
  const { values, rotation } = call;
  const parameter = (number: number): string =>
    number >= 1 && number <= values.length ? values[(number - 1 + rotation) % values.length] : "";

  if (name === "0") return String(values.length);
  if (name === "00") return call.label;
  if (name === "?" || name === "??") return call.macroName;
  if (name[0] === "%") return `..@${call.id}.${name.slice(1)}`;
  if (/^\+?\d+$/.test(name)) return parameter(Number(name));
  if (/^-\d+$/.test(name)) return oppositeCondition(parameter(-Number(name)).toLowerCase());
  if (!/^-?\d+:-?\d+$/.test(name)) return token.text;

  const [first, last] = name.split(":").map((bound) => (bound[0] === "-" ? values.length + 1 : 0) + Number(bound));
  if (Math.min(first, last) < 1 || Math.max(first, last) > values.length) {
    throw new LineError(`\`${token.text}\` lies outside the ${values.length} parameters of this call.`, token);
  }
  const step = first <= last ? 1 : -1;
  return Array.from({ length: Math.abs(last - first) + 1 }, (_, index) => parameter(first + step * index)).join(",");
}

function oppositeCondition(condition: string): string {
  if (Object.hasOwn(OPPOSITE_CONDITIONS, condition)) return OPPOSITE_CONDITIONS[condition];
  return condition[0] === "n" ? condition.slice(1) : `n${condition}`;
}
