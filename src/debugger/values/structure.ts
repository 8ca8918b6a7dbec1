/** Finds the elements and members of a value, and what it points at, in C++ and in TypeScript. */

import { wordOf } from "../../formats/addresses";
import { fieldsOf, qualifiedFieldName } from "../basics/classes";
import type { AddressSpace } from "../basics/target";
import { isTagged, decodeWord, type ScriptValue } from "../basics/typescript-objects";
import { partAt, readInteger, valueBehind } from "./access";
import { fieldValue, isObject, virtualBasesOf, withDynamicType } from "./objects";
import { elementOf, objectValue, propertiesOf } from "./script-values";
import type { NamedValue, Value } from "./types";

export interface Elements {
  readonly length: number;
  at(index: number): Value;
}

/** Undefined for a value that is not TypeScript's, not a word or an object, or unreadable. */
export function scriptValueOf(space: AddressSpace, value: Value): ScriptValue | undefined {
  const { type, place } = value;
  if (isTagged(type)) {
    const word = readInteger(space, value);
    return word === undefined ? undefined : decodeWord(space, word);
  }
  const isScriptObject = type.kind === "struct" && type.language === "typescript" && place.kind === "memory";
  return isScriptObject ? decodeWord(space, wordOf(place.address)) : undefined;
}

/** The whole object behind a pointer or reference, with its dynamic type. Undefined for null. */
export function pointee(space: AddressSpace, pointer: Value): Value | undefined {
  if (isTagged(pointer.type)) {
    const script = scriptValueOf(space, pointer);
    return script && "address" in script ? objectValue(script) : undefined;
  }
  const address = pointer.type.kind === "pointer" ? readInteger(space, pointer) : undefined;
  if (!address || pointer.type.kind !== "pointer") return undefined;
  return withDynamicType(space, valueBehind(pointer.type.target, address));
}

export function elementsOf(space: AddressSpace, value: Value): Elements | undefined {
  const { type } = value;
  if (type.kind === "array") {
    return { length: type.length ?? 0, at: (index) => partAt(value, type.element, index * type.element.size) };
  }
  const script = scriptValueOf(space, value);
  return script?.kind === "array" ? { length: script.length, at: (index) => elementOf(script, index) } : undefined;
}

/** An object's data members, inherited ones first. If two share a name, it is qualified with their class. */
export function membersOf(space: AddressSpace, value: Value): NamedValue[] {
  const script = scriptValueOf(space, value);
  if (script) return "address" in script ? propertiesOf(space, script) : [];
  if (!isObject(value) || isTagged(value.type)) return [];
  const fields = [...virtualBasesOf(space, value), value].flatMap((object) =>
    fieldsOf(object.type).map((field) => ({ object, field })),
  );
  const lastOwners = new Map(fields.map(({ field }) => [field.name, field.owner]));
  const shared = new Set(fields.flatMap(({ field }) => (lastOwners.get(field.name) === field.owner ? [] : field.name)));
  return fields.map(({ object, field }) => ({
    name: shared.has(field.name) ? qualifiedFieldName(field) : field.name,
    value: fieldValue(object, field),
  }));
}
