import ts from "typescript";
import { Refusal } from "../frontend/refusal";
import { constant, type Operand, test } from "../ir/instructions";
import { unwrap } from "../model/syntax";
import { isOnly, Kinds } from "../model/types";
import type { Context } from "./context";
import { lowerAs, lowerExpression } from "./expressions";
import { callRuntime, callRuntimeWithList } from "./invocation";
import { convert, kindsOf, number, type Value, valueOfConstant } from "./values";

const { SyntaxKind } = ts;

export type Rounding = "floor" | "ceil" | "round" | "trunc";

const SHIFT_COUNT_MASK = 31;
const MAX_INT32 = 0x7fffffffn;

const BARE_DIVISION =
  "Numbers are integers here, so a division must say how it rounds: Math.floor(a / b), or Math.trunc, Math.ceil " +
  "or Math.round. Divide last: Math.floor((a * 100) / b).";

const INT32_OPERATORS = new Set([
  SyntaxKind.AmpersandToken,
  SyntaxKind.BarToken,
  SyntaxKind.CaretToken,
  SyntaxKind.LessThanLessThanToken,
  SyntaxKind.GreaterThanGreaterThanToken,
  SyntaxKind.GreaterThanGreaterThanGreaterThanToken,
]);

export function lowerArithmetic(context: Context, node: ts.BinaryExpression): Value {
  const operator = node.operatorToken.kind;
  const left = INT32_OPERATORS.has(operator)
    ? number(lowerRounded(context, node.left, "trunc"))
    : lowerExpression(context, node.left);
  return applyOperator(context, node, operator, left);
}

/** Evaluates the node's right side, and combines it with the left. */
export function applyOperator(
  context: Context,
  node: ts.BinaryExpression,
  operator: ts.SyntaxKind,
  left: Value,
): Value {
  const { code } = context;
  if (operator === SyntaxKind.PlusToken) return add(context, node, left);
  if (operator === SyntaxKind.SlashToken) throw new Refusal(node, BARE_DIVISION);
  const first = convert(context, left, "number");
  if (INT32_OPERATORS.has(operator))
    return number(applyInt32(context, operator, first, lowerRounded(context, node.right, "trunc")));
  const second = lowerAs(context, node.right, "number");
  if (operator === SyntaxKind.AsteriskAsteriskToken)
    return callRuntime(context, "power", number(first), number(second));
  if (operator !== SyntaxKind.PercentToken)
    return number(code.binary(operator === SyntaxKind.MinusToken ? "sub" : "imul", first, second));
  context.moveTo(node.operatorToken);
  checkDivisor(context, second);
  return number(code.binary("rem", first, second));
}

function checkDivisor(context: Context, divisor: Operand): void {
  context.check(test(divisor, "!=", 0), "Division by zero.");
}

/** JavaScript's bit operators work on the low 32 bits. */
function applyInt32({ code }: Context, operator: ts.SyntaxKind, left: Operand, right: Operand): Operand {
  const count = (): Operand =>
    right.kind === "constant"
      ? constant(right.value & BigInt(SHIFT_COUNT_MASK))
      : code.binary("and", right, SHIFT_COUNT_MASK);
  switch (operator) {
    case SyntaxKind.LessThanLessThanToken:
      return code.unary("toInt32", code.binary("shl", left, count()));
    case SyntaxKind.GreaterThanGreaterThanToken:
      return code.binary("sar", code.unary("toInt32", left), count());
    case SyntaxKind.GreaterThanGreaterThanGreaterThanToken:
      return code.binary("shr", code.unary("toUint32", left), count());
    case SyntaxKind.AmpersandToken: {
      const isSmallMask = right.kind === "constant" && right.value >= 0n && right.value <= MAX_INT32;
      const masked = code.binary("and", left, right);
      return isSmallMask ? masked : code.unary("toInt32", masked);
    }
    default:
      return code.unary("toInt32", code.binary(operator === SyntaxKind.BarToken ? "or" : "xor", left, right));
  }
}

function add(context: Context, node: ts.BinaryExpression, left: Value): Value {
  const right = lowerExpression(context, node.right);
  const kinds = [kindsOf(context, left, node.left), kindsOf(context, right, node.right)];
  if (kinds.every((each) => isOnly(each, Kinds.Number | Kinds.Nullish))) {
    return number(context.code.binary("add", convert(context, left, "number"), convert(context, right, "number")));
  }
  const operands = [toPrimitive(context, left, kinds[0]), toPrimitive(context, right, kinds[1])];
  context.moveTo(node.operatorToken);
  return callRuntime(context, kinds.includes(Kinds.String) ? "concatenatePair" : "add", ...operands);
}

export function toPrimitive(context: Context, value: Value, kinds: Kinds): Value {
  return kinds & Kinds.Object ? callRuntime(context, "primitiveOf", value) : value;
}

