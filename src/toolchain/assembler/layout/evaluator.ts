import { LineError } from "../source-line";
import { type Expression, logarithmRounding } from "../syntax/expressions";
import type { Token } from "../syntax/tokens";
import { offsetOf, type SectionDraft } from "./sections";
import type { AssemblySymbol } from "./symbols";
import { add, constant, isConstant, multiply, numberOf, UNKNOWN, type Value } from "./values";

type Operation = (left: bigint, right: bigint) => bigint | boolean;

const unsigned = (value: bigint): bigint => BigInt.asUintN(64, value);
const SHIFT_MASK = 63n;

const ARITHMETIC: Readonly<Record<string, Operation>> = {
  "||": (left, right) => left !== 0n || right !== 0n,
  "^^": (left, right) => (left !== 0n) !== (right !== 0n),
  "&&": (left, right) => left !== 0n && right !== 0n,
  "|": (left, right) => left | right,
  "^": (left, right) => left ^ right,
  "&": (left, right) => left & right,
  "<<": (left, right) => left << (right & SHIFT_MASK),
  "<<<": (left, right) => left << (right & SHIFT_MASK),
  ">>": (left, right) => unsigned(left) >> (right & SHIFT_MASK),
  ">>>": (left, right) => left >> (right & SHIFT_MASK),
  "/": (left, right) => unsigned(left) / unsigned(right),
  "//": (left, right) => left / right,
  "%": (left, right) => unsigned(left) % unsigned(right),
  "%%": (left, right) => left % right,
};

/** These look at the difference of their operands, so that they also compare labels. */
const COMPARISONS: Readonly<Record<string, (difference: bigint) => bigint | boolean>> = {
  "=": (difference) => difference === 0n,
  "==": (difference) => difference === 0n,
  "!=": (difference) => difference !== 0n,
  "<>": (difference) => difference !== 0n,
  "<": (difference) => difference < 0n,
  "<=": (difference) => difference <= 0n,
  ">": (difference) => difference > 0n,
  ">=": (difference) => difference >= 0n,
  "<=>": (difference) => (difference < 0n ? -1n : difference > 0n),
};

/** Computes the expressions of one statement at one place, and notes what they depend on. */
export class Evaluator {
  /** A label, `$` or an unknown symbol was used: a later pass may get another result. */
  dependsOnLayout = false;

  constructor(
    readonly section: SectionDraft,
    /** Of the line's first byte. */
    readonly offset: number,
    /** Gives the error for a symbol with no value. Without it, such a symbol is taken to come later. */
    private readonly explainUnknown?: (symbol: AssemblySymbol) => string,
  ) {}

  evaluate(expression: Expression): Value {
    switch (expression.kind) {
      case "number":
        return constant(expression.value);
      case "register":
        return { offset: 0n, terms: [{ base: expression, factor: 1n }] };
      case "symbol":
        return this.symbol(expression.symbol, expression.token);
      case "$":
        this.dependsOnLayout = true;
        return this.section.addressAt(this.offset);
      case "$$":
        this.dependsOnLayout = true;
        return this.section.origin;
      case "unary":
        return unary(expression.operator, this.evaluate(expression.operand));
      case "binary":
        return binary(expression.operator, this.evaluate(expression.left), this.evaluate(expression.right));
      case "choice": {
        const [condition, whenTrue, whenFalse] = expression.parts.map((part) => this.evaluate(part));
        if (condition.isUnknown) return UNKNOWN;
        return numberOf(condition, "`?`", expression.operator) ? whenTrue : whenFalse;
      }
    }
  }

  private symbol(symbol: AssemblySymbol, token?: Token): Value {
    const { definition } = symbol;
    if (definition?.kind === "equate" && definition.isSettled) return definition.value;
    this.dependsOnLayout = true;
    if (definition?.kind === "label") return definition.fragment.section.addressAt(offsetOf(definition));
    if (definition && !definition.value.isUnknown) return definition.value;
    if (!definition && symbol.declaration?.binding === "extern") {
      return { offset: 0n, terms: [{ base: symbol, factor: 1n }] };
    }
    if (this.explainUnknown) throw new LineError(this.explainUnknown(symbol), token);
    return UNKNOWN;
  }
}

function unary(operator: Token, value: Value): Value {
  if (operator.text === "+") return value;
  if (operator.text === "-") return multiply(value, -1n);
  if (value.isUnknown) return UNKNOWN;
  const number = numberOf(value, `\`${operator.text}\``, operator);
  if (logarithmRounding(operator)) return constant(logarithm(operator, BigInt.asUintN(64, number)));
  return constant(operator.text === "~" ? ~number : BigInt(number === 0n));
}

function logarithm(operator: Token, number: bigint): bigint {
  const floor = BigInt(number.toString(2).length - 1);
  const rounding = logarithmRounding(operator);
  if (rounding === "e" && number !== 1n << floor)
    throw new LineError(`\`${operator.text}\` needs a power of two, not ${number}.`, operator);
  return rounding === "c" && number > 1n << floor ? floor + 1n : floor;
}

function binary(operator: Token, left: Value, right: Value): Value {
  const { text } = operator;
  if (text === "+") return add(left, right);
  if (text === "-") return add(left, multiply(right, -1n));
  if (text === "*" && isConstant(left)) return multiply(right, left.offset);
  if (text === "*" && isConstant(right)) return multiply(left, right.offset);
  if (left.isUnknown || right.isUnknown) return UNKNOWN;

  const operand = (value: Value): bigint => numberOf(value, `\`${text}\``, operator);
  if (text in COMPARISONS) return constant(BigInt(COMPARISONS[text](operand(add(left, multiply(right, -1n))))));
  const [first, second] = [operand(left), operand(right)];
  if (second === 0n && /^[/%]/.test(text)) throw new LineError("Division by zero.", operator);
  return constant(BigInt(ARITHMETIC[text](first, second)));
}
