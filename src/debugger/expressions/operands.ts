/** Turns values into the plain numbers, strings and references that operators work on. */

import type { Type } from "../../debuginfo/types";
import { wordOf } from "../../formats/addresses";
import { UserError } from "../../formats/diagnostic";
import type { AddressSpace } from "../basics/target";
import { isTagged, decodeWord, readString } from "../basics/typescript-objects";
import { reasonOf, requireInteger, requireNumber } from "../values/access";
import { BOOLEAN, FRACTION, NUMBER, isScalar, pointerTo } from "../values/builtin-types";
import { throughReference } from "../values/objects";
import type { Value } from "../values/types";

export type Operand =
  /** Also booleans, enums and C++ pointers. */
  | { readonly kind: "number"; readonly type: Type; readonly value: bigint | number }
  | { readonly kind: "string"; readonly value: string }
  | { readonly kind: "object"; readonly value: bigint }
  | { readonly kind: "nullish"; readonly value: null | undefined };

export type NumberOperand = Operand & { readonly kind: "number" };

export const MAX_STRING_LENGTH = 1_000_000;

export function operandOf(space: AddressSpace, given: Value): Operand {
  const value = throughReference(space, given);
  const { type, place } = value;
  if (place.kind === "text") return { kind: "string", value: place.text };
  if (isTagged(type)) return scriptOperand(space, requireInteger(space, value));
  if (isScalar(type)) return { kind: "number", type, value: requireNumber(space, value) };
  if (type.kind !== "array" && type.kind !== "function")
    throw new UserError(`An operator cannot take a whole ${type.name}.`);
  if (place.kind !== "memory") throw new UserError(`The array has no address, as it is ${reasonOf(value)}.`);
  const pointer = pointerTo(type.kind === "array" ? type.element : type, space.info.pointerSize);
  return { kind: "number", type: pointer, value: wordOf(place.address) };
}

function scriptOperand(space: AddressSpace, word: bigint): Operand {
  const script = decodeWord(space, word);
  if (script.kind === "string") return { kind: "string", value: readString(space, script, MAX_STRING_LENGTH) };
  if (script.kind === "hole") return { kind: "nullish", value: undefined };
  if (script.kind !== "primitive") return { kind: "object", value: word };
  const { value } = script;
  if (value === null || value === undefined) return { kind: "nullish", value };
  if (typeof value === "number") return { kind: "number", type: FRACTION, value };
  return { kind: "number", type: typeof value === "boolean" ? BOOLEAN : NUMBER, value: BigInt(value) };
}

export function requireNumberOperand(operand: Operand, use: string): NumberOperand {
  if (operand.kind === "number") return operand;
  const what =
    operand.kind === "nullish" ? String(operand.value) : operand.kind === "string" ? "a string" : "an object";
  throw new UserError(`${use} needs a number, not ${what}.`);
}

export function requireWhole({ value }: NumberOperand, use: string): bigint {
  if (typeof value === "bigint") return value;
  throw new UserError(`${use} needs a whole number, not ${value}.`);
}

export function isTruthy(space: AddressSpace, value: Value): boolean {
  return Boolean(operandOf(space, value).value);
}

/** Takes the operand as an address. An object gives its own address, and `null` gives 0. */
export function addressIn(operand: Operand, use: string): bigint {
  if (operand.kind === "object") return operand.value;
  return operand.value === null ? 0n : requireWhole(requireNumberOperand(operand, use), use);
}
