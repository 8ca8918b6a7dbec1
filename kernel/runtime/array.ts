import { load64, store64 } from "../intrinsics";
import { addressOfElement, append, arrayOfWords, copyElements, dropFirst, isHole, newArray } from "./array-storage";
import { replaceElements, setLength } from "./array-storage";
import { type Cursor, cursorOf, IndexCursor, View } from "./iteration";
import { sameValue, stringOf } from "./operators";
import { clamp, isInteger, raise, relativeIndex } from "./primitives";
import { checkedArrayLength } from "./range-errors";
import { type Comparator, compareAsText, sortArray } from "./sort";
import { joinStrings } from "./string-storage";

type Callback<T, Result = unknown> = (value: T, index: number, array: T[]) => Result;
type Reducer<T> = (result: unknown, value: T, index: number, array: T[]) => unknown;

/** As in JavaScript, a method that calls back visits the indices that the array had when it began. */
export class Array<T> {
  length!: number;
  capacity!: number;
  /** The address of the first element. */
  elements!: number;

  static construct(...items: unknown[]): unknown[] {
    if (items.length !== 1 || typeof items[0] !== "number") return items.slice();
    const array = newArray<unknown>(0);
    setLength(array, checkedArrayLength(items[0]));
    return array;
  }

  static convert(...items: unknown[]): unknown[] {
    return Array.construct(...items);
  }

  static from(source: unknown, convert?: (value: unknown, index: number) => unknown): unknown[] {
    const length = (source as { length?: unknown }).length;
    if (isInteger(length) && length > 0) checkedArrayLength(length);
    const [array, cursor] = [newArray<unknown>(0), cursorOf(source)];
    while (cursor.advance()) append(array, convert ? convert(cursor.current, array.length) : cursor.current);
    return array;
  }

  static isArray(value: unknown): boolean {
    return value instanceof Array;
  }

  static of(...items: unknown[]): unknown[] {
    return items.slice();
  }

  [Symbol.iterator](this: T[]): Cursor {
    return new IndexCursor(this, View.Values);
  }

  at(this: T[], index: number): T | undefined {
    return this[index < 0 ? index + this.length : index];
  }

  concat(this: T[], ...others: (T | T[])[]): T[] {
    const joined = this.slice();
    for (const other of others) {
      if (other instanceof Array) replaceElements(joined, joined.length, 0, other as T[]);
      else joined.push(other as T);
    }
    return joined;
  }

  copyWithin(this: T[], target: number, start: number, end = this.length): T[] {
    const [position, first] = [relativeIndex(target, this.length), relativeIndex(start, this.length)];
    copyElements(
      this,
      position,
      this,
      first,
      Math.min(relativeIndex(end, this.length), first + this.length - position),
    );
    return this;
  }

  entries(this: T[]): Cursor {
    return new IndexCursor(this, View.Entries);
  }

  every(this: T[], test: Callback<T>): boolean {
    for (let index = 0, end = this.length; index < end; index++) {
      if (!isHole(this, index) && !test(this[index], index, this)) return false;
    }
    return true;
  }

  fill(this: T[], value: T, start = 0, end = this.length): T[] {
    const last = relativeIndex(end, this.length);
    for (let index = relativeIndex(start, this.length); index < last; index++) this[index] = value;
    return this;
  }

  filter(this: T[], test: Callback<T>): T[] {
    const kept: T[] = [];
    for (let index = 0, end = this.length; index < end; index++) {
      if (isHole(this, index)) continue;
      const value = this[index];
      if (test(value, index, this)) kept.push(value);
    }
    return kept;
  }

  find(this: T[], test: Callback<T>): T | undefined {
    for (let index = 0, end = this.length; index < end; index++) {
      const value = this.at(index) as T;
      if (test(value, index, this)) return value;
    }
    return undefined;
  }

  findIndex(this: T[], test: Callback<T>): number {
    for (let index = 0, end = this.length; index < end; index++) {
      if (test(this.at(index) as T, index, this)) return index;
    }
    return -1;
  }

  findLast(this: T[], test: Callback<T>): T | undefined {
    for (let index = this.length - 1; index >= 0; index--) {
      const value = this.at(index) as T;
      if (test(value, index, this)) return value;
    }
    return undefined;
  }

  findLastIndex(this: T[], test: Callback<T>): number {
    let index = this.length - 1;
    while (index >= 0 && !test(this.at(index) as T, index, this)) index--;
    return index;
  }

  flat(this: unknown[], depth = 1): unknown[] {
    const flattened: unknown[] = [];
    this.forEach((value) => {
      if (depth <= 0 || !(value instanceof Array)) flattened.push(value);
      else replaceElements(flattened, flattened.length, 0, (value as unknown as unknown[]).flat(depth - 1));
    });
    return flattened;
  }

  flatMap(this: T[], convert: Callback<T>): unknown[] {
    const flattened: unknown[] = [];
    this.forEach((value, index) =>
      replaceElements(flattened, flattened.length, 0, [convert(value, index, this)].flat()),
    );
    return flattened;
  }

