import { type Argument, constant, type Operand, symbol } from "../ir/instructions";
import type { Implementations } from "../model/dispatch";
import { ARRAY_ELEMENTS_OFFSET, FUNCTION_CODE_OFFSET, LENGTH_OFFSET, WORD } from "../../../formats/object-layout";
import type { Routine } from "../model/routines";
import type { Shape } from "../model/shapes";
import type { FunctionNode } from "../model/syntax";
import type { Context } from "./context";
import { inlineCall } from "./inlining";
import { convert, number, tagged, toTagged, UNDEFINED, type Value } from "./values";

/** A call's evaluated arguments. With a spread among them, they are an array. */
export type Arguments = readonly Value[] | { readonly array: Value };

/** Calls a function that kernel/runtime/index.ts exports. */
export function callRuntime(context: Context, name: string, ...args: Value[]): Value {
  return callRuntimeWithList(context, name, args);
}

/** For a list as long as the program makes it: spreading that into a call could use up the stack. */
export function callRuntimeWithList(context: Context, name: string, args: readonly Value[]): Value {
  const entity = context.program.entities.inRuntime(name);
  if (entity?.kind !== "function") throw new Error(`The runtime has no function ${name}.`);
  return callFunction(context, entity.declaration, args);
}

export function callFunction(context: Context, declaration: FunctionNode, args: Arguments): Value {
  const inlined = "array" in args ? undefined : inlineCall(context, declaration, args);
  return inlined ?? callRoutine(context, context.program.routines.ofFunction(declaration), args);
}

export function callRoutine(context: Context, routine: Routine, args: Arguments, self = UNDEFINED): Value {
  const words = argumentWords(context, routine, args, self);
  return resultOf(context, routine, context.code.call(symbol(routine.symbol), words));
}

export function callMethod(context: Context, methods: Implementations, self: Value, args: Arguments): Value {
  const { code, program } = context;
  const [routine] = methods.map(({ declaration }) => program.routines.ofFunction(declaration));
  if (methods.length === 1) return callRoutine(context, routine, args, self);
  // Only the runtime's own methods promise not to keep their rest array.
  const words = argumentWords(context, { ...routine, isRuntime: false }, args, self);
  const vtable = code.load({ base: self.operand, offset: 0 });
  return resultOf(context, routine, code.call(code.load({ base: vtable, offset: methods[0].slot * WORD }), words));
}

/** Calls a function object. */
export function callValue(context: Context, callee: Value, self: Value, args: Arguments): Value {
  const { code } = context;
  const list: Argument[] =
    "array" in args
      ? [LENGTH_OFFSET, ARRAY_ELEMENTS_OFFSET].map((offset) => code.load({ base: args.array.operand, offset }))
      : [constant(args.length), { kind: "block", items: args.map((value) => toTagged(context, value)) }];
  const [object, receiver] = [toTagged(context, callee), toTagged(context, self)];
  return tagged(code.call(code.load({ base: object, offset: FUNCTION_CODE_OFFSET }), [object, receiver, ...list]));
}

export function allocate(context: Context, bytes: number): Operand {
  return callRuntime(context, "allocate", number(bytes)).operand;
}

export function allocateObject(context: Context, shape: Shape): Operand {
  const object = allocate(context, shape.size);
  context.code.store({ base: object, offset: 0 }, context.program.data.vtable(shape));
  for (const member of shape.members.values()) {
    if (member.kind === "field" && member.isReadEarly)
      context.code.store({ base: object, offset: member.offset }, UNDEFINED.operand);
  }
  return object;
}

/** An array of the values that the callbacks compute, each stored before the next is computed. */
export function newArray(context: Context, items: readonly (() => Value)[]): Value {
  const array = callRuntime(context, "newArray", number(items.length));
  items.forEach((item, index) => {
    const word = toTagged(context, item());
    const elements = context.code.load({ base: array.operand, offset: ARRAY_ELEMENTS_OFFSET });
    context.code.store({ base: elements, offset: index * WORD }, word);
  });
  return array;
}

function argumentWords(context: Context, routine: Routine, args: Arguments, self: Value): Argument[] {
  const { signature } = routine;
  const words: Argument[] = signature.parameters.map((representation, index) => {
    const value = "array" in args ? callRuntime(context, "elementOrUndefined", args.array, number(index)) : args[index];
    return convert(context, value ?? UNDEFINED, representation);
  });
  if (signature.hasRest) words.push(restArray(context, routine, args));
  return signature.self ? [convert(context, self, signature.self), ...words] : words;
}

/** The runtime gets its rest array in the caller's frame, so that `console.log(a, b)` allocates nothing. */
function restArray(context: Context, { signature, isRuntime }: Routine, args: Arguments): Argument {
  const skipped = signature.parameters.length;
  if ("array" in args) return callRuntime(context, "elementsFrom", args.array, number(skipped)).operand;
  const rest = args.slice(skipped);
  if (!isRuntime)
    return newArray(
      context,
      rest.map((value) => () => value),
    ).operand;
  const elements = { kind: "block", items: rest.map((value) => toTagged(context, value)) } as const;
  const length = constant(rest.length);
  return { kind: "block", items: [context.program.data.builtinVtable("Array"), length, length, elements] };
}

function resultOf({ code }: Context, { signature, source }: Routine, operand: Operand): Value {
  if (signature.result === "void") return UNDEFINED;
  // System V defines only the low byte of a returned boolean.
  const isByte = signature.result === "boolean" && source.kind === "external";
  return { operand: isByte ? code.binary("and", operand, 1) : operand, representation: signature.result };
}
