/** What a value consists of and leads to, in either language. */

import type { Target } from "../basics/target";
import { partAt, readInteger, valueAt } from "./access";
import { isTagged } from "./builtin-types";
import { fieldValue, fieldsOf, isObject, qualifiedFieldName, virtualBasesOf, withDynamicType } from "./objects";
import { decodeWord, elementOf, objectValue, propertiesOf, type ScriptValue } from "./script-values";
import type { NamedValue, Value } from "./types";

export interface Elements {
  readonly length: number;
  at(index: number): Value;
}

/** Undefined for a value that is not TypeScript's, not a word or an object, or unreadable. */
export function scriptValueOf(target: Target, value: Value): ScriptValue | undefined {
  const { type, place } = value;
  if (isTagged(type)) {
    const word = readInteger(target, value);
    return word === undefined ? undefined : decodeWord(target, word);
  }
  const isScriptObject = type.kind === "struct" && type.language === "typescript" && place.kind === "memory";
  return isScriptObject ? decodeWord(target, BigInt(place.address)) : undefined;
}

/** The whole object behind a pointer or reference, with its dynamic type. Undefined for null. */
export function pointee(target: Target, pointer: Value): Value | undefined {
  if (isTagged(pointer.type)) {
    const script = scriptValueOf(target, pointer);
    return script && "address" in script ? objectValue(script) : undefined;
  }
  const address = pointer.type.kind === "pointer" ? readInteger(target, pointer) : undefined;
  if (!address || pointer.type.kind !== "pointer") return undefined;
  return withDynamicType(target, valueAt(pointer.type.target, Number(address)));
}

export function elementsOf(target: Target, value: Value): Elements | undefined {
  const { type } = value;
  if (type.kind === "array") {
    return { length: type.length ?? 0, at: (index) => partAt(value, type.element, index * type.element.size) };
  }
  const script = scriptValueOf(target, value);
  return script?.kind === "array" ? { length: script.length, at: (index) => elementOf(script, index) } : undefined;
}

/** An object's data members, inherited ones first. Those that share a name have their class in it. */
export function membersOf(target: Target, value: Value): NamedValue[] {
  const script = scriptValueOf(target, value);
  if (script) return "address" in script ? propertiesOf(target, script) : [];
  if (!isObject(value) || isTagged(value.type)) return [];
  const fields = [...virtualBasesOf(target, value), value].flatMap((object) =>
    fieldsOf(object.type).map((field) => ({ object, field })),
  );
  const lastOwners = new Map(fields.map(({ field }) => [field.name, field.owner]));
  const shared = new Set(fields.flatMap(({ field }) => (lastOwners.get(field.name) === field.owner ? [] : field.name)));
  return fields.map(({ object, field }) => ({
    name: shared.has(field.name) ? qualifiedFieldName(field) : field.name,
    value: fieldValue(object, field),
  }));
}
