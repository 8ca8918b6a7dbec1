import { load64, objectAt, store64 } from "../intrinsics";
import { newArray } from "./array-storage";
import { allocate } from "./heap";
import { type Cursor, IndexCursor, take, View } from "./iteration";
import { isInteger, raise, relativeIndex, WORD, wordOf } from "./primitives";
import { checkTypedArrayLength } from "./range-errors";
import type { Comparator } from "./sort";

type Callback<Result = unknown> = (value: number, index: number, array: TypedArray) => Result;
type Converter = (value: unknown, index: number) => number;

const HEADER_SIZE = 2 * WORD;

/** What all typed arrays do alike. The elements follow the object in memory. */
export abstract class TypedArray {
  readonly length!: number;
  [index: number]: number;

  abstract get BYTES_PER_ELEMENT(): number;
  abstract read(index: number): number;
  abstract write(index: number, value: number): void;

  /** The compiler passes the vtable and the element size of the class that the program names to these static methods. */
  static withLength(vtable: number, elementSize: number, length: number): TypedArray {
    checkTypedArrayLength(length);
    const address = allocate(HEADER_SIZE + length * elementSize);
    store64(address, vtable);
    store64(address + WORD, length);
    return objectAt<TypedArray>(address);
  }

  static construct(vtable: number, elementSize: number, source: unknown = 0): TypedArray {
    return isInteger(source)
      ? TypedArray.withLength(vtable, elementSize, source)
      : TypedArray.from(vtable, elementSize, source);
  }

  static from(
    vtable: number,
    elementSize: number,
    source: unknown,
    convert: Converter = (value) => value as number,
  ): TypedArray {
    const values = take(source);
    const array = TypedArray.withLength(vtable, elementSize, values.length);
    for (let index = 0; index < values.length; index++) array.write(index, convert(values[index], index));
    return array;
  }

  static of(vtable: number, elementSize: number, ...values: number[]): TypedArray {
    return TypedArray.from(vtable, elementSize, values);
  }

  get byteLength(): number {
    return this.length * this.BYTES_PER_ELEMENT;
  }

  [Symbol.iterator](): Cursor {
    return this.values();
  }

  at(index: number): number | undefined {
    const position = index < 0 ? index + this.length : index;
    return position >= 0 && position < this.length ? this.read(position) : undefined;
  }

  copyWithin(target: number, start: number, end?: number): this {
    this.set(this.toArray().copyWithin(target, start, end));
    return this;
  }

  entries(): Cursor {
    return new IndexCursor(this, View.Entries);
  }

  every(test: Callback): boolean {
    return !this.some((value, index) => !test(value, index, this));
  }

  fill(value: number, start = 0, end = this.length): this {
    const last = relativeIndex(end, this.length);
    for (let index = relativeIndex(start, this.length); index < last; index++) this.write(index, value);
    return this;
  }

  filter(test: Callback): TypedArray {
    const kept: number[] = [];
    this.forEach((value, index) => test(value, index, this) && kept.push(value));
    return this.alike(kept);
  }

  find(test: Callback): number | undefined {
    let last = 0;
    return this.some((value, index) => test((last = value), index, this)) ? last : undefined;
  }

  findIndex(test: Callback): number {
    for (let index = 0; index < this.length; index++) {
      if (test(this.read(index), index, this)) return index;
    }
    return -1;
  }

  forEach(visit: Callback): void {
    for (let index = 0; index < this.length; index++) visit(this.read(index), index, this);
  }

  includes(value: unknown, start?: number): boolean {
    return this.indexOf(value, start) >= 0;
  }

  indexOf(value: unknown, start = 0): number {
    for (let index = relativeIndex(start, this.length); index < this.length; index++) {
      if (this.read(index) === value) return index;
    }
    return -1;
  }

  join(separator?: string): string {
    return this.toArray().join(separator);
  }

  keys(): Cursor {
    return new IndexCursor(this, View.Keys);
  }

  lastIndexOf(value: unknown, ...start: [number?]): number {
    return this.toArray().lastIndexOf(value as number, ...start);
  }

  map(convert: Callback<number>): TypedArray {
    return this.alike(this.toArray().map((_, index) => convert(this.read(index), index, this)));
  }

  reduce(
    combine: (result: unknown, value: number, index: number, array: TypedArray) => unknown,
    ...initial: unknown[]
  ): unknown {
    const start = initial.length > 0 ? 0 : 1;
    if (start > this.length) raise("TypeError", "Reduce of empty array with no initial value");
    let result = start === 0 ? initial[0] : this.read(0);
    for (let index = start; index < this.length; index++) result = combine(result, this.read(index), index, this);
    return result;
  }

  reverse(): this {
    this.set(this.toArray().reverse());
    return this;
  }

  set(source: unknown, offset = 0): void {
    const values = take(source) as number[];
    if (offset < 0 || offset + values.length > this.length) raise("RangeError", "offset is out of bounds");
    for (let index = 0; index < values.length; index++) this.write(offset + index, values[index]);
  }

  slice(start?: number, end?: number): TypedArray {
    return this.alike(this.toArray().slice(start, end));
  }

  some(test: Callback): boolean {
    return this.findIndex(test) >= 0;
  }

  sort(compare: Comparator<number> = (left, right) => left - right): this {
    this.set(this.toArray().sort(compare));
    return this;
  }

  toString(): string {
    return this.join();
  }

  values(): Cursor {
    return new IndexCursor(this, View.Values);
  }

  toArray(): number[] {
    const array = newArray<number>(this.length);
    for (let index = 0; index < this.length; index++) array[index] = this.read(index);
    return array;
  }

  /** A typed array of the same class. */
  private alike(values: number[]): TypedArray {
    return TypedArray.from(load64(wordOf(this)), this.BYTES_PER_ELEMENT, values);
  }
}
