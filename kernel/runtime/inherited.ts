/** The properties that an object has in Node without owning them, whether or not a kernel implements them. */
import { fault, vtableOf } from "./primitives";
import { findProperty, shapeOfVtable, type ShapeProperty } from "./shape";
import { TypedArray } from "./typed-array";

// Each name has a space on both sides.
const OF_OBJECTS =
  " constructor hasOwnProperty isPrototypeOf propertyIsEnumerable toLocaleString toString valueOf __defineGetter__ __defineSetter__ __lookupGetter__ __lookupSetter__ __proto__ ";
const OF_SEQUENCES =
  " at copyWithin entries every fill filter find findIndex findLast findLastIndex forEach includes indexOf join keys lastIndexOf length map reduce reduceRight reverse slice some sort toReversed toSorted toString values with ";
const OF_ARRAYS = " concat flat flatMap pop push shift splice toSpliced unshift ";
const OF_TYPED_ARRAYS = " BYTES_PER_ELEMENT buffer byteLength byteOffset set subarray ";
const OF_COLLECTIONS = " clear delete entries forEach has keys size toString values ";
const OF_FUNCTIONS = " apply arguments bind call caller length name toString ";
const OF_ERRORS = " message name stack toString ";

/** The length of `valueOf`. Most keys of a table are shorter, and need no search. */
const SHORTEST_OF_OBJECTS = 7;

function isListed(key: string, names: string): boolean {
  return names.includes(` ${key} `) && !key.includes(" ");
}

export function isOfEveryObject(key: string): boolean {
  return key.length >= SHORTEST_OF_OBJECTS && OF_OBJECTS.includes(key) && isListed(key, OF_OBJECTS);
}

function isOfBuiltinClass(object: unknown, key: string): boolean {
  if (Array.isArray(object)) return isListed(key, OF_SEQUENCES) || isListed(key, OF_ARRAYS);
  if (object instanceof TypedArray) return isListed(key, OF_SEQUENCES) || isListed(key, OF_TYPED_ARRAYS);
  if (object instanceof Map) return isListed(key, OF_COLLECTIONS) || key === "get" || key === "set";
  if (object instanceof Set) return isListed(key, OF_COLLECTIONS) || key === "add";
  if (object instanceof Error) return isListed(key, OF_ERRORS);
  return typeof object === "function" && isListed(key, OF_FUNCTIONS);
}

export function isInherited(object: unknown, key: string): boolean {
  return isOfEveryObject(key) || isOfBuiltinClass(object, key);
}

/** One of the methods that the class `Object` implements for every object. */
export function universalMethod(key: string): ShapeProperty | null {
  return findProperty(shapeOfVtable(vtableOf(Object)), key);
}

/** A function for a method that every object has in Node, so that a look-up finds something where it does there. */
export function missingMethod(key: string): unknown {
  if (key === "__proto__") refusePrototype();
  return callMissingMethod;
}

export function refusePrototype(): never {
  fault("The key __proto__ stands for an object's prototype, which a kernel lacks. Keep such keys in a Map.");
}

function callMissingMethod(): never {
  fault("This method, which every object inherits in Node, does not exist in a kernel.");
}
