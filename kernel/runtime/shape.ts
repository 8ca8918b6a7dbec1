import { load64, objectAt } from "../intrinsics";
import { fault, isInteger, isNotANumber, isReference, isString, vtableOf, WORD, wordOf } from "./primitives";
import { equalStrings } from "./string-storage";
import { TypedArray } from "./typed-array";

export enum PropertyKind {
  TaggedField,
  NumberField,
  BooleanField,
  Method,
  Accessor,
}

/** The compiler writes these, and the shapes. */
export class ShapeProperty {
  readonly key!: string;
  readonly kind!: PropertyKind;
  /** A field's offset, or the function object of a method or getter. */
  readonly place!: number;
  readonly setter!: number;
}

/** What a class's instances, or some object literals, have in common. Its properties follow it in memory. */
export class ObjectShape {
  readonly name!: string;
  readonly parentVtable!: number;
  /** Where a literal keeps the map of its further properties; 0 in a class. */
  readonly extraOffset!: number;
  readonly propertyCount!: number;
}

const SHAPE_SIZE = 5 * WORD;
const PROPERTY_SIZE = 5 * WORD;

export function shapeOfVtable(vtable: number): ObjectShape {
  return objectAt<ObjectShape>(load64(vtable - WORD));
}

export function shapeOf(value: unknown): ObjectShape {
  if (isReference(value)) return shapeOfVtable(load64(wordOf(value)));
  if (value === null) fault("Cannot use a property of null.");
  if (value === undefined) fault("Cannot use a property of undefined.");
  return shapeOfVtable(isInteger(value) || isNotANumber(value) ? vtableOf(Number) : vtableOf(Boolean));
}

/** The shape of the builtin class that the object is or extends. Its fields are the runtime's own business. */
export function builtinShapeOf(object: unknown): ObjectShape | null {
  if (shapeOf(object).extraOffset !== 0) return null;
  if (object instanceof Map) return shapeOfVtable(vtableOf(Map));
  if (object instanceof Set) return shapeOfVtable(vtableOf(Set));
  if (object instanceof Error) return shapeOfVtable(vtableOf(Error));
  return Array.isArray(object) || object instanceof TypedArray || typeof object === "function" ? shapeOf(object) : null;
}

export function propertyAt(shape: ObjectShape, index: number): ShapeProperty {
  return objectAt<ShapeProperty>(wordOf(shape) + SHAPE_SIZE + index * PROPERTY_SIZE);
}

export function findProperty(shape: ObjectShape, key: string): ShapeProperty | null {
  const first = wordOf(shape) + SHAPE_SIZE;
  const end = first + shape.propertyCount * PROPERTY_SIZE;
  // A key from the source text is the very object that the shape holds.
  for (let row = first; row < end; row += PROPERTY_SIZE) {
    if (wordOf(objectAt<ShapeProperty>(row).key) === wordOf(key)) return objectAt<ShapeProperty>(row);
  }
  for (let row = first; row < end; row += PROPERTY_SIZE) {
    if (equalStrings(objectAt<ShapeProperty>(row).key, key)) return objectAt<ShapeProperty>(row);
  }
  return null;
}

export function isInstance(value: unknown, vtable: number): boolean {
  if (!isReference(value)) return false;
  let current = load64(wordOf(value));
  while (current !== 0 && current !== vtable) current = shapeOfVtable(current).parentVtable;
  return current !== 0;
}

export function isObject(value: unknown): boolean {
  return isReference(value) && !isString(value);
}

export function nameOfVtable(vtable: number): string {
  return shapeOfVtable(vtable).name;
}

export function className(value: unknown): string {
  return shapeOf(value).name;
}
