/** Member access, indexing and following pointers. A value's own type decides how, whatever the frame's language. */

import { formatAddress } from "../../formats/addresses";
import { UserError } from "../../formats/diagnostic";
import { tagPrimitive } from "../../formats/object-layout";
import { findField } from "../basics/classes";
import type { Target } from "../basics/target";
import { isTagged, decodeWord, readString, type ScriptValue } from "../basics/typescript-objects";
import { computed, partAt, requireInteger, valueBehind } from "../values/access";
import { NUMBER, STRING, TAGGED, isScalar, rawType } from "../values/builtin-types";
import { staticMembersOf, staticValue } from "../values/items";
import { fieldValue, isObject, throughReference, virtualBasesOf, withDynamicType } from "../values/objects";
import { elementOf, entriesOf, objectValue, propertiesOf } from "../values/script-values";
import { textOf } from "../values/text";
import type { Value } from "../values/types";

const NO_ELEMENT = computed(TAGGED, tagPrimitive(undefined));

/** `.` and `->` are the same. A member that the static class lacks is looked for in the dynamic one. */
export function memberOf(target: Target, given: Value, name: string): Value {
  const value = throughReference(target, given);
  if (isTagged(value.type)) return propertyOf(target, value, name);
  if (value.place.kind === "text" && name === "length") return computed(NUMBER, value.place.text.length);
  const isNull = value.type.kind === "pointer" && requireInteger(target, value) === 0n;
  const object = value.type.kind === "pointer" ? dereference(target, value) : value;
  const member = classMember(target, object, name) ?? classMember(target, withDynamicType(target, object), name);
  if (!member) throw new UserError(`${withDynamicType(target, object).type.name} has no member "${name}".`);
  // A null pointer still gives the member's offset, but reading through it must not look like data.
  return isNull && isObject(object) && findField(object.type, name)
    ? { ...member, place: { kind: "unavailable", reason: "behind a null pointer" } }
    : member;
}

function classMember(target: Target, object: Value, name: string): Value | undefined {
  if (!isObject(object)) return undefined;
  const field = findField(object.type, name);
  if (field) return fieldValue(object, field);
  for (const base of virtualBasesOf(target, object)) {
    const inherited = findField(base.type, name);
    if (inherited) return fieldValue(base, inherited);
  }
  const shared = staticMembersOf(object.type).find((member) => member.name === name);
  return shared && staticValue(target, shared);
}

function propertyOf(target: Target, value: Value, name: string): Value {
  const script = decodeWord(target, requireInteger(target, value));
  const found = findProperty(target, script, name);
  if (found) return found;
  const owner = "address" in script ? script.type.name : textOf(target, value);
  throw new UserError(
    `${owner} has no field "${name}".${"address" in script ? " Methods and accessors are never run." : ""}`,
  );
}

function findProperty(target: Target, script: ScriptValue, name: string): Value | undefined {
  if (!("address" in script)) return undefined;
  const field = findField(script.type, name);
  if (field) return fieldValue(objectValue(script), field);
  if (script.kind === "set" && name === "size") return computed(NUMBER, entriesOf(target, script).length);
  return propertiesOf(target, script).find((property) => property.name === name)?.value;
}

/** Out of range, a TypeScript array gives `undefined`, and a C++ array what lies there. */
export function elementAt(target: Target, given: Value, index: bigint | string): Value {
  const value = throughReference(target, given);
  const { type, place } = value;
  if (isTagged(type)) return scriptElement(target, value, index);
  if (typeof index === "string") return memberOf(target, value, index);
  if (place.kind === "text") return characterAt(place.text, Number(index));
  if (type.kind === "array") return partAt(value, type.element, Number(index) * type.element.size);
  if (type.kind !== "pointer" || type.target.size === 0) throw new UserError(`${type.name} cannot be indexed.`);
  return valueBehind(type.target, requireInteger(target, value) + index * BigInt(type.target.size));
}

function scriptElement(target: Target, value: Value, key: bigint | string): Value {
  const script = decodeWord(target, requireInteger(target, value));
  if (!("address" in script)) throw new UserError(`${textOf(target, value)} cannot be indexed.`);
  if (typeof key === "string" || !("length" in script)) return findProperty(target, script, String(key)) ?? NO_ELEMENT;
  if (key < 0n || key >= script.length) return NO_ELEMENT;
  if (script.kind === "array") return elementOf(script, Number(key));
  return characterAt(readString(target, { ...script, elements: script.elements + 2 * Number(key) }, 1), 0);
}

function characterAt(text: string, index: number): Value {
  return index >= 0 && index < text.length ? textValue(text[index]) : NO_ELEMENT;
}

export function textValue(text: string): Value {
  return { type: STRING, place: { kind: "text", text } };
}

/** A plain number points at a word. */
export function dereference(target: Target, given: Value): Value {
  const value = throughReference(target, given);
  const { type } = value;
  if (type.kind === "array") return partAt(value, type.element, 0);
  if (type.kind === "function") return value;
  if (!isScalar(type) || isTagged(type)) throw new UserError(`${type.name} is no pointer.`);
  const address = requireInteger(target, value);
  if (type.kind === "pointer" && type.target.kind === "void") {
    throw new UserError(`${formatAddress(address)} is a void pointer. Cast it first, as in *(int*)pointer.`);
  }
  return valueBehind(type.kind === "pointer" ? type.target : rawType(target.info.pointerSize), address);
}
