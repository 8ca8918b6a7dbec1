import type ts from "typescript";
import { constant, type Operand, test, type Test } from "../ir/instructions";
import type { Constant } from "../model/constants";
import { FIRST_TAGGED_NUMBER, TAGGED } from "../../../formats/object-layout";
import { Kinds, type Representation } from "../model/types";
import type { Context } from "./context";

export interface Value {
  readonly operand: Operand;
  readonly representation: Representation;
}

/** Something that can be read and assigned, with its object and index already evaluated. */
export interface Reference {
  read(): Value;
  write(value: Value): void;
}

export function number(operand: Operand | number): Value {
  return { operand: typeof operand === "number" ? constant(operand) : operand, representation: "number" };
}

export function boolean(operand: Operand): Value {
  return { operand, representation: "boolean" };
}

export function tagged(operand: Operand): Value {
  return { operand, representation: "tagged" };
}

export const UNDEFINED = tagged(constant(TAGGED.undefined));

export function valueOfConstant(context: Context, value: Constant): Value {
  const representation = typeof value === "bigint" ? "number" : typeof value === "boolean" ? "boolean" : "tagged";
  return { operand: context.program.data.word(value, representation), representation };
}

/** The types can be wrong about undefined, as with `map.get(key)!`, so leaving the tagged form is checked. */
export function convert(context: Context, value: Value, to: Representation): Operand {
  if (value.representation === to) return value.operand;
  const { code } = context;
  const word = toTagged(context, value);
  if (to === "tagged") return word;
  if (to === "number") {
    const message = "A number is needed here, but the value is undefined, NaN or of another type.";
    context.check(test(word, "aboveOrEqual", FIRST_TAGGED_NUMBER), message);
    return code.unary("flipTopBit", word);
  }
  const bit = code.binary("sub", word, TAGGED.false);
  context.check(
    test(bit, "belowOrEqual", 1),
    "A boolean is needed here, but the value is undefined or of another type.",
  );
  return bit;
}

export function toTagged({ code }: Context, { operand, representation }: Value): Operand {
  if (representation === "tagged") return operand;
  if (representation === "number") return code.unary("flipTopBit", operand);
  return operand.kind === "constant"
    ? constant(operand.value + BigInt(TAGGED.false))
    : code.binary("add", operand, TAGGED.false);
}

/** A copy that later assignments to a variable leave alone. */
export function snapshot({ code }: Context, { operand, representation }: Value): Value {
  return { operand: code.snapshot(operand), representation };
}

/** What the value of the expression may be. Asking the type checker is slow, and only a tagged word needs it. */
export function kindsOf({ program }: Context, { representation }: Value, node: ts.Expression): Kinds {
  if (representation === "tagged") return program.types.kindsAt(node);
  return representation === "number" ? Kinds.Number : Kinds.Boolean;
}

export function isNullish(value: Value): Test {
  const word = value.representation === "tagged" ? value.operand : constant(TAGGED.true);
  return test(word, "belowOrEqual", TAGGED.undefined);
}

/** The value, or the fallback if it is undefined. */
export function withDefault(context: Context, value: Value, to: Representation, fallback: () => Value): Value {
  if (value.representation !== "tagged") return value;
  const isGiven = test(value.operand, "!=", TAGGED.undefined);
  const operand = context.code.choose(
    isGiven,
    () => convert(context, value, to),
    () => convert(context, fallback(), to),
  );
  return { operand, representation: to };
}
