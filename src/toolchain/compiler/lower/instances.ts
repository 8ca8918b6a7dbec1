/** Making instances of classes, and telling which class a value has. */
import type ts from "typescript";
import { Refusal } from "../frontend/refusal";
import { constant, test } from "../ir/instructions";
import type { Entity } from "../model/entities";
import {
  FIRST_REFERENCE,
  FIRST_TAGGED_NUMBER,
  FUNCTION_CAPTURES_OFFSET,
  TYPED_ARRAYS,
} from "../../../formats/object-layout";

import { fieldOf, memberKey, type Shape } from "../model/shapes";
import { fieldsOf, parameterPropertiesOf } from "../model/syntax";
import { Kinds } from "../model/types";
import { lowerArguments } from "./calls";
import type { Context } from "./context";
import { lowerExpression } from "./expressions";
import { allocateObject, type Arguments, callRoutine, callRuntime, callValue, newArray } from "./invocation";
import { localReference } from "./locals";
import { fieldReference } from "./properties";
import { boolean, isNullish, number, tagged, toTagged, UNDEFINED, type Value } from "./values";

export function lowerNew(context: Context, node: ts.NewExpression): Value {
  const { entities, routines, shapes, sources } = context.program;
  const entity = entities.of(node.expression);
  if (entity?.kind !== "class") {
    const classObject = lowerExpression(context, node.expression);
    return callValue(context, classObject, UNDEFINED, lowerArguments(context, node.arguments ?? []));
  }
  const args = lowerArguments(context, node.arguments ?? []);
  context.moveTo(node);
  // Arrays differ in size, so the runtime allocates them itself.
  const isSized = !("array" in args) && args.length === 1 && args[0].representation === "number";
  const factory = (isSized && entities.member(entity, "withLength")) || entities.member(entity, "construct");
  if (factory?.kind === "function" && sources.originOf(factory.declaration) === "runtime") {
    return callRoutine(context, routines.ofFunction(factory.declaration), withElementFormat(context, entity, args));
  }

  return construct(context, shapes.ofClass(entity.declaration), args);
}

export function construct(context: Context, shape: Shape, args: Arguments): Value {
  const object = tagged(allocateObject(context, shape));
  const routine = context.program.routines.ofConstructor(shape);
  if (routine) callRoutine(context, routine, args, object);
  return object;
}

/** The static methods that typed arrays inherit take the class's vtable and element size first. */
export function withElementFormat(context: Context, owner: Entity | undefined, args: Arguments): Arguments {
  const { entities, data } = context.program;
  const format = owner && owner === entities.inRuntime(owner.symbol.name) && TYPED_ARRAYS.get(owner.symbol.name);
  if (!format) return args;
  const first = [number(data.builtinVtable(owner.symbol.name)), number(format.width)];
  if (!("array" in args)) return [...first, ...args];
  const array = newArray(
    context,
    first.map((value) => () => value),
  );
  callRuntime(context, "appendAll", array, args.array);
  return { array };
}

export function callSuperConstructor(context: Context, call: ts.Node, args: Arguments): void {
  const { source } = context.routine;
  if (source.kind !== "constructor") throw new Refusal(call, "Call super() in the constructor itself.");
  const routine = context.program.routines.ofConstructor(source.shape.parent);
  if (routine) callRoutine(context, routine, args, localReference(context, source.node, call).read());
  initialiseFields(context, source.node);
}

export function initialiseFields(context: Context, declaration: ts.ClassDeclaration): void {
  const { program } = context;
  const shape = program.shapes.ofClass(declaration);
  const initialise = (name: ts.PropertyName, value: Value): void => {
    const field = fieldOf(shape, memberKey(name));
    if (field) fieldReference(context, localReference(context, declaration, name).read(), field).write(value);
  };
  for (const parameter of parameterPropertiesOf(declaration)) {
    const name = parameter.name as ts.Identifier;
    initialise(name, localReference(context, name, name).read());
  }
  for (const { name, initializer, exclamationToken } of fieldsOf(declaration)) {
    if (initializer) {
      context.stopAt(name);
      initialise(name, lowerExpression(context, initializer));
    } else if (fieldOf(shape, memberKey(name))?.representation === "tagged") {
      const mayStayUnset =
        exclamationToken || program.types.kindsOf(program.types.declaredType(name)) & Kinds.Undefined;
      if (mayStayUnset) initialise(name, UNDEFINED);
    }
  }
}

export function lowerInstanceTest(context: Context, { left, right }: ts.BinaryExpression): Value {
  const { entities, shapes } = context.program;
  const value = lowerExpression(context, left);
  const entity = entities.of(right);
  if (entity?.kind !== "class") {
    if (!isClassValue(context, right)) throw new Refusal(right, "instanceof needs a class on its right.");
    return callRuntime(context, "isInstance", value, vtableInClassObject(context, lowerExpression(context, right)));
  }
  if (entity === entities.inRuntime("Object")) return callRuntime(context, "isObject", value);
  return isInstance(context, value, shapes.ofClass(entity.declaration));
}

export function isClassValue({ program: { types } }: Context, node: ts.Expression): boolean {
  const type = types.definite(types.of(node));
  return (type.isUnion() ? type.types : [type]).some((each) => each.getConstructSignatures().length > 0);
}

export function vtableInClassObject({ code }: Context, { operand }: Value): Value {
  return number(code.load({ base: operand, offset: FUNCTION_CAPTURES_OFFSET }));
}

function isInstance(context: Context, value: Value, shape: Shape): Value {
  const { code, program } = context;
  const vtable = program.data.vtable(shape);
  if (shape.children.length > 0) return callRuntime(context, "isInstance", value, number(vtable));
  const [word, result, end] = [toTagged(context, value), code.copy(constant(0)), code.newLabel()];
  code.branch(test(word, "below", FIRST_REFERENCE), end);
  code.branch(test(word, "aboveOrEqual", FIRST_TAGGED_NUMBER), end);
  code.branch(test(code.load({ base: word, offset: 0 }), "!=", vtable), end);
  code.move(result, constant(1));
  code.place(end);
  return boolean(result);
}

/** A class's fields are read at fixed offsets, so `x as Class` had better be true. */
export function checkAssertion(context: Context, node: ts.AssertionExpression, value: Value): void {
  const { dispatch, sites, sources, types } = context.program;
  if (sources.originOf(node) !== "user" || !sites.isDowncast(node) || sites.isProbe(node)) return;
  const type = types.definite(types.of(node));
  const shape = types.kindsOf(type) & (Kinds.Number | Kinds.Boolean) ? undefined : dispatch.soleClassOf(type);
  if (!shape) return;
  context.code.unless(isNullish(value), () => {
    const message = `The type assertion is wrong: the value is no ${shape.declaration?.name?.text}.`;
    context.check(test(isInstance(context, value, shape).operand, "!=", 0), message);
  });
}
