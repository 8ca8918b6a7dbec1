import ts from "typescript";
import { Refusal } from "../frontend/refusal";
import { constant } from "../ir/instructions";
import { isShortCircuit, operatorOf } from "../model/operators";
import { unwrap } from "../model/syntax";
import { applyOperator } from "./arithmetic";
import { shortCircuit } from "./conditions";
import type { Context } from "./context";
import { elementReference } from "./elements";
import { lowerExpression } from "./expressions";
import { entityReference } from "./names";
import { assignPattern, assignPairwise, isPattern } from "./patterns";
import { fixedKeyOf, isAccess, lowerProperty, lowerReceiver, propertyReference } from "./properties";
import { roundedValue } from "./rounding";
import { convert, number, type Reference, snapshot, type Value } from "./values";

const { SyntaxKind } = ts;

/** Evaluates the parts of a name, property or element, but does not read it yet. */
export function lowerReference(context: Context, expression: ts.Expression): Reference {
  const node = unwrap(expression);
  const entity = context.program.entities.of(node);
  if (entity) return entityReference(context, entity, node);
  if (!isAccess(node)) throw new Refusal(node, unresolved(node));
  const key = fixedKeyOf(node);
  if (key === undefined)
    return elementReference(context, node as ts.ElementAccessExpression, lowerReceiver(context, node));
  const property = lowerProperty(context, node, key);
  context.moveTo(ts.isPropertyAccessExpression(node) ? node.name : node.argumentExpression);
  const reference = propertyReference(context, property);
  const refuse = (): never => {
    throw new Refusal(node, `The method ${key} cannot be replaced. Make it a field: ${key} = () => { … }.`);
  };
  return property.access.kind === "method" ? { ...reference, write: refuse } : reference;
}

function unresolved(node: ts.Expression): string {
  const name = node.getText();
  return name === "arguments"
    ? "arguments is not supported. Write a rest parameter: ...args."
    : `${name} is not supported.`;
}

export function lowerAssignment(context: Context, node: ts.BinaryExpression): Value {
  const { left, operatorToken, right } = node;
  if (isPattern(left)) {
    const value = lowerExpression(context, right);
    assignPattern(context, left, value, context.program.types.of(right));
    return value;
  }
  const target = lowerReference(context, left);
  const assign = (value: Value): Value => {
    context.moveTo(operatorToken);
    target.write(value);
    return value;
  };
  if (operatorToken.kind === SyntaxKind.EqualsToken) return assign(lowerExpression(context, right));
  if (!isShortCircuit(operatorOf(node))) return assign(applyOperator(context, node, target.read()));
  return shortCircuit(context, node, target.read(), () => assign(lowerExpression(context, right)));
}

/** An expression whose value nobody needs. */
export function lowerForEffect(context: Context, expression: ts.Expression): void {
  const node = unwrap(expression);
  const isAssignment = ts.isBinaryExpression(node) && node.operatorToken.kind === SyntaxKind.EqualsToken;
  if (isAssignment && assignPairwise(context, node.left, node.right)) return;
  if (ts.isPostfixUnaryExpression(node)) lowerIncrement(context, node, false);
  else lowerExpression(context, expression);
}

export function lowerIncrement(
  context: Context,
  node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression,
  yieldsOld: boolean,
): Value {
  const target = lowerReference(context, node.operand);
  const current = number(convert(context, target.read(), "number"));
  const old = yieldsOld ? snapshot(context, current) : current;
  const operator = node.operator === SyntaxKind.PlusPlusToken ? "add" : "sub";
  const changed = number(
    context.program.largeNumbers.roundsLikeNode(node.operand)
      ? roundedValue(context, { operator, left: old, right: { operand: constant(1) } })
      : context.code.binary(operator, old.operand, 1),
  );
  target.write(changed);
  return yieldsOld ? old : changed;
}
