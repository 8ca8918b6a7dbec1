import ts from "typescript";
import { adviceOnDivision } from "../frontend/fraction-advice";
import { Refusal } from "../frontend/refusal";
import { constant, type Operand } from "../ir/instructions";
import { isInt32Operator, operatorOf } from "../model/operators";
import { isRandomFormula } from "../model/random-formulas";
import { isOnly, Kinds } from "../model/types";
import type { Context } from "./context";
import { lowerAs, lowerExpression } from "./expressions";
import { checkDivisor, isFraction, lowerRounded } from "./fractions";
import { callRuntime, callRuntimeWithList } from "./invocation";
import {
  type Formula,
  lowerFormula,
  roundedIfNumber,
  roundedLowBits,
  roundedModulo,
  roundedOperatorOf,
  roundedValue,
} from "./rounding";
import { convert, kindsOf, number, type Value, valueOfConstant } from "./values";

const { SyntaxKind } = ts;

const SHIFT_COUNT_MASK = 31;
const MAX_INT32 = 0x7fffffffn;

export function lowerArithmetic(context: Context, node: ts.BinaryExpression): Value {
  const operator = operatorOf(node);
  if (isInt32Operator(operator)) return applyOperator(context, node, number(lowerInt32Operand(context, node.left)));
  if (operator === SyntaxKind.PercentToken) return remainder(context, node, lowerFormula(context, node.left));
  if (roundedOperatorOf(context, node)) return number(roundedValue(context, lowerFormula(context, node)));
  return applyOperator(context, node, lowerExpression(context, node.left));
}

/** Evaluates the node's right side, and combines it with the left. */
export function applyOperator(context: Context, node: ts.BinaryExpression, left: Value): Value {
  const [operator, rounded] = [operatorOf(node), roundedOperatorOf(context, node)];
  if (operator === SyntaxKind.PlusToken && !rounded) return add(context, node, left);
  if (operator === SyntaxKind.SlashToken) throw new Refusal(node, adviceOnDivision(node));
  const first = { operand: convert(context, left, "number") };
  if (rounded)
    return number(roundedValue(context, { operator: rounded, left: first, right: lowerFormula(context, node.right) }));
  if (operator === SyntaxKind.PercentToken) return remainder(context, node, first);
  if (isInt32Operator(operator))
    return number(applyInt32(context, operator, first.operand, lowerInt32Operand(context, node.right)));
  const second = lowerAs(context, node.right, "number");
  if (operator !== SyntaxKind.AsteriskAsteriskToken)
    return number(context.code.binary(operator === SyntaxKind.MinusToken ? "sub" : "imul", first.operand, second));
  const power = context.program.largeNumbers.roundsLikeNode(node) ? "unroundedPow" : "power";
  return callRuntime(context, power, number(first.operand), number(second));
}

function remainder(context: Context, node: ts.BinaryExpression, dividend: Formula): Value {
  const divisor = lowerAs(context, node.right, "number");
  context.moveTo(node.operatorToken);
  checkDivisor(context, divisor);
  return number(context.code.binary("rem", roundedModulo(context, dividend, divisor), divisor));
}

function lowerInt32Operand(context: Context, node: ts.Expression): Operand {
  return isFraction(context, node) || isRandomFormula(node)
    ? lowerRounded(context, node, "trunc")
    : roundedLowBits(context, lowerFormula(context, node));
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
  if (kinds.includes(Kinds.String)) return callRuntime(context, "concatenatePair", ...operands);
  const sum = callRuntime(context, "add", ...operands);
  return context.program.largeNumbers.roundsLikeNode(node) ? roundedIfNumber(context, sum) : sum;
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
    return number(code.unary("toInt32", code.unary("not", lowerInt32Operand(context, node.operand))));
  }
  const value = lowerExpression(context, node.operand);
  const kinds = kindsOf(context, value, node.operand);
  const plain = kinds === Kinds.Number ? value : callRuntime(context, "numberOf", toPrimitive(context, value, kinds));
  return node.operator === SyntaxKind.MinusToken ? number(code.unary("neg", convert(context, plain, "number"))) : plain;
}
