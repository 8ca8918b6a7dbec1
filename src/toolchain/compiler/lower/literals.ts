import ts from "typescript";
import { constant } from "../ir/instructions";
import { TAGGED } from "../../../formats/object-layout";
import { fieldOf, memberKey, type Shape } from "../model/shapes";
import { keyOf } from "../model/syntax";
import type { Context } from "./context";
import { lowerExpression } from "./expressions";
import { allocateObject, callRuntime, newArray } from "./invocation";
import { createClosure } from "./locals";
import { fieldReference } from "./properties";
import { tagged, type Value, valueOfConstant } from "./values";

/** The array of an array literal's elements, or of a call's arguments. */
export function lowerArrayElements(context: Context, elements: readonly ts.Expression[]): Value {
  const lowerElement = (node: ts.Expression): Value =>
    ts.isOmittedExpression(node) ? tagged(constant(TAGGED.hole)) : lowerExpression(context, node);
  const firstSpread = elements.findIndex(ts.isSpreadElement);
  const leading = firstSpread < 0 ? elements : elements.slice(0, firstSpread);
  const array = newArray(
    context,
    leading.map((node) => () => lowerElement(node)),
  );
  for (const node of elements.slice(leading.length)) {
    if (ts.isSpreadElement(node)) callRuntime(context, "appendAll", array, lowerExpression(context, node.expression));
    else callRuntime(context, "append", array, lowerElement(node));
  }
  return array;
}

export function lowerObjectLiteral(context: Context, node: ts.ObjectLiteralExpression): Value {
  const shape = context.program.sites.shapeOfLiteral(node);
  return shape ? lowerFixedLiteral(context, node, shape) : lowerDictionary(context, node);
}

function lowerFixedLiteral(context: Context, node: ts.ObjectLiteralExpression, shape: Shape): Value {
  const object = tagged(allocateObject(context, shape));
  for (const property of node.properties) {
    const field = property.name && fieldOf(shape, memberKey(property.name));
    if (field) fieldReference(context, object, field).write(lowerPropertyValue(context, property));
  }
  return object;
}

function lowerDictionary(context: Context, node: ts.ObjectLiteralExpression): Value {
  const object = callRuntime(context, "newObject");
  for (const property of node.properties) {
    if (ts.isSpreadAssignment(property)) {
      callRuntime(context, "spreadInto", object, lowerPropertyValue(context, property));
      continue;
    }
    const key = lowerKey(context, property.name);
    const define = ts.isGetAccessor(property)
      ? "defineGetter"
      : ts.isSetAccessor(property)
        ? "defineSetter"
        : "defineProperty";
    callRuntime(context, define, object, key, lowerPropertyValue(context, property));
  }
  return object;
}

export function lowerKey(context: Context, name: ts.PropertyName): Value {
  const key = keyOf(name);
  return key === undefined
    ? lowerExpression(context, (name as ts.ComputedPropertyName).expression)
    : valueOfConstant(context, key);
}

function lowerPropertyValue(context: Context, property: ts.ObjectLiteralElementLike): Value {
  if (ts.isPropertyAssignment(property)) return lowerExpression(context, property.initializer);
  if (ts.isShorthandPropertyAssignment(property)) return lowerExpression(context, property.name);
  return ts.isSpreadAssignment(property)
    ? lowerExpression(context, property.expression)
    : createClosure(context, property);
}