  forEach(this: T[], visit: Callback<T>): void {
    for (let index = 0, end = this.length; index < end; index++) {
      if (!isHole(this, index)) visit(this[index], index, this);
    }
  }

  includes(this: T[], value: T, start = 0): boolean {
    for (let index = relativeIndex(start, this.length); index < this.length; index++) {
      if (sameValue(this.at(index), value)) return true;
    }
    return false;
  }

  indexOf(this: T[], value: T, start = 0): number {
    for (let index = relativeIndex(start, this.length); index < this.length; index++) {
      if (this[index] === value && !isHole(this, index)) return index;
    }
    return -1;
  }

  join(this: T[], separator = ","): string {
    const parts = newArray<string>(this.length);
    for (let index = 0; index < parts.length; index++) parts[index] = stringOf(this[index] ?? "");
    return joinStrings(parts, separator);
  }

  keys(this: T[]): Cursor {
    return new IndexCursor(this, View.Keys);
  }

  /** Without a start it searches from the end, whereas undefined counts as 0. */
  lastIndexOf(this: T[], value: T, ...given: (number | undefined)[]): number {
    const start = given.length === 0 ? this.length : (given[0] ?? 0);
    for (let index = start < 0 ? start + this.length : Math.min(start, this.length - 1); index >= 0; index--) {
      if (this[index] === value && !isHole(this, index)) return index;
    }
    return -1;
  }

  map(this: T[], convert: Callback<T>): unknown[] {
    const converted = newArray<unknown>(0);
    setLength(converted, this.length);
    for (let index = 0; index < converted.length; index++) {
      if (!isHole(this, index)) converted[index] = convert(this[index], index, this);
    }
    return converted;
  }

  pop(this: T[]): T | undefined {
    const last = this.at(-1);
    if (this.length > 0) setLength(this, this.length - 1);
    return last;
  }

  push(this: T[], ...items: T[]): number {
    for (const item of items) append(this, item);
    return this.length;
  }

  push1(this: T[], item: T): number {
    return append(this, item);
  }

  reduce(this: T[], combine: Reducer<T>, ...initial: unknown[]): unknown {
    return fold(this, 1, combine, initial);
  }

  reduceRight(this: T[], combine: Reducer<T>, ...initial: unknown[]): unknown {
    return fold(this, -1, combine, initial);
  }

  reverse(this: T[]): T[] {
    for (let low = 0, high = this.length - 1; low < high; low++, high--) {
      const word = load64(addressOfElement(this, low));
      copyElements(this, low, this, high, high + 1);
      store64(addressOfElement(this, high), word);
    }
    return this;
  }

  shift(this: T[]): T | undefined {
    const first = this.at(0);
    if (this.length > 0) dropFirst(this);
    return first;
  }

  slice(this: T[], start = 0, end = this.length): T[] {
    return arrayOfWords<T>(
      addressOfElement(this, 0),
      relativeIndex(start, this.length),
      relativeIndex(end, this.length),
    );
  }

  some(this: T[], test: Callback<T>): boolean {
    for (let index = 0, end = this.length; index < end; index++) {
      if (!isHole(this, index) && test(this[index], index, this)) return true;
    }
    return false;
  }

  sort(this: T[], compare: Comparator<T> = compareAsText): T[] {
    sortArray(this, compare);
    return this;
  }

  /** Leaving out the count removes all the rest, whereas undefined counts as 0. */
  splice(this: T[], start: number, ...countAndItems: unknown[]): T[] {
    const count = countAndItems.length === 0 ? this.length : ((countAndItems[0] as number | undefined) ?? 0);
    const first = relativeIndex(start, this.length);
    const removed = this.slice(first, first + clamp(count, this.length - first));
    replaceElements(this, first, removed.length, countAndItems.slice(1));
    return removed;
  }

  toReversed(this: T[]): T[] {
    return [...this].reverse();
  }

  toSorted(this: T[], compare?: Comparator<T>): T[] {
    return [...this].sort(compare);
  }

  toSpliced(this: T[], start: number, ...countAndItems: [number?, ...T[]]): T[] {
    const copy = [...this];
    copy.splice(start, ...countAndItems);
    return copy;
  }

  toString(this: T[]): string {
    return this.join();
  }

  unshift(this: T[], ...items: T[]): number {
    replaceElements(this, 0, 0, items);
    return this.length;
  }

  values(this: T[]): Cursor {
    return new IndexCursor(this, View.Values);
  }

  with(this: T[], index: number, value: T): T[] {
    if (index < -this.length || index >= this.length) raise("RangeError", "Invalid index : %d", index);
    const copy = [...this];
    copy[relativeIndex(index, this.length)] = value;
    return copy;
  }
}

function fold<T>(array: T[], step: number, combine: Reducer<T>, initial: unknown[]): unknown {
  let hasResult = initial.length > 0;
  let result = initial.at(0);
  for (let left = array.length, index = step > 0 ? 0 : left - 1; left > 0; left--, index += step) {
    if (isHole(array, index)) continue;
    result = hasResult ? combine(result, array[index], index, array) : array[index];
    hasResult = true;
  }
  if (!hasResult) raise("TypeError", "Reduce of empty array with no initial value");
  return result;
}
