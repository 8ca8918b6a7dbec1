/** Casts, and the conversions that an assignment makes. */

import type { Type } from "../../debuginfo/types";
import { addressOf } from "../../formats/addresses";
import { bigintFromBytes } from "../../formats/byte-reader";
import { UserError } from "../../formats/diagnostic";
import { tagPrimitive } from "../../formats/object-layout";
import { baseOffset } from "../basics/classes";
import type { AddressSpace } from "../basics/target";
import { isTagged } from "../basics/typescript-objects";
import { MAX_COMPUTED_BYTES, computed, partAt, requireInteger, valueAt, writeInteger } from "../values/access";
import { isFloat, isRaw, isScalar } from "../values/builtin-types";
import { isObject, throughReference, virtualBasesOf, withDynamicType } from "../values/objects";
import { textOf } from "../values/text";
import type { Value } from "../values/types";
import { addressIn, operandOf, requireWhole, type Operand } from "./operands";

export function cast(space: AddressSpace, given: Value, type: Type, isReinterpreting: boolean): Value {
  const value = throughReference(space, given);
  if (isTagged(type))
    return isTagged(value.type) ? { ...value, type } : computed(type, addressIn(operandOf(space, value), "The cast"));
  if (type.kind === "pointer" && type.isReference) return viewAs(space, value, type.target, isReinterpreting);
  if (!isScalar(type)) return viewAs(space, value, type, isReinterpreting);
  const operand = operandOf(space, value);
  if (type.kind === "pointer" && value.type.kind === "pointer" && !isTagged(value.type) && operand.value) {
    const address = addressOf(BigInt(operand.value));
    const { place } = viewAs(space, valueAt(value.type.target, address), type.target, isReinterpreting);
    if (place.kind === "memory" && place.address !== address) return computed(type, place.address);
  }
  return convertNumber(operand, type);
}

/** Gives the same storage another type. A cast between a class and its base also adjusts the address. */
function viewAs(space: AddressSpace, value: Value, type: Type, isReinterpreting: boolean): Value {
  if (type.kind !== "struct" || !isObject(value) || isReinterpreting) return { ...value, type };
  const down = baseOffset(type, value.type);
  if (down !== undefined) return partAt(value, type, -down);
  const whole = withDynamicType(space, value);
  for (const object of [value, ...(isObject(whole) ? [whole, ...virtualBasesOf(space, whole)] : [])]) {
    const up = baseOffset(object.type, type);
    if (up !== undefined) return partAt(object, type, up);
  }
  return { ...value, type };
}

function convertNumber(operand: Operand, type: Type): Value {
  const value = operand.kind === "number" ? operand.value : addressIn(operand, "The cast");
  if (isFloat(type)) return computed(type, value);
  if (type.kind === "scalar" && type.encoding === "boolean") return computed(type, Number(Boolean(value)));
  if (typeof value === "number" && !Number.isFinite(value)) throw new UserError(`${value} is no ${type.name}.`);
  return computed(type, typeof value === "number" ? Math.trunc(value) : value);
}

export function store(space: AddressSpace, givenPlace: Value, source: Value): void {
  const destination = throughReference(space, givenPlace);
  writeInteger(space, destination, bitsFor(space, destination, throughReference(space, source)));
}

function bitsFor(space: AddressSpace, destination: Value, source: Value): bigint {
  const { type, place } = destination;
  const refuse = (advice = ""): never => {
    throw new UserError(`${textOf(space, source)} cannot be stored in a place of type ${type.name}.${advice}`);
  };
  if (source.place.kind === "text") {
    const bytes = new TextEncoder().encode(source.place.text);
    const isBuffer =
      type.kind === "array" && type.element.size === 1 && bytes.length < type.size && type.size <= MAX_COMPUTED_BYTES;
    return isBuffer
      ? bigintFromBytes(bytes)
      : refuse(type.kind === "array" ? "" : " The debugger never allocates memory in the kernel.");
  }
  if (isTagged(type)) return taggedBits(space, type, source) ?? refuse();
  if (!isScalar(type))
    return source.type.name === type.name && source.type.size === type.size ? requireInteger(space, source) : refuse();
  const operand = operandOf(space, source);
  if (operand.kind !== "number" && (!(isRaw(type) || type.kind === "pointer") || operand.kind === "string")) refuse();
  if (isFloat(type) || type.kind === "pointer" || operand.kind !== "number")
    return requireInteger(space, cast(space, source, type, false));
  const integer = requireWhole(operand, `A value of type ${type.name}`);
  const isBoolean = type.kind === "scalar" && type.encoding === "boolean";
  const bits = isBoolean
    ? 1
    : ((place.kind === "memory" || place.kind === "register" ? place.bits?.size : undefined) ?? 8 * type.size);
  const fits = BigInt.asUintN(bits, integer) === integer || (!isBoolean && BigInt.asIntN(bits, integer) === integer);
  return fits ? integer : refuse(isBoolean ? "" : ` It has only ${bits} bits.`);
}

/** Undefined if the debug information shows that TypeScript would not let the variable hold the value. */
function taggedBits(space: AddressSpace, type: Type, source: Value): bigint | undefined {
  const holdsOnlyReferences = type.kind === "pointer" && type.target.kind === "struct";
  const operand = operandOf(space, source);
  if (operand.kind === "number") {
    const value = requireWhole(operand, "A number in the kernel");
    const isBoolean = operand.type.kind === "scalar" && operand.type.encoding === "boolean";
    return holdsOnlyReferences ? undefined : tagPrimitive(isBoolean ? value !== 0n : value);
  }
  return requireInteger(space, source);
}
