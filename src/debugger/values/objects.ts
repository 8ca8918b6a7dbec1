/** Classes and arrays as C++ lays them out. TypeScript's objects are such classes too. */

import type { Member, StructType, Type } from "../../debuginfo/types";
import type { Target } from "../basics/target";
import { partAt, readInteger, valueAt } from "./access";
import { LONG_LONG, INT } from "./builtin-types";
import type { Value } from "./types";

export interface Field extends Member {
  /** The class that declares it. */
  readonly owner: StructType;
}

export type ObjectValue = Value & { readonly type: StructType };

/** Real classes have a few hundred at most; damaged ones can multiply their bases. */
const MAX_FIELDS = 10_000;

const flattened = new WeakMap<StructType, { list: Field[]; byName: Map<string, Field> }>();

/** The members of a class, of its non-virtual bases first, with those of anonymous unions in their place. */
export function fieldsOf(type: StructType): readonly Field[] {
  return flatten(type).list;
}

/** By `name` or `Owner::name`. A derived class's member hides its base's. */
export function findField(type: StructType, name: string): Field | undefined {
  return flatten(type).byName.get(name);
}

function flatten(type: StructType): { list: Field[]; byName: Map<string, Field> } {
  let known = flattened.get(type);
  if (known) return known;
  const shifted = (inner: StructType, offset: number): Field[] =>
    fieldsOf(inner).map((field) => ({ ...field, offset: field.offset + offset }));
  const list = [
    ...type.bases.flatMap((base) => shifted(base.type, base.offset)),
    ...type.members.flatMap((member) => {
      if (member.name !== "") return { ...member, owner: type };
      return member.type.kind === "struct"
        ? shifted(member.type, member.offset).map((field) => ({ ...field, owner: type }))
        : [];
    }),
  ].slice(0, MAX_FIELDS);
  const byName = new Map(
    list.flatMap((field) => [[field.name, field] as const, [qualifiedFieldName(field), field] as const]),
  );
  flattened.set(type, (known = { list, byName }));
  return known;
}

export function qualifiedFieldName({ owner, name }: Field): string {
  return `${owner.name}::${name}`;
}

export function fieldValue(object: Value, { type, offset, bits }: Member): Value {
  return partAt(object, type, offset, bits);
}

export function isObject(value: Value): value is ObjectValue {
  return value.type.kind === "struct";
}

/** The object's virtual bases, each once. Only its vtable knows where they are. */
export function virtualBasesOf(
  target: Target,
  object: ObjectValue,
  found = new Map<StructType, ObjectValue>(),
): ObjectValue[] {
  const { place, type } = object;
  if (place.kind !== "memory" || !type.hasVtable) return [...found.values()];
  const { pointerSize } = target.info;
  for (const base of type.bases)
    virtualBasesOf(target, { type: base.type, place: { ...place, address: place.address + base.offset } }, found);
  for (const base of type.virtualBases) {
    const slot = (target.machine.memory.readNumber(place.address, pointerSize) ?? 0) + base.vtableOffset;
    const offset = readInteger(target, valueAt(pointerSize === 8 ? LONG_LONG : INT, slot));
    if (offset === undefined || found.has(base.type)) continue;
    const value: ObjectValue = { type: base.type, place: { kind: "memory", address: place.address + Number(offset) } };
    found.set(base.type, value);
    virtualBasesOf(target, value, found);
  }
  return [...found.values()];
}

/** Where a base class lies in a class, by non-virtual inheritance. */
export function baseOffset(derived: StructType, base: Type): number | undefined {
  if (derived === base) return 0;
  for (const { type, offset } of derived.bases) {
    const inner = baseOffset(type, base);
    if (inner !== undefined) return offset + inner;
  }
  return undefined;
}

export function derivesFrom(derived: StructType, base: Type): boolean {
  return derived === base || [...derived.bases, ...derived.virtualBases].some(({ type }) => derivesFrom(type, base));
}

/** The whole object that a value is a base of, as its vtable pointer tells. Otherwise the value itself. */
export function withDynamicType({ info, machine }: Target, value: Value): Value {
  const { type, place } = value;
  if (type.kind !== "struct" || !type.hasVtable || place.kind !== "memory") return value;
  const found = info.classOfVtable(machine.memory.readNumber(place.address, info.pointerSize) ?? 0);
  return found && derivesFrom(found.type, type) ? valueAt(found.type, place.address - found.offsetToTop) : value;
}

/** What a C++ reference refers to. Any other value is itself. */
export function throughReference(target: Target, value: Value): Value {
  const { type, place } = value;
  if (type.kind !== "pointer" || !type.isReference) return value;
  const address = readInteger(target, value);
  if (address !== undefined) return valueAt(type.target, Number(address));
  return {
    type: type.target,
    place: place.kind === "unavailable" ? place : { kind: "unavailable", reason: "unreadable" },
  };
}
