/** Properties by name, for objects whose layout the compiler cannot tell from their type. */
import { load64, objectAt, store64 } from "../intrinsics";
import { elementOrUndefined, isHole, setLength } from "./array-storage";
import { Error, TypeError } from "./error";
import { Function } from "./function";
import { isInherited, isOfEveryObject, missingMethod, refusePrototype, universalMethod } from "./inherited";
import { arrayIndexOf } from "./number-text";
import { stringOf } from "./operators";
import { fault, isInteger, isString, wordOf } from "./primitives";
import { checkedArrayLength } from "./range-errors";
import { builtinShapeOf, className, findProperty, PropertyKind, shapeOf, type ShapeProperty } from "./shape";
import { TypedArray } from "./typed-array";

/** The getter and setter of an object literal. */
export class AccessorPair {
  getter: Function | null = null;
  setter: Function | null = null;
}

type Extra = Map<string, unknown>;

export function newObject(): object {
  return {};
}

/** The properties that a literal has beyond its fields. */
export function extraOf(object: unknown): Extra | null {
  const offset = shapeOf(object).extraOffset;
  return offset === 0 ? null : objectAt<Extra | null>(load64(wordOf(object) + offset));
}

function extraForWriting(object: unknown): Extra {
  const offset = shapeOf(object).extraOffset;
  if (offset === 0) fault("Only an object literal can get a new property. Declare the field in the class.");
  const extra = extraOf(object) ?? new Map<string, unknown>();
  store64(wordOf(object) + offset, wordOf(extra));
  return extra;
}

export function getProperty(object: unknown, key: string): unknown {
  const property = findProperty(shapeOf(object), key);
  if (property !== null) return readProperty(object, property);
  const value = extraOf(object)?.get(key);
  if (value instanceof AccessorPair) return value.getter?.call(object);
  if (value !== undefined) return value;
  const universal = universalMethod(key);
  return universal === null || namesProperty(object, key) ? undefined : readProperty(object, universal);
}

/** Whether the object's class lists the property, or the literal has been given it. */
export function namesProperty(object: unknown, key: string): boolean {
  return findProperty(shapeOf(object), key) !== null || (extraOf(object)?.has(key) ?? false);
}

/** Whether the program has given the object a `toString` of its own. Node counts that of typed arrays too. */
export function hasOwnToString(object: unknown): boolean {
  if (object instanceof TypedArray) return true;
  const builtin = builtinShapeOf(object);
  const standard = builtin === null ? universalMethod("toString") : findProperty(builtin, "toString");
  return wordOf((object as object).toString) !== standard?.place;
}

function readProperty(object: unknown, { kind, place }: ShapeProperty): unknown {
  switch (kind) {
    case PropertyKind.TaggedField:
      return objectAt<unknown>(load64(wordOf(object) + place));
    case PropertyKind.NumberField:
      return load64(wordOf(object) + place);
    case PropertyKind.BooleanField:
      return load64(wordOf(object) + place) !== 0;
    case PropertyKind.Method:
      return objectAt<unknown>(place);
    case PropertyKind.Accessor:
      return objectAt<Function | null>(place)?.call(object);
  }
}

export function setProperty(object: unknown, key: string, value: unknown): void {
  if (Array.isArray(object) && key === "length") return setLength(object, checkedArrayLength(value));
  const property = findProperty(shapeOf(object), key);
  if (property !== null) return writeProperty(object, property, value);
  const extra = extraForWriting(object);
  const old = extra.get(key);
  if (old === undefined && key === "__proto__" && !extra.has(key)) refusePrototype();
  if (old instanceof AccessorPair) callSetter(old.setter, object, key, value);
  else extra.set(key, value);
}

function writeProperty(object: unknown, { key, kind, place, setter }: ShapeProperty, value: unknown): void {
  switch (kind) {
    case PropertyKind.TaggedField:
      return store64(wordOf(object) + place, wordOf(value));
    case PropertyKind.NumberField:
      return store64(wordOf(object) + place, value as number);
    case PropertyKind.BooleanField:
      if (value !== true && value !== false) fault("This property can only hold a boolean.");
      return store64(wordOf(object) + place, value ? 1 : 0);
    case PropertyKind.Method:
      return fault("A method cannot be replaced. Keep the function in a field.");
    case PropertyKind.Accessor:
      return callSetter(objectAt<Function | null>(setter), object, key, value);
  }
}

