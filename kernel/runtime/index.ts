/**
 * JavaScript's standard library for compiled code. The compiler finds everything here by name, and leaves out what a
 * program does not use. Its conventions:
 *
 * - A global of ../lib.d.ts is the export of the same name, and strings and arrays are instances of these classes.
 * - `String(x)` calls the static method `convert`. `new Array(n)` calls `construct`, or `withLength` for a
 *   number, where a class has one.
 * - `max2` serves the calls of `max` that have two arguments.
 * - A rest parameter's array lies in the caller's frame, so it must not be kept.
 */

export { Array } from "./array";
export * as console from "./console";
export { Error, RangeError, SyntaxError, TypeError } from "./error";
export { Function } from "./function";
export * as JSON from "./json";
export { Map } from "./map";
export * as Math from "./math";
export { Boolean, Number } from "./number";
export { isFinite, isNaN, parseInt } from "./number-text";
export { Object } from "./object";
export { Set } from "./set";
export { String } from "./string";
export { Int16Array, Int32Array, Int8Array, Uint16Array, Uint32Array, Uint8Array } from "./typed-arrays";

// What the compiler calls for the language's own operators and statements.
export { append, arrayOfWords, elementOrUndefined, elementsFrom, newArray, setBeyondEnd } from "./array-storage";
export {
  add,
  compare,
  isTruthy,
  looselyEqual,
  numberOf,
  primitiveOf,
  strictlyEqual,
  stringOf,
  typeOf,
} from "./operators";
export { throwLibraryError } from "./error";
export { throwValue } from "./exceptions";
export { allocate } from "./heap";
export { advance, appendAll, currentOf, cursorOf, take } from "./iteration";
export { ceilLog10, ceilLog2, ceilSqrt, floorLog10, floorLog2, floorSqrt, pow as power, roundSqrt } from "./math";
export { checkLargeQuotient, unroundedPow } from "./math";
export { keysToVisit, remainingProperties, skipDeletedKeys, spreadInto } from "./object";
export { randomQuarters } from "./random";
export { defineGetter, defineProperty, defineSetter, deleteProperty, getElement, getProperty } from "./properties";
export { getElementOrInherited, getEntry, hasProperty, newObject, setElement, setProperty } from "./properties";
export { className, isInstance, isObject, nameOfVtable } from "./shape";
export { characterAt, concatenate, concatenatePair } from "./string-storage";
