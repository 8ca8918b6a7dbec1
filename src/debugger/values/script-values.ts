/** TypeScript's values, read by docs/object-layout.md. */

import type { StructType, Type } from "../../debuginfo/types";
import type { Target } from "../basics/target";
import { readInteger, valueAt } from "./access";
import { TAGGED } from "./builtin-types";
import { fieldValue, fieldsOf, findField, type ObjectValue } from "./objects";
import type { NamedValue, Value } from "./types";

/** The only `number` is NaN. */
export type Primitive = null | undefined | boolean | bigint | number;

export type ScriptValue =
  | { readonly kind: "primitive"; readonly value: Primitive }
  | { readonly kind: "hole" }
  /** A word that is no value, as in an object that was overwritten. */
  | { readonly kind: "invalid"; readonly word: bigint }
  | ({ readonly address: number; readonly type: StructType } & (
      | { readonly kind: "object" | "map" | "set" | "function" }
      | {
          readonly kind: "string" | "array";
          readonly length: number;
          readonly element: Type;
          readonly elements: number;
        }
    ));

export type ScriptObject = Extract<ScriptValue, { address: number }>;
export type ScriptSequence = Extract<ScriptValue, { length: number }>;

const CONSTANTS: readonly Primitive[] = [null, undefined, false, true];
const HOLE = 4n;
const NOT_A_NUMBER = 5n;
const FIRST_NUMBER = 1n << 32n;
const NUMBER_TAG = 1n << 63n;
/** No object can be larger than the 32 bits of a reference reach. */
const MAX_OBJECT_BYTES = 2 ** 32;
const MAX_MAP_ENTRIES = 100_000;

export function tagPrimitive(value: Exclude<Primitive, number>): bigint {
  return typeof value === "bigint" ? BigInt.asUintN(64, value) ^ NUMBER_TAG : BigInt(CONSTANTS.indexOf(value));
}

export function decodeWord(target: Target, word: bigint): ScriptValue {
  if (word >= FIRST_NUMBER) return { kind: "primitive", value: BigInt.asIntN(64, word ^ NUMBER_TAG) };
  if (word === NOT_A_NUMBER) return { kind: "primitive", value: NaN };
  if (word <= HOLE) return word === HOLE ? { kind: "hole" } : { kind: "primitive", value: CONSTANTS[Number(word)] };
  const address = Number(word);
  const type = target.info.classOfVtable(target.machine.memory.readNumber(address, 8) ?? 0)?.type;
  return (type && decodeObject(target, address, type)) ?? { kind: "invalid", word };
}

function decodeObject(target: Target, address: number, type: StructType): ScriptValue | undefined {
  const kind = builtinKind(type);
  if (kind !== "string" && kind !== "array") return { kind, address, type };
  const field = findField(type, kind === "string" ? "characters" : "elements");
  const length = readField(target, address, type, "length");
  if (!field || length === undefined) return undefined;
  const inline = field.type.kind === "array" ? field.type.element : undefined;
  const element = inline ?? TAGGED;
  const elements = inline ? address + field.offset : readField(target, address, type, field.name);
  return elements === undefined || length * element.size > MAX_OBJECT_BYTES
    ? undefined
    : { kind, address, type, length, element, elements };
}

/** A program may have a class of its own with one of these names, so the members count too. */
function builtinKind(type: StructType): ScriptObject["kind"] {
  const { name } = type;
  if (name === "String" && findField(type, "characters")) return "string";
  if (/^((Ui|I)nt\d+\w*)?Array$/.test(name) && findField(type, "elements") && findField(type, "length")) return "array";
  if (name === "Function" && findField(type, "code")) return "function";
  if (name === "Map" && findField(type, "first")) return "map";
  return name === "Set" && findField(type, "map") ? "set" : "object";
}

export function readField(target: Target, address: number, type: StructType, name: string): number | undefined {
  const field = findField(type, name);
  return field && target.machine.memory.readNumber(address + field.offset, 8);
}

export function objectValue({ type, address }: ScriptObject): ObjectValue {
  return { type, place: { kind: "memory", address } };
}

export function elementOf({ element, elements }: ScriptSequence, index: number): Value {
  return valueAt(element, elements + index * element.size);
}

/** At most `limit` code units. */
export function readString({ machine }: Target, { elements, length }: ScriptSequence, limit: number): string {
  const bytes = machine.memory.read(elements, 2 * Math.min(length, limit));
  let text = "";
  for (let index = 0; index + 1 < bytes.length; index += 2)
    text += String.fromCharCode(bytes[index] | (bytes[index + 1] << 8));
  return text;
}

/** Of a `Map` or a `Set`, in order. A broken list ends where it breaks or comes round. */
export function entriesOf(
  target: Target,
  collection: ScriptObject,
  limit = MAX_MAP_ENTRIES,
): { key: Value; value: Value }[] {
  const follow = (from: ScriptObject | undefined, name: string): ScriptObject | undefined => {
    const next = from && decodeWord(target, BigInt(readField(target, from.address, from.type, name) ?? 0));
    return next && "address" in next ? next : undefined;
  };
  const entries = new Map<number, { key: Value; value: Value }>();
  let entry = follow(collection.kind === "set" ? follow(collection, "map") : collection, "first");
  for (; entry && !entries.has(entry.address) && entries.size < limit; entry = follow(entry, "next")) {
    const [key, value] = [findField(entry.type, "key"), findField(entry.type, "value")];
    if (!key || !value) break;
    entries.set(entry.address, {
      key: fieldValue(objectValue(entry), key),
      value: fieldValue(objectValue(entry), value),
    });
  }
  return [...entries.values()];
}

const MAX_KEY_LENGTH = 1000;

/** An object's fields, then the properties that were added to it later. */
export function propertiesOf(target: Target, object: ScriptObject): NamedValue[] {
  const fields = fieldsOf(object.type).filter(({ name }) => !name.startsWith("$"));
  const own = fields.map((field) => ({ name: field.name, value: fieldValue(objectValue(object), field) }));
  const extra = decodeWord(target, BigInt(readField(target, object.address, object.type, "$extra") ?? 0));
  const added = (extra.kind === "map" ? entriesOf(target, extra) : []).flatMap(({ key, value }) => {
    const name = decodeWord(target, readInteger(target, key) ?? 0n);
    if (name.kind === "string") return { name: readString(target, name, MAX_KEY_LENGTH), value };
    return name.kind === "primitive" ? { name: String(name.value), value } : [];
  });
  return [...own, ...added];
}
