import ts from "typescript";
import { Refusal } from "../frontend/refusal";
import { type Access, BY_NAME, type Implementations } from "../model/dispatch";
import { thisContainerOf } from "../model/entities";
import type { Field } from "../model/shapes";
import { keyOf, keyOfExpression, unwrap } from "../model/syntax";
import { isOnly, Kinds } from "../model/types";
import type { Context } from "./context";
import { lowerExpression } from "./expressions";
import { isClassValue, vtableInClassObject } from "./instances";
import { type Arguments, callMethod, callRuntime, callValue } from "./invocation";
import { convert, isNullish, type Reference, tagged, type Value } from "./values";

export type AccessExpression = ts.PropertyAccessExpression | ts.ElementAccessExpression;

/** A property of an object that has been evaluated. */
export interface Property {
  readonly object: Value;
  readonly key: string;
  readonly access: Access;
  /** Set for `this`, which is never null. */
  readonly isThis?: boolean;
}

export function isAccess(node: ts.Node): node is AccessExpression {
  return ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
}

/** The property's name, unless it is computed. `array["0"]` is an element. */
export function fixedKeyOf(node: AccessExpression): string | undefined {
  if (ts.isPropertyAccessExpression(node)) return keyOf(node.name);
  const key = keyOfExpression(node.argumentExpression);
  return key && /^\d+$/.test(key) ? undefined : key;
}

/** Evaluates what stands left of the dot, bracket or parenthesis. After `?.` it is neither null nor undefined. */
export function lowerReceiver(context: Context, node: AccessExpression | ts.CallExpression): Value {
  const value = lowerExpression(context, node.expression);
  leaveChainIfNullish(context, node, value);
  return value;
}

export function leaveChainIfNullish(context: Context, link: AccessExpression | ts.CallExpression, value: Value): void {
  if (link.questionDotToken && context.chainExit) context.code.branch(isNullish(value), context.chainExit);
}

export function lowerProperty(context: Context, node: AccessExpression, key: string): Property {
  const object = lowerReceiver(context, node);
  const { kind } = node.expression;
  const isThis = kind === ts.SyntaxKind.ThisKeyword || kind === ts.SyntaxKind.SuperKeyword;
  return { object, key, isThis, access: accessOf(context, node.expression, key) };
}

export function accessOf(context: Context, receiver: ts.Expression, key: string): Access {
  const { program } = context;
  if (receiver.kind === ts.SyntaxKind.SuperKeyword) {
    const declaration = thisContainerOf(receiver).parent;
    const parent = ts.isClassDeclaration(declaration) && program.shapes.ofClass(declaration).parent;
    if (!parent || !parent.members.has(key)) throw new Refusal(receiver, `No base class defines ${key}.`);
    return program.dispatch.accessIn([parent], key);
  }
  if (isClassValue(context, receiver)) {
    throw new Refusal(
      receiver,
      `A class that is passed as a value has only new and name. Reach ${key} by the class's name.`,
    );
  }
  if (program.sites.isProbe(receiver)) return BY_NAME;
  return program.dispatch.access(program.types.of(receiver), key);
}

export function propertyReference(context: Context, property: Property): Reference {
  const { object, key, access } = property;
  const read = (): Value => {
    if (access.kind === "field") return fieldReference(context, object, access).read();
    if (access.kind === "accessor" && access.getters) return callOnObject(context, property, access.getters, []);
    if (access.kind === "method" && access.methods.length === 1) {
      const { data, routines } = context.program;
      return tagged(data.functionObject(routines.ofFunction(access.methods[0].declaration)));
    }
    const lookUp = key in Object.prototype && !context.routine.isRuntime ? "getElementOrInherited" : "getProperty";
    return callRuntime(context, lookUp, object, keyByName(context, key));
  };
  const write = (value: Value): void => {
    if (access.kind === "field" && !isArrayLength(context, access))
      fieldReference(context, object, access).write(value);
    else if (access.kind === "accessor" && access.setters) callOnObject(context, property, access.setters, [value]);
    else callRuntime(context, "setProperty", object, keyByName(context, key), value);
  };
  return { read, write };
}

export function fieldReference(context: Context, object: Value, { offset, representation }: Field): Reference {
  const address = { base: convert(context, object, "tagged"), offset };
  return {
    read: () => ({ operand: context.code.load(address), representation }),
    write: (value) => context.code.store(address, convert(context, value, representation)),
  };
}

/** Assigning an array's length resizes it, which the runtime does by assigning the field. */
function isArrayLength({ program, routine }: Context, field: Field): boolean {
  return !routine.isRuntime && field === program.shapes.builtin("Array")?.members.get("length");
}

/** A key for a look-up at run time, for which the shapes must list the methods of that name. */
function keyByName({ program }: Context, key: string): Value {
  program.data.keysByName.add(key);
  return tagged(program.data.string(key));
}

/** Calls a method, or a function that a property holds. `lowerArguments` runs after the look-up. */
export function callProperty(
  context: Context,
  property: Property,
  call: ts.CallExpression,
  lowerArguments: () => Arguments,
): Value {
  const { access, object } = property;
  if (access.kind === "method") return callOnObject(context, property, access.methods, lowerArguments());
  const callee = propertyReference(context, property).read();
  leaveChainIfNullish(context, call, callee);
  return callValue(context, callee, object, lowerArguments());
}

function callOnObject(
  context: Context,
  { object, isThis }: Property,
  methods: Implementations,
  args: Arguments,
): Value {
  const { self } = context.program.routines.ofFunction(methods[0].declaration).signature;
  // A direct call reads no vtable. Reading it anyway makes a call on null fault on the caller's line.
  if (methods.length === 1 && !isThis && self === "tagged") context.code.load({ base: object.operand, offset: 0 });
  return callMethod(context, methods, object, args);
}

/** `Thread.name` and `thread.constructor.name`, which no property table holds. */
export function lowerClassName(context: Context, node: ts.PropertyAccessExpression): Value | undefined {
  const { entities, data, types } = context.program;
  if (node.name.text === "constructor")
    throw new Refusal(
      node,
      "Only constructor.name is supported. Compare that to test for one class alone; instanceof is true for its subclasses too.",
    );
  if (node.name.text !== "name") return undefined;
  const owner = unwrap(node.expression);
  if (ts.isPropertyAccessExpression(owner) && owner.name.text === "constructor") {
    return callRuntime(context, "className", lowerReceiver(context, owner));
  }
  const entity = entities.of(owner);
  if (entity?.kind === "class" || entity?.kind === "function") return tagged(data.string(entity.symbol.name));
  if (isClassValue(context, owner)) {
    return callRuntime(context, "nameOfVtable", vtableInClassObject(context, lowerReceiver(context, node)));
  }
  const type = types.definite(types.of(owner));
  if (isOnly(types.kindsOf(type), Kinds.Object) && type.getCallSignatures().length > 0) {
    throw new Refusal(node, "A function value has no name here. Keep the name beside it.");
  }
  return undefined;
}
