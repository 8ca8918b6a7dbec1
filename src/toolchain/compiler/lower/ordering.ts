/** `<` and its kin. All four are false if a side is NaN or undefined. */
import ts from "typescript";
import { FIRST_TAGGED_NUMBER } from "../../../formats/object-layout";
import { type Comparison, type JumpLabel, type Operand, test, type Test } from "../ir/instructions";
import { isRandomFormula } from "../model/random-formulas";
import { forEachDescendant, isAssignmentOperator, isIncrement, unwrap } from "../model/syntax";
import { isOnly, Kinds } from "../model/types";
import { toPrimitive } from "./arithmetic";
import type { Context } from "./context";
import { elementReference } from "./elements";
import { lowerExpression } from "./expressions";
import { isFraction, lowerRounded, type Rounding } from "./fractions";
import { callRuntime } from "./invocation";
import { fixedKeyOf, lowerReceiver } from "./properties";
import { compareRandom } from "./random";
import { convert, kindsOf, number, type Value } from "./values";

export const ORDERINGS: Partial<Record<ts.SyntaxKind, Comparison>> = {
  [ts.SyntaxKind.LessThanToken]: "<",
  [ts.SyntaxKind.LessThanEqualsToken]: "<=",
  [ts.SyntaxKind.GreaterThanToken]: ">",
  [ts.SyntaxKind.GreaterThanEqualsToken]: ">=",
};

/** Jumps to `whenFalse` if the sides have no order. */
export function order(context: Context, node: ts.BinaryExpression, comparison: Comparison, whenFalse: JumpLabel): Test {
  const { left, right } = node;
  if (isRandomFormula(left) || isRandomFormula(right)) return compareRandom(context, node, comparison);
  const hasOneFraction = isFraction(context, left) !== isFraction(context, right);
  if (!hasOneFraction && ![left, right].every((side) => isNumeric(context, side))) {
    const values = [left, right].map((side) => [lowerExpression(context, side), side] as const);
    const primitives = values.map(([value, side]) => toPrimitive(context, value, kindsOf(context, value, side)));
    return test(integerOr(context, callRuntime(context, "compare", ...primitives), whenFalse), comparison, 0);
  }

  // An integer compares with a fraction as with one of its neighbours: `i < n / 2` is `i < Math.ceil(n / 2)`.
  const lowerSide = (side: ts.Expression, rounding: Rounding, mayLeave: boolean): Value => {
    if (hasOneFraction && (isFraction(context, side) || !isNumeric(context, side)))
      return number(lowerRounded(context, side, rounding));
    return (mayLeave && readElementOr(context, side, whenFalse)) || lowerExpression(context, side);
  };
  const roundsRightUp = comparison === "<" || comparison === ">=";
  const first = lowerSide(left, roundsRightUp ? "floor" : "ceil", !mayHaveEffect(right));
  const second = lowerSide(right, roundsRightUp ? "ceil" : "floor", true);
  return test(integerOr(context, first, whenFalse), comparison, integerOr(context, second, whenFalse));
}

/** A `!` may hide a null, which counts as 0. */
function isNumeric({ program: { types } }: Context, side: ts.Expression): boolean {
  return types.kindsAt(side) === Kinds.Number && isOnly(types.kindsAt(unwrap(side)), Kinds.Number | Kinds.Undefined);
}

function integerOr(context: Context, value: Value, otherwise: JumpLabel): Operand {
  if (value.representation !== "tagged") return convert(context, value, "number");
  context.code.branch(test(value.operand, "below", FIRST_TAGGED_NUMBER), otherwise);
  return context.code.unary("flipTopBit", value.operand);
}

/** Leaving at once for an index out of range keeps the loops of searching and sorting short. */
function readElementOr(context: Context, side: ts.Expression, whenAbsent: JumpLabel): Value | undefined {
  const node = unwrap(side);
  if (!ts.isElementAccessExpression(node) || ts.isOptionalChain(node) || fixedKeyOf(node) !== undefined)
    return undefined;
  return elementReference(context, node, lowerReceiver(context, node), whenAbsent).read();
}

/** A property may have a getter. */
function mayHaveEffect(expression: ts.Expression): boolean {
  const acts = (node: ts.Node): boolean =>
    ts.isCallLikeExpression(node) ||
    isIncrement(node) ||
    isAssignmentOperator(node.kind) ||
    ts.isPropertyAccessExpression(node);
  let isFound = acts(expression);
  forEachDescendant(expression, (node) => (isFound ||= acts(node)));
  return isFound;
}
