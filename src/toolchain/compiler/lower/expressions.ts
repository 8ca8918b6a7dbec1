import ts from "typescript";
import { TAGGED } from "../../../formats/object-layout";
import { Refusal } from "../frontend/refusal";
import { constant, type Operand } from "../ir/instructions";
import { isShortCircuit } from "../model/operators";
import { isAssignmentOperator, isIncrement, isUndefined, isWrapper, unwrap } from "../model/syntax";
import type { Representation } from "../model/types";
import { lowerArithmetic, lowerSign, lowerTemplate } from "./arithmetic";
import { lowerAssignment, lowerForEffect, lowerIncrement, lowerReference } from "./assignments";
import { lowerCall } from "./calls";
import { isComparison } from "./comparisons";
import { lowerCondition, lowerConditional, shortCircuit } from "./conditions";
import type { Context } from "./context";
import { checkAssertion, lowerNew } from "./instances";
import { callRuntime } from "./invocation";
import { lowerArrayElements, lowerObjectLiteral } from "./literals";
import { createClosure, readThis } from "./locals";
import { fixedKeyOf, isAccess, lowerClassName, lowerReceiver } from "./properties";
import { convert, tagged, toTagged, UNDEFINED, type Value, valueOfConstant } from "./values";

const { SyntaxKind } = ts;

export function lowerAs(context: Context, node: ts.Expression, representation: Representation): Operand {
  return convert(context, lowerExpression(context, node), representation);
}

/** Emits the code of an expression. The value comes in whichever form is cheapest; its user converts it. */
export function lowerExpression(context: Context, node: ts.Expression): Value {
  const known = context.program.constants.of(node);
  if (known !== undefined) return valueOfConstant(context, known);
  return endsOptionalChain(node)
    ? inOptionalChain(context, () => lowerByKind(context, node))
    : lowerByKind(context, node);
}

function lowerByKind(context: Context, node: ts.Expression): Value {
  if (isWrapper(node)) {
    const value = lowerExpression(context, node.expression);
    if (ts.isAssertionExpression(node)) checkAssertion(context, node, value);
    return value;
  }
  if (isUndefined(node)) return UNDEFINED;
  if (context.program.flow.isNotANumber(node)) return tagged(constant(TAGGED.NaN));
  if (ts.isIdentifier(node) || isAccess(node)) return lowerRead(context, node);
  if (ts.isCallExpression(node)) return lowerCall(context, node);
  if (ts.isBinaryExpression(node)) return lowerBinary(context, node);
  if (isIncrement(node)) return lowerIncrement(context, node, ts.isPostfixUnaryExpression(node));
  if (ts.isNewExpression(node)) return lowerNew(context, node);
  if (ts.isConditionalExpression(node)) return lowerConditional(context, node);
  if (ts.isTemplateExpression(node)) return lowerTemplate(context, node);
  if (ts.isArrayLiteralExpression(node)) return lowerArrayElements(context, node.elements);
  if (ts.isObjectLiteralExpression(node)) return lowerObjectLiteral(context, node);
  if (ts.isArrowFunction(node) || ts.isFunctionExpression(node)) return createClosure(context, node);
  if (node.kind === SyntaxKind.ThisKeyword || node.kind === SyntaxKind.SuperKeyword) {
    return context.program.entities.of(node) ? lowerReference(context, node).read() : readThis(context, node);
  }
  return lowerUnary(context, node);
}

function lowerRead(context: Context, node: ts.Expression): Value {
  const isPlainProperty = ts.isPropertyAccessExpression(node) && !context.program.entities.of(node);
  return (isPlainProperty && lowerClassName(context, node)) || lowerReference(context, node).read();
}

function lowerBinary(context: Context, node: ts.BinaryExpression): Value {
  const { left, operatorToken, right } = node;
  if (isAssignmentOperator(operatorToken.kind)) return lowerAssignment(context, node);
  if (isComparison(node)) return lowerCondition(context, node);
  if (operatorToken.kind === SyntaxKind.CommaToken) {
    lowerForEffect(context, left);
    return lowerExpression(context, right);
  }
  if (!isShortCircuit(operatorToken.kind)) return lowerArithmetic(context, node);
  return shortCircuit(context, node, lowerExpression(context, left), () => {
    context.moveTo(right);
    return lowerExpression(context, right);
  });
}

function lowerUnary(context: Context, node: ts.Expression): Value {
  if (ts.isPrefixUnaryExpression(node)) {
    return node.operator === SyntaxKind.ExclamationToken ? lowerCondition(context, node) : lowerSign(context, node);
  }
  if (ts.isTypeOfExpression(node)) return callRuntime(context, "typeOf", lowerExpression(context, node.expression));
  if (ts.isDeleteExpression(node)) return lowerDelete(context, node);
  if (!ts.isVoidExpression(node)) throw new Refusal(node, "This kind of expression is not supported.");
  lowerForEffect(context, node.expression);
  return UNDEFINED;
}

function lowerDelete(context: Context, node: ts.DeleteExpression): Value {
  const target = unwrap(node.expression);
  if (!isAccess(target) || ts.isOptionalChain(target))
    throw new Refusal(node, "delete cannot be used with ?. here. Write if (object) delete object.key.");
  const object = lowerReceiver(context, target);
  const key = fixedKeyOf(target);
  const keyValue =
    key === undefined
      ? lowerExpression(context, (target as ts.ElementAccessExpression).argumentExpression)
      : valueOfConstant(context, key);
  return callRuntime(context, "deleteProperty", object, keyValue);
}

function endsOptionalChain(node: ts.Expression): boolean {
  const { parent } = node;
  return ts.isOptionalChain(node) && !(ts.isOptionalChain(parent) && parent.expression === node);
}

/** The chain's value, or undefined if one of its `?.` leaves it early. */
function inOptionalChain(context: Context, lowerChain: () => Value): Value {
  const { code } = context;
  const [result, exit, end] = [code.temporary(), code.newLabel(), code.newLabel()];
  const outerExit = context.chainExit;
  context.chainExit = exit;
  code.move(result, toTagged(context, lowerChain()));
  context.chainExit = outerExit;
  code.jump(end);
  code.place(exit);
  code.move(result, UNDEFINED.operand);
  code.place(end);
  return tagged(result);
}
