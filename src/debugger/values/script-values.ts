/** The parts of TypeScript's objects as values, which can be shown, opened and set. */

import { EXTRA_PROPERTIES } from "../../formats/object-layout";
import { fieldsOf, findField } from "../basics/classes";
import type { AddressSpace } from "../basics/target";
import {
  decodeWord,
  entryObjectsOf,
  objectInField,
  readString,
  type ScriptObject,
  type ScriptSequence,
} from "../basics/typescript-objects";
import { readInteger, valueAt } from "./access";
import { TAGGED } from "./builtin-types";
import { fieldValue, type ObjectValue } from "./objects";
import type { NamedValue, Value } from "./types";

/** These bound the reading of an object that was overwritten. */
const MAX_MAP_ENTRIES = 100_000;
const MAX_KEY_LENGTH = 1000;

export function objectValue({ type, address }: ScriptObject): ObjectValue {
  return { type, place: { kind: "memory", address } };
}

export function elementOf({ element, elements, isInline }: ScriptSequence, index: number): Value {
  const type = isInline ? element : TAGGED;
  return valueAt(type, elements + index * type.size);
}

/** The entries of a `Map` or a `Set`, in order. */
export function entriesOf(
  space: AddressSpace,
  collection: ScriptObject,
  limit = MAX_MAP_ENTRIES,
): { key: Value; value: Value }[] {
  return entryObjectsOf(space, collection, limit).flatMap((entry) => {
    const [key, value] = [findField(entry.type, "key"), findField(entry.type, "value")];
    const object = objectValue(entry);
    return key && value ? { key: fieldValue(object, key), value: fieldValue(object, value) } : [];
  });
}

/** An object's fields, then the properties that were added to it later. */
export function propertiesOf(space: AddressSpace, object: ScriptObject): NamedValue[] {
  const fields = fieldsOf(object.type).filter(({ name }) => !name.startsWith("$"));
  const own = fields.map((field) => ({ name: field.name, value: fieldValue(objectValue(object), field) }));
  const extra = objectInField(space, object, EXTRA_PROPERTIES);
  const added = (extra?.kind === "map" ? entriesOf(space, extra) : []).flatMap(({ key, value }) => {
    const name = decodeWord(space, readInteger(space, key) ?? 0n);
    if (name.kind === "string") return { name: readString(space, name, MAX_KEY_LENGTH), value };
    return name.kind === "primitive" ? { name: String(name.value), value } : [];
  });
  return [...own, ...added];
}
