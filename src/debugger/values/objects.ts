/** The parts of an object: its members, its virtual bases, and the whole that it may be a base of. */

import type { Member, StructType } from "../../debuginfo/types";
import { derivesFrom } from "../basics/classes";
import type { AddressSpace } from "../basics/target";
import { partAt, readInteger, valueAt, valueBehind } from "./access";
import { LONG_LONG, INT } from "./builtin-types";
import type { Value } from "./types";

export type ObjectValue = Value & { readonly type: StructType };

export function fieldValue(object: Value, { type, offset, bits }: Member): Value {
  return partAt(object, type, offset, bits);
}

export function isObject(value: Value): value is ObjectValue {
  return value.type.kind === "struct";
}

/** The object's virtual bases, each once. Only its vtable knows where they are. */
export function virtualBasesOf(
  space: AddressSpace,
  object: ObjectValue,
  found = new Map<StructType, ObjectValue>(),
): ObjectValue[] {
  const { place, type } = object;
  if (place.kind !== "memory" || !type.hasVtable) return [...found.values()];
  const { pointerSize } = space.info;
  for (const base of type.bases)
    virtualBasesOf(space, { type: base.type, place: { ...place, address: place.address + base.offset } }, found);
  for (const base of type.virtualBases) {
    const slot = (space.memory.readNumber(place.address, pointerSize) ?? 0) + base.vtableOffset;
    const offset = readInteger(space, valueAt(pointerSize === 8 ? LONG_LONG : INT, slot));
    if (offset === undefined || found.has(base.type)) continue;
    const value: ObjectValue = { type: base.type, place: { kind: "memory", address: place.address + Number(offset) } };
    found.set(base.type, value);
    virtualBasesOf(space, value, found);
  }
  return [...found.values()];
}

/** If the vtable pointer shows that the value is the base of a larger object, this gives that object. */
export function withDynamicType({ info, memory }: AddressSpace, value: Value): Value {
  const { type, place } = value;
  if (type.kind !== "struct" || !type.hasVtable || place.kind !== "memory") return value;
  const found = info.classOfVtable(memory.readNumber(place.address, info.pointerSize) ?? 0);
  return found && derivesFrom(found.type, type) ? valueAt(found.type, place.address - found.offsetToTop) : value;
}

/** Gives what a C++ reference refers to, and any other value unchanged. */
export function throughReference(space: AddressSpace, value: Value): Value {
  const { type, place } = value;
  if (type.kind !== "pointer" || !type.isReference) return value;
  const address = readInteger(space, value);
  if (address !== undefined) return valueBehind(type.target, address);
  return {
    type: type.target,
    place: place.kind === "unavailable" ? place : { kind: "unavailable", reason: "unreadable" },
  };
}
