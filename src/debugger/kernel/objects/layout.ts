/** Questions about DWARF types. */
import type { StructType, Type } from "../../../debuginfo/types";
import { derivesFrom, type Field, fieldsOf } from "../../basics/classes";
import { isTaggedUnion } from "../../basics/typescript-objects";

const leaves = new WeakMap<StructType, readonly Field[]>();

/** Like `fieldsOf`, with each member that is a structure replaced by its own fields. */
export function leavesOf(type: StructType): readonly Field[] {
  if (!leaves.has(type)) {
    const expand = (field: Field): Field[] =>
      field.type.kind === "struct" && !isTaggedUnion(field.type)
        ? leavesOf(field.type).map((leaf) => ({ ...leaf, offset: field.offset + leaf.offset }))
        : [field];
    leaves.set(type, fieldsOf(type).flatMap(expand));
  }
  return leaves.get(type) ?? [];
}

export function areRelated(first: StructType, second: StructType): boolean {
  return derivesFrom(first, second) || derivesFrom(second, first);
}

/** The offsets at which the type has a base or member of type `part`, at any depth. */
export function offsetsOfPart(type: StructType, part: StructType): number[] {
  if (type === part) return [0];
  return [...type.bases, ...type.members].flatMap((inner) =>
    inner.type.kind === "struct" ? offsetsOfPart(inner.type, part).map((offset) => inner.offset + offset) : [],
  );
}

/** The offsets within an object that a pointer to its class, or to one of its bases, points at. */
export function offsetsOfBases({ bases }: StructType): number[] {
  return [0, ...bases.flatMap((base) => offsetsOfBases(base.type).map((offset) => base.offset + offset))];
}

/** The structure that a pointer is declared to point at. */
export function pointedStruct(type: Type): StructType | undefined {
  return type.kind === "pointer" && type.target.kind === "struct" ? type.target : undefined;
}

export function isInteger(type: Type): boolean {
  return type.kind === "scalar" && type.encoding !== "boolean" && type.encoding !== "float";
}

/** A word whose type does not say what it points at: `void*`, `uintptr_t`, `number`. */
export function isRawWord(type: Type, word: number): boolean {
  return type.size === word && (isInteger(type) || (type.kind === "pointer" && !pointedStruct(type)));
}