function callSetter(setter: Function | null, object: unknown, key: string, value: unknown): void {
  if (setter === null)
    throw new TypeError(`Cannot set property ${key} of #<${className(object)}> which has only a getter`);
  setter.call(object, value);
}

/** The index that the key stands for in an array, a typed array or a string; otherwise undefined. */
function indexIn(object: unknown, key: unknown): number | undefined {
  if (!Array.isArray(object) && !isString(object) && !(object instanceof TypedArray)) return undefined;
  return isInteger(key) ? key : arrayIndexOf(stringOf(key));
}

export function getElement(object: unknown, key: unknown): unknown {
  const index = indexIn(object, key);
  if (index === undefined) return getProperty(object, stringOf(key));
  if (index < 0) return undefined;
  if (Array.isArray(object)) return elementOrUndefined(object, index);
  return isString(object) ? object.at(index) : (object as TypedArray).at(index);
}

/** A key that the program computes may name one of the methods that every object inherits in Node. */
export function getElementOrInherited(object: unknown, key: unknown): unknown {
  const value = getElement(object, key);
  return value === undefined && namesInheritedMethod(object, key) ? missingMethod(key as string) : value;
}

/** For a program that would take such a method for an entry of its table. */
export function getEntry(object: unknown, key: unknown): unknown {
  const value = getElement(object, key);
  if ((value === undefined || value instanceof Function) && namesInheritedMethod(object, key))
    fault(
      "This key names a method that every object inherits, such as constructor, not an entry. A Map takes any key.",
    );
  return value;
}

function namesInheritedMethod(object: unknown, key: unknown): boolean {
  return isString(key) && isOfEveryObject(key) && !namesProperty(object, key);
}

export function setElement(object: unknown, key: unknown, value: unknown): void {
  const index = indexIn(object, key);
  if (index === undefined) setProperty(object, stringOf(key), value);
  else if (object instanceof TypedArray) object.write(index, value as number);
  else if (Array.isArray(object)) object[index] = value;
  else fault("A string cannot be changed.");
}

export function hasOwnProperty(object: unknown, key: unknown): boolean {
  const index = indexIn(object, key);
  if (index !== undefined)
    return Array.isArray(object) ? !isHole(object, index) : getElement(object, index) !== undefined;
  const name = stringOf(key);
  if (isOfBuiltinShape(object, name))
    return object instanceof Error ? Error.owns(object, name) : name === "length" && Array.isArray(object);
  const property = findProperty(shapeOf(object), name);
  return property !== null ? property.kind < PropertyKind.Method : (extraOf(object)?.has(name) ?? false);
}

export function hasProperty(object: unknown, key: unknown): boolean {
  if (hasOwnProperty(object, key)) return true;
  const name = stringOf(key);
  if (isInherited(object, name)) return true;
  return findProperty(shapeOf(object), name) !== null && (name === "@@iterator" || !isOfBuiltinShape(object, name));
}

function isOfBuiltinShape(object: unknown, key: string): boolean {
  const builtin = builtinShapeOf(object);
  return builtin !== null && (findProperty(builtin, key) !== null || (key === "stack" && object instanceof Error));
}

export function deleteProperty(object: unknown, key: unknown): boolean {
  if (extraOf(object)?.delete(stringOf(key)) || !hasOwnProperty(object, key)) return true;
  fault(
    "Only a property of an object literal can be deleted. Keep the entries in a Map. Assigning undefined would keep the key, and splice would move an array's later elements.",
  );
}

export function defineProperty(object: object, key: unknown, value: unknown): void {
  extraForWriting(object).set(stringOf(key), value);
}

function accessorPairOf(object: object, key: unknown): AccessorPair {
  const existing = extraOf(object)?.get(stringOf(key));
  const pair = existing instanceof AccessorPair ? existing : new AccessorPair();
  defineProperty(object, key, pair);
  return pair;
}

export function defineGetter(object: object, key: unknown, getter: Function): void {
  accessorPairOf(object, key).getter = getter;
}

export function defineSetter(object: object, key: unknown, setter: Function): void {
  accessorPairOf(object, key).setter = setter;
}
