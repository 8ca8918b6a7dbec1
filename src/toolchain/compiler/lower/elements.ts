import ts from "typescript";
import { constant, type JumpLabel, type Operand, test } from "../ir/instructions";
import {
  ARRAY_ELEMENTS_OFFSET,
  type ElementFormat,
  INLINE_DATA_OFFSET,
  LENGTH_OFFSET,
  TAGGED,
  TYPED_ARRAYS,
} from "../../../formats/object-layout";
import { isCompared, isTestedForUndefined } from "../model/expectations";
import { isShortCircuit, operatorOf } from "../model/operators";
import { wrapped } from "../model/syntax";
import { Kinds } from "../model/types";
import type { Context } from "./context";
import { lowerExpression } from "./expressions";
import { callRuntime } from "./invocation";
import { convert, kindsOf, number, type Reference, tagged, toTagged, type Value } from "./values";

/** What is known to stand behind a pair of brackets. */
export type Container = "array" | "string" | ElementFormat;

export function containerOf({ program }: Context, type: ts.Type): Container | undefined {
  const definite = program.types.definite(type);
  const parts = definite.isUnion() ? definite.types : [definite];
  const [shape, ...others] = parts.map((part) => program.dispatch.nominalClassOf(part));
  if (!shape || others.some((other) => other !== shape) || program.shapes.builtin(shape.name) !== shape)
    return undefined;
  return shape.name === "Array" ? "array" : shape.name === "String" ? "string" : TYPED_ARRAYS.get(shape.name);
}

/** Evaluates the index of `object[index]`. A read out of range may jump to `whenAbsent`, and not give undefined. */
export function elementReference(
  context: Context,
  node: ts.ElementAccessExpression,
  object: Value,
  whenAbsent?: JumpLabel,
): Reference {
  const key = lowerExpression(context, node.argumentExpression);
  const isIndex = kindsOf(context, key, node.argumentExpression) === Kinds.Number;
  const container = isIndex ? containerOf(context, context.program.types.of(node.expression)) : undefined;
  if (!container) return computedReference(context, object, key, node.argumentExpression);

  const index = convert(context, key, "number");
  const read = (): Value => {
    context.moveTo(node.argumentExpression);
    if (!whenAbsent && mayBeAbsent(context, node)) return readOrUndefined(context, container, object, index);
    if (container === "string") return callRuntime(context, "characterAt", object, number(index));
    if (whenAbsent) context.code.branch(test(index, "aboveOrEqual", lengthOf(context, object.operand)), whenAbsent);
    else checkIndex(context, object.operand, index);
    return readElement(context, container, object.operand, index);
  };
  const write = (value: Value): void => {
    if (typeof container === "string") return writeArrayElement(context, object, index, value);
    const word = convert(context, value, "number");
    checkIndex(context, object.operand, index);
    context.code.store({ base: object.operand, offset: INLINE_DATA_OFFSET, index }, word, container.width);
  };
  return { read, write };
}

export function computedReference(context: Context, object: Value, key: Value, keyNode: ts.Expression): Reference {
  const mayNameMethod = noteComputedKey(context, key, keyNode);
  const lookUp = !mayNameMethod
    ? "getElement"
    : canTakeMethod(context, keyNode.parent)
      ? "getElementOrInherited"
      : "getEntry";
  return {
    read: () => callRuntime(context, lookUp, object, key),
    write: (value) => callRuntime(context, "setElement", object, key, value),
  };
}

/** An inherited method may be tested for, but must not pass for the number or the array that the type promises. */
function canTakeMethod(context: Context, read: ts.Node): boolean {
  const { types } = context.program;
  if (!ts.isElementAccessExpression(read)) return true;
  const type = types.definite(types.of(read));
  const fits = (each: ts.Type): boolean => each.getCallSignatures().length > 0;
  if (types.kindsAt(read) === Kinds.Any || (type.isUnion() ? type.types : [type]).some(fits)) return true;
  let whole = wrapped(read);
  while (ts.isBinaryExpression(whole.parent) && isShortCircuit(operatorOf(whole.parent))) whole = wrapped(whole.parent);
  return isPreparedFor(context, whole) && !ts.isOptionalChain(whole.parent);
}

/** Returns whether the key may name any method. */
export function noteComputedKey(context: Context, key: Value, node: ts.Expression): boolean {
  const mayNameMethod = !context.routine.isRuntime && (kindsOf(context, key, node) & Kinds.String) !== 0;
  context.program.data.hasComputedKeys ||= mayNameMethod;
  return mayNameMethod;
}

/** Reading past the end is a fault, unless the program shows that it expects undefined. */
function mayBeAbsent(context: Context, node: ts.ElementAccessExpression): boolean {
  const { program } = context;
  if (isPreparedFor(context, node) || program.absentValues.isTestedLater(node)) return true;
  const outer = wrapped(node);
  const expected = program.checker.getContextualType(node) ?? program.checker.getContextualType(outer);
  const isDeclared = (type: ts.Type): boolean =>
    type.isUnion() && type.types.some(({ flags }) => flags & ts.TypeFlags.Undefined);
  return (expected !== undefined && isDeclared(expected)) || isDeclared(program.types.of(node));
}

/** Whether the program tests or compares the expression, or the variable that it sets from it. */
export function isPreparedFor({ program }: Context, node: ts.Expression): boolean {
  if (isTestedForUndefined(node) || isCompared(node)) return true;
  const { parent } = wrapped(node);
  return ts.isVariableDeclaration(parent) && ts.isIdentifier(parent.name) && program.types.mayBeMissing(parent.name);
}

export function lengthOf({ code }: Context, container: Operand): Operand {
  return code.load({ base: container, offset: LENGTH_OFFSET });
}

function checkIndex(context: Context, container: Operand, index: Operand): void {
  const length = lengthOf(context, container);
  context.check(test(index, "below", length), "Index %d is out of range: the array's length is %d.", index, length);
}

/** The index must be in range. */
export function readElement(
  { code }: Context,
  format: "array" | ElementFormat,
  container: Operand,
  index: Operand,
): Value {
  if (format !== "array") {
    return number(code.load({ base: container, offset: INLINE_DATA_OFFSET, index }, format.width, format.signed));
  }
  const word = code.load({ base: code.load({ base: container, offset: ARRAY_ELEMENTS_OFFSET }), offset: 0, index });
  code.unless(test(word, "!=", TAGGED.hole), () => code.move(word, constant(TAGGED.undefined)));
  return tagged(word);
}

export function readOrUndefined(context: Context, container: Container, object: Value, index: Operand): Value {
  const readInRange = (): Value =>
    container === "string"
      ? callRuntime(context, "characterAt", object, number(index))
      : readElement(context, container, object.operand, index);
  const isInRange = test(index, "below", lengthOf(context, object.operand));
  return tagged(
    context.code.choose(
      isInRange,
      () => toTagged(context, readInRange()),
      () => constant(TAGGED.undefined),
    ),
  );
}

/** Writing past the end makes the array grow. */
function writeArrayElement(context: Context, array: Value, index: Operand, value: Value): void {
  const { code } = context;
  const word = toTagged(context, value);
  const [beyond, end] = [code.newLabel(), code.newLabel()];
  code.branch(test(index, "aboveOrEqual", lengthOf(context, array.operand)), beyond);
  code.store({ base: code.load({ base: array.operand, offset: ARRAY_ELEMENTS_OFFSET }), offset: 0, index }, word);
  code.jump(end);
  code.place(beyond);
  callRuntime(context, "setBeyondEnd", array, number(index), tagged(word));
  code.place(end);
}
