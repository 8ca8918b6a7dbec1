/** Values as operators see them. */

import type { Type } from "../../debuginfo/types";
import { UserError } from "../../formats/diagnostic";
import type { Target } from "../basics/target";
import { reasonOf, requireInteger, requireNumber } from "../values/access";
import { BOOLEAN, FRACTION, NUMBER, isScalar, isTagged, pointerTo } from "../values/builtin-types";
import { throughReference } from "../values/objects";
import { decodeWord, readString } from "../values/script-values";
import type { Value } from "../values/types";

export type Operand =
  /** Also booleans, enums and C++ pointers. */
  | { readonly kind: "number"; readonly type: Type; readonly value: bigint | number }
  | { readonly kind: "string"; readonly value: string }
  | { readonly kind: "object"; readonly value: bigint }
  | { readonly kind: "nullish"; readonly value: null | undefined };

export type NumberOperand = Operand & { readonly kind: "number" };

export const MAX_STRING_LENGTH = 1_000_000;

export function operandOf(target: Target, given: Value): Operand {
  const value = throughReference(target, given);
  const { type, place } = value;
  if (place.kind === "text") return { kind: "string", value: place.text };
  if (isTagged(type)) return scriptOperand(target, requireInteger(target, value));
  if (isScalar(type)) return { kind: "number", type, value: requireNumber(target, value) };
  if (type.kind !== "array" && type.kind !== "function")
    throw new UserError(`An operator cannot take a whole ${type.name}.`);
  if (place.kind !== "memory") throw new UserError(`The array has no address, as it is ${reasonOf(value)}.`);
  const pointer = pointerTo(type.kind === "array" ? type.element : type, target.info.pointerSize);
  return { kind: "number", type: pointer, value: BigInt(Math.max(place.address, 0)) };
}

function scriptOperand(target: Target, word: bigint): Operand {
  const script = decodeWord(target, word);
  if (script.kind === "string") return { kind: "string", value: readString(target, script, MAX_STRING_LENGTH) };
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

export function isTruthy(target: Target, value: Value): boolean {
  return Boolean(operandOf(target, value).value);
}

/** What a register or `addressOf` would hold for it. */
export function addressIn(operand: Operand, use: string): bigint {
  if (operand.kind === "object") return operand.value;
  return operand.value === null ? 0n : requireWhole(requireNumberOperand(operand, use), use);
}
