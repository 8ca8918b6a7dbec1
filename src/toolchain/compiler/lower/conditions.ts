/** Expressions that branch. */
import ts from "typescript";
import { constant, type JumpLabel, negate } from "../ir/instructions";
import { isTestedForUndefined } from "../model/expectations";
import { unwrap } from "../model/syntax";
import type { Representation } from "../model/types";
import { compare, isComparison, isTruthy, lowerSide } from "./comparisons";
import type { Context } from "./context";
import { lowerExpression } from "./expressions";
import { boolean, convert, isNullish, type Value } from "./values";

const { SyntaxKind } = ts;

/** Jumps if the expression's truth is `outcome`, and falls through if not. */
export function branchOn(context: Context, expression: ts.Expression, outcome: boolean, to: JumpLabel): void {
  const { code } = context;
  const node = unwrap(expression);
  if (ts.isPrefixUnaryExpression(node) && node.operator === SyntaxKind.ExclamationToken) {
    return branchOn(context, node.operand, !outcome, to);
  }
  const operator = ts.isBinaryExpression(node) ? node.operatorToken.kind : undefined;
  if (
    ts.isBinaryExpression(node) &&
    (operator === SyntaxKind.AmpersandAmpersandToken || operator === SyntaxKind.BarBarToken)
  ) {
    const decisive = operator === SyntaxKind.BarBarToken;
    const end = code.newLabel();
    branchOn(context, node.left, decisive, decisive === outcome ? to : end);
    context.moveTo(node.right);
    branchOn(context, node.right, outcome, to);
    return code.place(end);
  }
  const end = code.newLabel();
  const holds =
    ts.isBinaryExpression(node) && isComparison(node)
      ? compare(context, node, outcome ? end : to)
      : isTruthy(context, lowerSide(context, node));
  code.branch(outcome ? holds : negate(holds), to);
  code.place(end);
}

/** A comparison or negation as a value. */
export function lowerCondition(context: Context, node: ts.Expression): Value {
  const { code } = context;
  const [result, otherwise, end] = [code.temporary(), code.newLabel(), code.newLabel()];
  branchOn(context, node, false, otherwise);
  code.move(result, constant(1));
  code.jump(end);
  code.place(otherwise);
  code.move(result, constant(0));
  code.place(end);
  return boolean(result);
}

/** The form in which the branches of the expression deliver their values. */
function joinedRepresentation({ program }: Context, node: ts.Expression): Representation {
  return isTestedForUndefined(node) || program.absentValues.mayBeIn(node)
    ? "tagged"
    : program.types.representationAt(node);
}

export function lowerConditional(context: Context, node: ts.ConditionalExpression): Value {
  const { code } = context;
  const representation = joinedRepresentation(context, node);
  const [result, otherwise, end] = [code.temporary(), code.newLabel(), code.newLabel()];
  const lowerBranch = (branch: ts.Expression): void => {
    context.moveTo(branch);
    code.move(result, convert(context, lowerExpression(context, branch), representation));
  };
  branchOn(context, node.condition, false, otherwise);
  lowerBranch(node.whenTrue);
  code.jump(end);
  code.place(otherwise);
  lowerBranch(node.whenFalse);
  code.place(end);
  context.moveTo(node);
  return { operand: result, representation };
}

/** `&&`, `||`, `??` and their assignments: the left value, or else the right, which is only then computed. */
export function shortCircuit(context: Context, node: ts.BinaryExpression, left: Value, lowerRight: () => Value): Value {
  const operator = node.operatorToken.getText();
  const isAnd = operator.startsWith("&&");
  const isSet = operator.startsWith("??")
    ? negate(isNullish(left))
    : isTruthy(context, { value: left, node: node.left });
  const representation = isAnd && left.representation === "tagged" ? "tagged" : joinedRepresentation(context, node);
  const operand = context.code.choose(
    isAnd ? isSet : negate(isSet),
    () => convert(context, lowerRight(), representation),
    () => convert(context, left, representation),
  );
  context.moveTo(node);
  return { operand, representation };
}