export function lowerTemplate(context: Context, node: ts.TemplateExpression): Value {
  const text = ({ text }: ts.TemplateLiteralLikeNode): Value[] => (text === "" ? [] : [valueOfConstant(context, text)]);
  const parts = node.templateSpans.flatMap(({ expression, literal }) => {
    const value = lowerExpression(context, expression);
    const isObject = kindsOf(context, value, expression) & Kinds.Object;
    return [isObject ? callRuntime(context, "stringOf", value) : value, ...text(literal)];
  });
  return callRuntimeWithList(context, "concatenate", [...text(node.head), ...parts]);
}

export function lowerSign(context: Context, node: ts.PrefixUnaryExpression): Value {
  const { code } = context;
  if (node.operator === SyntaxKind.TildeToken) {
    return number(code.unary("toInt32", code.unary("not", lowerRounded(context, node.operand, "trunc"))));
  }
  const value = lowerExpression(context, node.operand);
  const kinds = kindsOf(context, value, node.operand);
  const plain = kinds === Kinds.Number ? value : callRuntime(context, "numberOf", toPrimitive(context, value, kinds));
  return node.operator === SyntaxKind.MinusToken ? number(code.unary("neg", convert(context, plain, "number"))) : plain;
}

/** The argument of `Math.floor` and its kin, which may be a fraction. */
export function lowerRounded(context: Context, expression: ts.Expression, rounding: Rounding): Operand {
  const node = unwrap(expression);
  if (!isDivision(node)) return lowerRoundedFunction(context, node, rounding) ?? lowerAs(context, expression, "number");
  const { code } = context;
  const [dividend, divisor] = lowerFraction(context, node);
  switch (rounding) {
    case "trunc":
      return code.binary("div", dividend, divisor);
    case "floor":
      return floorQuotient(context, dividend, divisor);
    case "ceil":
      return code.unary("neg", floorQuotient(context, code.unary("neg", dividend), divisor));
    case "round":
      return floorQuotient(
        context,
        code.binary("add", code.binary("shl", dividend, 1), divisor),
        code.binary("shl", divisor, 1),
      );
  }
}

export function isFraction(context: Context, expression: ts.Expression): boolean {
  const node = unwrap(expression);
  return (
    isDivision(node) || (ts.isCallExpression(node) && fractionalFunctionOf(context, node.expression) !== undefined)
  );
}

function isDivision(node: ts.Expression): node is ts.BinaryExpression {
  return ts.isBinaryExpression(node) && node.operatorToken.kind === SyntaxKind.SlashToken;
}

/** `a / b / c` is `a / (b * c)`. */
function lowerFraction(context: Context, node: ts.BinaryExpression): [dividend: Operand, divisor: Operand] {
  const left = unwrap(node.left);
  const [dividend, earlier] = isDivision(left) ? lowerFraction(context, left) : [lowerAs(context, node.left, "number")];
  const divisor = lowerAs(context, node.right, "number");
  checkDivisor(context, divisor);
  return [dividend, earlier ? context.code.binary("imul", earlier, divisor) : divisor];
}

function floorQuotient({ code }: Context, dividend: Operand, divisor: Operand): Operand {
  if (divisor.kind === "constant" && divisor.value > 0n && (divisor.value & (divisor.value - 1n)) === 0n) {
    return code.binary("sar", dividend, divisor.value.toString(2).length - 1);
  }
  // The processor rounds towards zero, which is one too high for an inexact quotient below zero.
  const quotient = code.binary("div", dividend, divisor);
  code.unless(test(code.binary("xor", dividend, divisor), ">=", 0), () => {
    const isExact = test(code.binary("imul", quotient, divisor), "==", dividend);
    code.unless(isExact, () => code.move(quotient, code.binary("sub", quotient, 1)));
  });
  return quotient;
}

/** `Math.floor(Math.sqrt(n))` is the runtime's `floorSqrt(n)`. */
function lowerRoundedFunction(context: Context, node: ts.Expression, rounding: Rounding): Operand | undefined {
  const name = ts.isCallExpression(node) ? fractionalFunctionOf(context, node.expression) : undefined;
  if (!name) return undefined;
  const rounded = `${rounding === "trunc" ? "floor" : rounding}${name[0].toUpperCase()}${name.slice(1)}`;
  if (!context.program.entities.inRuntime(rounded)) return undefined;
  return callRuntime(context, rounded, lowerExpression(context, (node as ts.CallExpression).arguments[0])).operand;
}

/** The name of a function of `Math` that the typings declare, but that only exists rounded. */
export function fractionalFunctionOf({ program }: Context, node: ts.Expression): string | undefined {
  if (!ts.isPropertyAccessExpression(node) || program.entities.of(node)) return undefined;
  return program.entities.of(node.expression) === program.entities.inRuntime("Math") ? node.name.text : undefined;
}
