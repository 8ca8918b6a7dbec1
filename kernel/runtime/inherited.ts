/** The properties that an object has in Node without owning them, whether or not a kernel implements them. */
import { fault, vtableOf } from "./primitives";
import { findProperty, shapeOfVtable, type ShapeProperty } from "./shape";
import { TypedArray } from "./typed-array";

// Each name has a space on both sides.
const OLD_ACCESSOR_METHODS = " __defineGetter__ __defineSetter__ __lookupGetter__ __lookupSetter__ ";
const OF_SEQUENCES =
  " at copyWithin entries every fill filter find findIndex findLast findLastIndex forEach includes indexOf join keys lastIndexOf length map reduce reduceRight reverse slice some sort toReversed toSorted toString values with ";
const OF_ARRAYS = " concat flat flatMap pop push shift splice toSpliced unshift ";
const OF_TYPED_ARRAYS = " BYTES_PER_ELEMENT buffer byteLength byteOffset set subarray ";
const OF_COLLECTIONS = " clear delete entries forEach has keys size toString values ";
const OF_FUNCTIONS = " apply arguments bind call caller length name toString ";
const OF_ERRORS = " message name stack toString ";

function isListed(key: string, names: string): boolean {
  return names.includes(` ${key} `) && !key.includes(" ");
}

export function isOfEveryObject(key: string): boolean {
  // Each key that a table lacks comes here, so most are told by their length alone.
  switch (key.length) {
    case 7:
      return key === "valueOf";
    case 8:
      return key === "toString";
    case 9:
      return key === "__proto__";
    case 11:
      return key === "constructor";
    case 13:
      return key === "isPrototypeOf";
    case 14:
      return key === "hasOwnProperty" || key === "toLocaleString";
    case 16:
      return key.startsWith("__") && isListed(key, OLD_ACCESSOR_METHODS);
    default:
      return key === "propertyIsEnumerable";
  }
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
