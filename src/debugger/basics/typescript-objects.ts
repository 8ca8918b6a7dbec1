/** Reads TypeScript's values from guest memory. docs/object-layout.md says how they look there. */
import type { StructType, Type } from "../../debuginfo/types";
import { wordOf } from "../../formats/addresses";
import { FIRST_TAGGED_NUMBER, NUMBER_TAG, TAGGED, TYPED_ARRAYS, WORD } from "../../formats/object-layout";
import { type Field, findField, genericName } from "./classes";
import type { AddressSpace } from "./target";

/** Whole numbers are bigints here. The only `number` that a kernel can hold is NaN. */
export type Primitive = null | undefined | boolean | bigint | number;

export type ScriptValue =
  | { readonly kind: "primitive"; readonly value: Primitive }
  /** An array element that was never set. */
  | { readonly kind: "hole" }
  /** A word that is no value, as in an object that was overwritten. */
  | { readonly kind: "invalid"; readonly word: bigint }
  | ScriptObject;

export type ScriptObject =
  | { readonly kind: "object" | "map" | "set" | "function"; readonly address: number; readonly type: StructType }
  | ScriptSequence;

export interface ScriptSequence {
  readonly kind: "string" | "array";
  readonly address: number;
  readonly type: StructType;
  readonly length: number;
  readonly element: Type;
  /** The address of the first element. */
  readonly elements: number;
  /** A string or a typed array holds plain numbers in the object itself. An array points to tagged words. */
  readonly isInline: boolean;
}

const CONSTANTS = new Map<number, Primitive>([
  [TAGGED.null, null],
  [TAGGED.undefined, undefined],
  [TAGGED.false, false],
  [TAGGED.true, true],
  [TAGGED.NaN, NaN],
]);
/** A reference has 32 bits, so no object can be larger. */
const MAX_OBJECT_BYTES = 2 ** 32;

/** Whether a word of this type is tagged, and so says itself what kind of value it is. */
export function isTagged(type: Type): boolean {
  return type.kind === "pointer" ? type.isTagged === true : isTaggedUnion(type);
}

/** Whether it is the type of a tagged word that may hold a number or a boolean as well as a reference. */
export function isTaggedUnion(type: Type): boolean {
  return type.kind === "struct" && type.isUnion && type.language === "typescript";
}

export function decodeWord(space: AddressSpace, word: bigint): ScriptValue {
  if (word >= FIRST_TAGGED_NUMBER) return { kind: "primitive", value: BigInt.asIntN(64, word ^ NUMBER_TAG) };
  const address = Number(word);
  if (address === TAGGED.hole) return { kind: "hole" };
  if (CONSTANTS.has(address)) return { kind: "primitive", value: CONSTANTS.get(address) };
  const type = space.info.classOfVtable(space.memory.readNumber(address, WORD) ?? 0)?.type;
  return (type && decodeObject(space, address, type)) ?? { kind: "invalid", word };
}

/**
 * `type` may be more precise than what the vtable says, such as `Array<Thread>`. Undefined for an impossible length.
 */
export function decodeObject(space: AddressSpace, address: number, type: StructType): ScriptObject | undefined {
  const kind = kindOf(type);
  if (kind !== "string" && kind !== "array") return { kind, address, type };
  const field = findField(type, kind === "string" ? "characters" : "elements");
  const length = readField(space, { address, type }, "length");
  if (!field || length === undefined) return undefined;
  const isInline = field.type.kind === "array";
  const element = elementTypeIn(field);
  const elements = isInline ? address + field.offset : readField(space, { address, type }, field.name);
  if (elements === undefined || length < 0 || length * element.size > MAX_OBJECT_BYTES) return undefined;
  return { kind, address, type, length, element, elements, isInline };
}

/** Undefined unless the type is that of a TypeScript array or typed array. */
export function elementTypeOf(type: StructType): Type | undefined {
  const field = type.language === "typescript" && kindOf(type) === "array" ? findField(type, "elements") : undefined;
  return field && elementTypeIn(field);
}

function elementTypeIn({ type }: Field): Type {
  const storage = type.kind === "pointer" ? type.target : type;
  return storage.kind === "array" ? storage.element : storage;
}

/** A program may have a class of its own with one of the built-in names, so the members count too. */
function kindOf(type: StructType): ScriptObject["kind"] {
  const name = genericName(type);
  const has = (member: string): boolean => findField(type, member) !== undefined;
  if (name === "String" && has("characters")) return "string";
  if ((name === "Array" || TYPED_ARRAYS.has(name)) && has("elements") && has("length")) return "array";
  if (name === "Function" && has("code")) return "function";
  if (name === "Map" && has("first")) return "map";
  return name === "Set" && has("map") ? "set" : "object";
}

export function readField(
  { memory }: AddressSpace,
  { address, type }: Pick<ScriptObject, "address" | "type">,
  name: string,
): number | undefined {
  const field = findField(type, name);
  return field && memory.readNumber(address + field.offset, WORD);
}

/** The object that a field refers to, if it refers to one. */
export function objectInField(space: AddressSpace, owner: ScriptObject, name: string): ScriptObject | undefined {
  const value = decodeWord(space, wordOf(readField(space, owner, name) ?? TAGGED.null));
  return "address" in value ? value : undefined;
}

/** Reads at most `limit` code units. */
export function readString({ memory }: AddressSpace, { elements, length }: ScriptSequence, limit: number): string {
  const bytes = memory.read(elements, 2 * Math.min(length, limit));
  let text = "";
  // A `TextDecoder` would replace half of a surrogate pair, which is a valid JavaScript string.
  for (let index = 0; index + 1 < bytes.length; index += 2)
    text += String.fromCharCode(bytes[index] | (bytes[index + 1] << 8));
  return text;
}

/** The `MapEntry` objects of a `Map` or a `Set`, in order. A broken list ends where it breaks or starts to repeat. */
export function entryObjectsOf(space: AddressSpace, collection: ScriptObject, limit: number): ScriptObject[] {
  const map = collection.kind === "set" ? objectInField(space, collection, "map") : collection;
  const entries = new Map<number, ScriptObject>();
  let entry = map && objectInField(space, map, "first");
  while (entry && findField(entry.type, "key") && !entries.has(entry.address) && entries.size < limit) {
    entries.set(entry.address, entry);
    entry = objectInField(space, entry, "next");
  }
  return [...entries.values()];
}
