/** Making, growing and shrinking arrays. Elements move as tagged words, so that empty ones stay empty. */
import { load64, objectAt, store64 } from "../intrinsics";
import type { Array as ArrayObject } from "./array";
import { allocate } from "./heap";
import { copyBytes, fault, HOLE_WORD, vtableOf, WORD, wordOf } from "./primitives";

const HEADER_SIZE = 4 * WORD;
const MIN_CAPACITY = 4;

function storageOf(array: readonly unknown[]): ArrayObject<unknown> {
  return objectAt<ArrayObject<unknown>>(wordOf(array));
}

export function addressOfElement(array: readonly unknown[], index: number): number {
  return storageOf(array).elements + index * WORD;
}

/** Its elements are all null. They share the array's allocation until it grows. */
export function newArray<T>(length: number): T[] {
  const address = allocate(HEADER_SIZE + length * WORD);
  store64(address, vtableOf(Array));
  const storage = objectAt<ArrayObject<T>>(address);
  storage.length = storage.capacity = length;
  storage.elements = address + HEADER_SIZE;
  return objectAt<T[]>(address);
}

/** An array of the tagged words `start` to `end` at the address. */
export function arrayOfWords<T>(address: number, start: number, end: number): T[] {
  const array = newArray<T>(Math.max(0, end - start));
  copyBytes(addressOfElement(array, 0), address + start * WORD, array.length * WORD);
  return array;
}

export function elementsFrom<T>(array: readonly T[], start: number): T[] {
  return arrayOfWords<T>(addressOfElement(array, 0), start, array.length);
}

export function elementOrUndefined<T>(array: readonly T[], index: number): T | undefined {
  return array[index];
}

/** True outside the array too. */
export function isHole(array: readonly unknown[], index: number): boolean {
  return index < 0 || index >= array.length || load64(addressOfElement(array, index)) === HOLE_WORD;
}

export function copyElements(
  target: unknown[],
  position: number,
  source: readonly unknown[],
  start: number,
  end: number,
): void {
  if (end > start) copyBytes(addressOfElement(target, position), addressOfElement(source, start), (end - start) * WORD);
}

function reserve(array: unknown[], length: number): void {
  const storage = storageOf(array);
  if (length <= storage.capacity) return;
  const capacity = Math.max(Math.max(length, 2 * storage.length), MIN_CAPACITY);
  const elements = allocate(capacity * WORD);
  copyBytes(elements, storage.elements, storage.length * WORD);
  storage.elements = elements;
  storage.capacity = capacity;
}

/** New elements are empty. Those cut off are cleared, so that the collector can free what they refer to. */
export function setLength(array: unknown[], length: number): void {
  reserve(array, length);
  const end = Math.max(length, array.length);
  for (let index = Math.min(length, array.length); index < end; index++)
    store64(addressOfElement(array, index), HOLE_WORD);
  storageOf(array).length = length;
}

export function append<T>(array: T[], value: T): number {
  const storage = storageOf(array);
  if (storage.length === storage.capacity) reserve(array, storage.length + 1);
  store64(storage.elements + storage.length * WORD, wordOf(value));
  return ++storage.length;
}

export function setBeyondEnd<T>(array: T[], index: number, value: T): void {
  if (index < 0) fault("Index %d is out of range: the array's length is %d.", index, array.length);
  setLength(array, index);
  append(array, value);
}

/** Takes constant time: the elements stay where they are, and the array starts one later. */
export function dropFirst(array: unknown[]): void {
  const storage = storageOf(array);
  store64(storage.elements, HOLE_WORD);
  storage.elements += WORD;
  storage.length--;
  storage.capacity--;
}

/** Puts the items in the place of `count` elements. */
export function replaceElements<T>(array: T[], start: number, count: number, items: readonly T[]): void {
  const oldLength = array.length;
  const length = oldLength - count + items.length;
  if (length > oldLength) setLength(array, length);
  copyElements(array, start + items.length, array, start + count, oldLength);
  copyElements(array, start, items, 0, items.length);
  setLength(array, length);
}
