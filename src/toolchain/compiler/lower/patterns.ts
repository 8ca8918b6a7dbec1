import ts from "typescript";
import { Refusal } from "../frontend/refusal";
import { constant } from "../ir/instructions";
import { BY_NAME } from "../model/dispatch";
import { isVar, rootDeclarationOf } from "../model/entities";
import { keyOf, unwrap } from "../model/syntax";
import { lowerReference } from "./assignments";
import type { Context } from "./context";
import { computedReference, containerOf, readOrUndefined } from "./elements";
import { lowerExpression } from "./expressions";
import { callRuntime, callRuntimeWithList } from "./invocation";
import { lowerKey } from "./literals";
import { initialiseLocal } from "./locals";
import { entityReference, globalReference } from "./names";
import { propertyReference } from "./properties";
import { number, snapshot, type Value, withDefault } from "./values";

/** What receives a value: a name being declared, something assignable, or a pattern of either. */
export type Target = ts.BindingName | ts.Expression;

type Pattern = ts.BindingPattern | ts.ArrayLiteralExpression | ts.ObjectLiteralExpression;

/** One part of a pattern, whether that declares or assigns. */
interface Part {
  /** Absent for a skipped element. */
  readonly target?: Target;
  readonly name?: ts.PropertyName;
  readonly fallback?: ts.Expression;
  readonly isRest?: boolean;
}

export function isPattern(node: ts.Node): node is Pattern {
  return isArrayPattern(node) || ts.isObjectBindingPattern(node) || ts.isObjectLiteralExpression(node);
}

function isArrayPattern(node: ts.Node): node is ts.ArrayBindingPattern | ts.ArrayLiteralExpression {
  return ts.isArrayBindingPattern(node) || ts.isArrayLiteralExpression(node);
}

export function assignTarget(context: Context, target: Target, value: Value): void {
  if (isPattern(target)) {
    const isDeclaring = ts.isArrayBindingPattern(target) || ts.isObjectBindingPattern(target);
    return assignPattern(context, target, value, isDeclaring ? context.program.types.of(target) : undefined);
  }
  const isDeclared = ts.isIdentifier(target) && declares(target.parent, target);
  const entity = isDeclared ? context.program.entities.of(target) : undefined;
  if (entity?.kind === "global") globalReference(context, entity.declaration).write(value);
  else if (isDeclared && !isVar(rootDeclarationOf(target))) initialiseLocal(context, target, value);
  else lowerReference(context, target).write(value);
}

function declares(node: ts.Node, name: ts.Identifier): boolean {
  return (ts.isVariableDeclaration(node) || ts.isBindingElement(node) || ts.isParameter(node)) && node.name === name;
}

/** `type` is that of the value, where it is known. */
export function assignPattern(context: Context, pattern: Pattern, value: Value, type: ts.Type | undefined): void {
  const source = snapshot(context, value);
  if (isArrayPattern(pattern)) assignElements(context, partsOf(pattern), source, type);
  else assignProperties(context, partsOf(pattern), source, type);
}

/** `[a, b] = [b, a]` needs no array. False if the two sides are not of that form. */
export function assignPairwise(context: Context, target: Target, expression: ts.Expression): boolean {
  const source = unwrap(expression);
  if (!isArrayPattern(target) || !ts.isArrayLiteralExpression(source)) return false;
  const parts = partsOf(target);
  const isPlain = source.elements.every((each) => !ts.isSpreadElement(each) && !ts.isOmittedExpression(each));
  if (!isPlain || parts.length !== source.elements.length || parts.some(({ isRest }) => isRest)) return false;
  const values = source.elements.map((each) => snapshot(context, lowerExpression(context, each)));
  parts.forEach((part, index) => assignPart(context, part, values[index]));
  return true;
}

/** `const { min, max } = Math` names members of what is no object. False if the two sides are not of that form. */
export function assignStaticMembers(context: Context, target: Target, expression: ts.Expression): boolean {
  const { entities } = context.program;
  const owner = entities.of(expression);
  if (!ts.isObjectBindingPattern(target) || (owner?.kind !== "class" && owner?.kind !== "namespace")) return false;
  for (const part of partsOf(target)) {
    const member = part.name && entities.member(owner, keyOf(part.name) ?? "");
    if (!member)
      throw new Refusal(part.name ?? target, `Write ${expression.getText()}.name where you need the member.`);
    assignPart(context, part, entityReference(context, member, part.name as ts.Expression).read());
  }
  return true;
}

function assignElements(context: Context, parts: readonly Part[], source: Value, type: ts.Type | undefined): void {
  const isArray = type !== undefined && containerOf(context, type) === "array";
  const limit = parts.at(-1)?.isRest ? [] : [number(parts.length)];
  const array = isArray ? source : callRuntime(context, "take", source, ...limit);
  parts.forEach((part, index) => {
    const value = part.isRest
      ? callRuntime(context, "elementsFrom", array, number(index))
      : readOrUndefined(context, "array", array, constant(index));
    assignPart(context, part, value);
  });
}

function assignProperties(context: Context, parts: readonly Part[], object: Value, type: ts.Type | undefined): void {
  const taken: Value[] = [];
  for (const part of parts) {
    if (!part.name) {
      assignPart(context, part, callRuntimeWithList(context, "remainingProperties", [object, ...taken]));
      continue;
    }
    const [key, keyValue] = [keyOf(part.name), lowerKey(context, part.name)];
    taken.push(keyValue);
    const reference =
      key === undefined || /^\d+$/.test(key)
        ? computedReference(
            context,
            object,
            keyValue,
            ts.isComputedPropertyName(part.name) ? part.name.expression : (part.name as ts.Expression),
          )
        : propertyReference(context, {
            object,
            key,
            access: type ? context.program.dispatch.access(type, key) : BY_NAME,
          });
    assignPart(context, part, reference.read());
  }
}

function assignPart(context: Context, { target, fallback }: Part, value: Value): void {
  if (!target) return;
  assignTarget(
    context,
    target,
    fallback ? withDefault(context, value, "tagged", () => lowerExpression(context, fallback)) : value,
  );
}

function partsOf(pattern: Pattern): Part[] {
  const nodes: readonly ts.Node[] = ts.isObjectLiteralExpression(pattern) ? pattern.properties : pattern.elements;
  return nodes.map(partOf);
}

function partOf(node: ts.Node): Part {
  if (ts.isOmittedExpression(node)) return {};
  if (ts.isSpreadElement(node) || ts.isSpreadAssignment(node)) return { target: node.expression, isRest: true };
  if (ts.isBindingElement(node)) {
    if (node.dotDotDotToken) return { target: node.name, isRest: true };
    return { target: node.name, name: node.propertyName ?? (node.name as ts.Identifier), fallback: node.initializer };
  }
  if (ts.isShorthandPropertyAssignment(node))
    return { target: node.name, name: node.name, fallback: node.objectAssignmentInitializer };
  if (ts.isPropertyAssignment(node)) return { ...partOf(node.initializer), name: node.name };
  return ts.isBinaryExpression(node) ? { target: node.left, fallback: node.right } : { target: node as ts.Expression };
}
