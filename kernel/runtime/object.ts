import { isHole } from "./array-storage";
import { arrayIndexOf } from "./number-text";
import { sameValue, stringOf } from "./operators";
import { isReference, isString, raise } from "./primitives";
import { defineProperty, extraOf, getElement, hasOwnProperty, newObject, setProperty } from "./properties";
import { builtinShapeOf, propertyAt, PropertyKind, shapeOf } from "./shape";
import { TypedArray } from "./typed-array";

/** The static functions of `Object`, and the methods that every object has. */
export class Object {
  static keys(object: unknown): string[] {
    checkIsSet(object);
    if (Array.isArray(object)) return indexKeys(object.length).filter((_, index) => !isHole(object, index));
    if (isString(object) || object instanceof TypedArray) return indexKeys(object.length);
    const keys = fieldKeys(object);
    for (const key of extraOf(object)?.keys() ?? []) keys.push(key);
    // JavaScript lists integer keys first, in ascending order.
    const indices = keys.filter((key) => arrayIndexOf(key) !== undefined);
    indices.sort((left, right) => (arrayIndexOf(left) ?? 0) - (arrayIndexOf(right) ?? 0));
    return indices.concat(keys.filter((key) => arrayIndexOf(key) === undefined && !key.startsWith("@@")));
  }

  static values(object: unknown): unknown[] {
    const values: unknown[] = [];
    for (const key in checkIsSet(object)) values.push(getElement(object, key));
    return values;
  }

  static entries(object: unknown): [string, unknown][] {
    const entries: [string, unknown][] = [];
    for (const key in checkIsSet(object)) entries.push([key, getElement(object, key)]);
    return entries;
  }

  static fromEntries(entries: Iterable<readonly [unknown, unknown]>): object {
    const object = newObject();
    for (const [key, value] of entries) defineProperty(object, key, value);
    return object;
  }

  static assign(target: object, ...sources: unknown[]): object {
    checkIsSet(target);
    for (const source of sources) {
      for (const key in source as object) setProperty(target, key, getElement(source, key));
    }
    return target;
  }

  /** The type checker is what keeps a frozen object from being changed. */
  static freeze(object: unknown): unknown {
    return object;
  }

  static hasOwn(object: unknown, key: unknown): boolean {
    return hasOwnProperty(checkIsSet(object), key);
  }

  static is(left: unknown, right: unknown): boolean {
    return sameValue(left, right);
  }

  hasOwnProperty(key: unknown): boolean {
    return hasOwnProperty(this, key);
  }

  toString(): string {
    return "[object Object]";
  }

  valueOf(): unknown {
    return this;
  }
}

function checkIsSet(object: unknown): object {
  if (object === null || object === undefined) raise("TypeError", "Cannot convert undefined or null to object");
  return object;
}

function indexKeys(length: number): string[] {
  const keys: string[] = [];
  for (let index = 0; index < length; index++) keys.push(stringOf(index));
  return keys;
}

/** The fields that the program declared: not the private ones, nor those of the builtin class that it extends. */
function fieldKeys(object: unknown): string[] {
  const keys: string[] = [];
  if (!isReference(object) || typeof object === "function") return keys;
  const shape = shapeOf(object);
  for (let index = builtinShapeOf(object)?.propertyCount ?? 0; index < shape.propertyCount; index++) {
    const { key, kind } = propertyAt(shape, index);
    if (kind < PropertyKind.Method && (shape.extraOffset !== 0 || !key.startsWith("#"))) keys.push(key);
  }
  return keys;
}

/** For `for…in` and spreads, which take null and undefined for empty objects. */
export function keysToVisit(object: unknown): string[] {
  return object === null || object === undefined ? [] : Object.keys(object);
}

/** The first index from `start` on whose key the object still has. `for…in` skips those that were deleted meanwhile. */
export function skipDeletedKeys(object: unknown, keys: string[], start: number, hasDelete: boolean): number {
  if (!hasDelete && !Array.isArray(object)) return start;
  let index = start;
  while (index < keys.length && !hasOwnProperty(object, keys[index])) index++;
  return index;
}

export function spreadInto(target: object, source: unknown): void {
  for (const key in source as object) defineProperty(target, key, getElement(source, key));
}

/** What `...rest` gets in an object pattern. */
export function remainingProperties(source: unknown, ...taken: unknown[]): object {
  const rest = newObject();
  const takenKeys = taken.map(stringOf);
  for (const key in checkIsSet(source)) {
    if (!takenKeys.includes(key)) defineProperty(rest, key, getElement(source, key));
  }
  return rest;
}
