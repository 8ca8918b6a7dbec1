import ts from "typescript";
import { Refusal } from "../frontend/refusal";
import { type Operand, symbol, type Width } from "../ir/instructions";
import { INLINE_DATA_OFFSET, UNWIND_TABLE } from "../../../formats/object-layout";
import { type FunctionNode, nameOf } from "../model/syntax";
import type { Context } from "./context";
import { containerOf } from "./elements";
import { lowerAs, lowerExpression } from "./expressions";
import { lowerRounded, type Rounding } from "./fractions";
import { callRuntime, callValue } from "./invocation";
import { number, tagged, toTagged, UNDEFINED, type Value } from "./values";

type Intrinsic = (context: Context, args: readonly ts.Expression[]) => Value;

const INTRINSIC_FILES = ["intrinsics.ts", "runtime/primitives.ts"];

const load =
  (width: Width): Intrinsic =>
  (context, [address]) =>
    number(context.code.load({ base: lowerAs(context, address, "number"), offset: 0 }, width));

const store =
  (width: Width): Intrinsic =>
  (context, args) => {
    const [base, value] = numbers(context, args);
    context.code.store({ base, offset: 0 }, value, width);
    return UNDEFINED;
  };

const rounded =
  (rounding: Rounding): Intrinsic =>
  (context, [fraction]) =>
    number(lowerRounded(context, fraction, rounding));

const INTRINSICS: Record<string, Intrinsic> = {
  load8: load(1),
  load16: load(2),
  load32: load(4),
  load64: load(8),
  store8: store(1),
  store16: store(2),
  store32: store(4),
  store64: store(8),
  addressOf: (context, [target]) => number(addressOf(context, target)),
  objectAt: (context, [address]) => tagged(lowerAs(context, address, "number")),
  wordOf: (context, [value]) => number(lowerAs(context, value, "tagged")),
  stackPointer: ({ code }) => {
    const target = code.temporary();
    code.emit({ op: "stackPointer", target });
    return number(target);
  },
  vtableOf: ({ program }, [name]) => number(program.data.builtinVtable(name.getText())),
  unwindTable: () => number(symbol(UNWIND_TABLE)),
  fault: (context, [message, ...values]) => {
    context.fault(`${context.program.constants.of(message)}`, ...numbers(context, values));
    return UNDEFINED;
  },
  raise: (context, args) => {
    const { constants, hasTry } = context.program;
    const [kind, message, ...values] = args;
    if (!hasTry) context.fault(`Uncaught ${constants.of(kind)}: ${constants.of(message)}`, ...numbers(context, values));
    else callRuntime(context, "throwLibraryError", ...args.map((each) => lowerExpression(context, each)));
    return UNDEFINED;
  },
  invoke: (context, args) => {
    const [callee, self, array] = args.map((each) => lowerExpression(context, each));
    return callValue(context, callee, self, { array });
  },
  enterHandler: (context, args) => {
    const [stack, code, thrown] = numbers(context, args);
    context.code.emit({ op: "enterHandler", stack, code, thrown });
    return UNDEFINED;
  },
};

/** `Math.floor` and its kin: real functions too, but a call may have a division for its argument. */
const ROUNDINGS: Record<string, Intrinsic> = {
  floor: rounded("floor"),
  ceil: rounded("ceil"),
  round: rounded("round"),
  trunc: rounded("trunc"),
};

function isIn({ program }: Context, declaration: FunctionNode, path: string): boolean {
  return declaration.getSourceFile().fileName === program.sources.inLibrary(path);
}

/** Whether the function exists only as the code that replaces its calls. */
export function isIntrinsic(context: Context, declaration: FunctionNode): boolean {
  return (
    INTRINSIC_FILES.some((path) => isIn(context, declaration, path)) && Object.hasOwn(INTRINSICS, nameOf(declaration))
  );
}

/** Undefined if the function is called as any other. */
export function lowerIntrinsic(
  context: Context,
  declaration: FunctionNode,
  call: ts.CallExpression,
): Value | undefined {
  const table = isIntrinsic(context, declaration)
    ? INTRINSICS
    : isIn(context, declaration, "runtime/math.ts")
      ? ROUNDINGS
      : {};
  const name = nameOf(declaration);
  if (!Object.hasOwn(table, name)) return undefined;
  if (call.arguments.some(ts.isSpreadElement)) throw new Refusal(call, "Write the arguments one by one here.");
  return table[name](context, call.arguments);
}

function numbers(context: Context, args: readonly ts.Expression[]): Operand[] {
  return args.map((each) => lowerAs(context, each, "number"));
}

function addressOf(context: Context, target: ts.Expression): Operand {
  const { entities, routines, types } = context.program;
  const entity = entities.of(target);
  if (entity?.kind === "function" && !isIntrinsic(context, entity.declaration)) {
    return symbol(routines.ofFunction(entity.declaration).symbol);
  }
  if (types.definite(types.of(target)).getCallSignatures().length > 0) {
    throw new Refusal(target, "Only a function of a module or a static method has a code address. Name one directly.");
  }
  const word = toTagged(context, lowerExpression(context, target));
  const isTypedArray = typeof containerOf(context, types.of(target)) === "object";
  return isTypedArray ? context.code.binary("add", word, INLINE_DATA_OFFSET) : word;
}
