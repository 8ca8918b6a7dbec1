/** Comparisons and truthiness, as tests that a branch can take. */
import ts from "typescript";
import { constant, type JumpLabel, negate, test, type Test } from "../ir/instructions";
import { TAGGED } from "../../../formats/object-layout";
import { isNullOrUndefined, keyOf, unwrap } from "../model/syntax";
import { isOnly, Kinds } from "../model/types";
import type { Context } from "./context";
import { noteComputedKey } from "./elements";
import { lowerExpression } from "./expressions";
import { lowerInstanceTest } from "./instances";
import { callRuntime } from "./invocation";
import { order, ORDERINGS } from "./ordering";
import { isNullish, kindsOf, toTagged, type Value, valueOfConstant } from "./values";

const { SyntaxKind } = ts;

const EQUALITIES: Partial<Record<ts.SyntaxKind, { readonly isStrict: boolean; readonly isNegated: boolean }>> = {
  [SyntaxKind.EqualsEqualsEqualsToken]: { isStrict: true, isNegated: false },
  [SyntaxKind.ExclamationEqualsEqualsToken]: { isStrict: true, isNegated: true },
  [SyntaxKind.EqualsEqualsToken]: { isStrict: false, isNegated: false },
  [SyntaxKind.ExclamationEqualsToken]: { isStrict: false, isNegated: true },
};

/** An evaluated expression. */
export interface Side {
  readonly value: Value;
  readonly node: ts.Expression;
}

export function lowerSide(context: Context, node: ts.Expression): Side {
  return { value: lowerExpression(context, node), node };
}

export function isComparison({ operatorToken: { kind } }: ts.BinaryExpression): boolean {
  return (
    kind in ORDERINGS || kind in EQUALITIES || kind === SyntaxKind.InstanceOfKeyword || kind === SyntaxKind.InKeyword
  );
}

function isTrue({ operand }: Value): Test {
  return test(operand, "!=", 0);
}

export function isTruthy(context: Context, { value, node }: Side): Test {
  if (value.representation !== "tagged") return isTrue(value);
  const isPlain = isOnly(kindsOf(context, value, node), Kinds.Object | Kinds.Boolean | Kinds.Nullish);
  return isPlain ? test(value.operand, "above", TAGGED.false) : isTrue(callRuntime(context, "isTruthy", value));
}

/** Jumps to `whenFalse` where the answer is no before the last test. */
export function compare(context: Context, node: ts.BinaryExpression, whenFalse: JumpLabel): Test {
  const { kind } = node.operatorToken;
  if (kind === SyntaxKind.InstanceOfKeyword) return isTrue(lowerInstanceTest(context, node));
  if (kind === SyntaxKind.InKeyword) return isTrue(lowerIn(context, node));
  const [ordering, equality] = [ORDERINGS[kind], EQUALITIES[kind]];
  if (ordering) return order(context, node, ordering, whenFalse);
  const [left, right] = [lowerSide(context, node.left), lowerSide(context, node.right)];
  const equal = equality?.isStrict ? strictlyEqual(context, left, right) : looselyEqual(context, left, right);
  return equality?.isNegated ? negate(equal) : equal;
}

function lowerIn(context: Context, { left, right }: ts.BinaryExpression): Value {
  const key = ts.isPrivateIdentifier(left)
    ? valueOfConstant(context, keyOf(left) ?? "")
    : lowerExpression(context, left);
  if (!ts.isPrivateIdentifier(left)) noteComputedKey(context, key, left);
  return callRuntime(context, "hasProperty", lowerExpression(context, right), key);
}

export function strictlyEqual(context: Context, left: Side, right: Side): Test {
  const { representation } = left.value;
  if (representation !== "tagged" && representation === right.value.representation) {
    return test(left.value.operand, "==", right.value.operand);
  }
  const sides = [left, right];
  const mayBeString = ({ value, node }: Side): boolean => (kindsOf(context, value, node) & Kinds.String) !== 0;
  // `typeof` yields literals, and equal literals are one object.
  const isLiteral = ({ value, node }: Side): boolean =>
    value.operand.kind === "symbol" || ts.isTypeOfExpression(unwrap(node));
  if (
    !sides.every(isLiteral) &&
    !sides.some(({ value }) => value.operand.kind === "constant") &&
    sides.every(mayBeString)
  ) {
    return isTrue(callRuntime(context, "strictlyEqual", left.value, right.value));
  }
  const [first, second] = sides.map(({ value }) => toTagged(context, value));
  if (!sides.every((side) => mayBeNaN(context, side))) return test(first, "==", second);
  // NaN equals nothing. Nor does the word of an empty element, as no value has it.
  const word = context.code.copy(first);
  context.code.unless(test(word, "!=", TAGGED.NaN), () => context.code.move(word, constant(TAGGED.hole)));
  return test(word, "==", second);
}

function mayBeNaN(context: Context, { value, node }: Side): boolean {
  if (!context.program.absentValues.hasNaN || value.representation !== "tagged") return false;
  const { operand } = value;
  if (operand.kind === "constant") return operand.value === BigInt(TAGGED.NaN);
  return (kindsOf(context, value, node) & Kinds.Number) !== 0;
}

function looselyEqual(context: Context, left: Side, right: Side): Test {
  if (isNullOrUndefined(unwrap(right.node))) return isNullish(left.value);
  if (isNullOrUndefined(unwrap(left.node))) return isNullish(right.value);
  const [first, second] = [left, right].map(({ value, node }) => kindsOf(context, value, node));
  const isSingleKind = [Kinds.Number, Kinds.Boolean, Kinds.String, Kinds.Object].includes(first);
  if (isSingleKind && first === second) return strictlyEqual(context, left, right);
  return isTrue(callRuntime(context, "looselyEqual", left.value, right.value));
}
