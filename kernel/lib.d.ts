/**
 * The part of JavaScript's standard library that a kernel has; runtime/ implements it. Name this file in tsconfig.json,
 * with `noLib`, and the editor offers exactly what compiles.
 */
/* eslint-disable no-shadow-restricted-names, @typescript-eslint/no-explicit-any, @typescript-eslint/no-empty-object-type */
/* eslint-disable @typescript-eslint/no-unused-vars -- the checker prescribes some type parameters */

declare const console: Console;
interface Console {
  /** Writes a line to the serial port. */
  log(...values: unknown[]): void;
  info(...values: unknown[]): void;
  debug(...values: unknown[]): void;
  warn(...values: unknown[]): void;
  error(...values: unknown[]): void;
}

/** It can be copied, tested, compared and printed. Arithmetic on it is a fault. */
declare const NaN: number;
declare function parseInt(text: string, radix?: number): number;
declare function isNaN(value: number): boolean;
declare function isFinite(value: number): boolean;

declare const Math: Math;
interface Math {
  /** Rounds a quotient down: `Math.floor(a / b)`. A division must be rounded or compared. */
  floor(quotient: number): number;
  ceil(quotient: number): number;
  round(quotient: number): number;
  trunc(quotient: number): number;
  /** Only rounded, as in `Math.floor(Math.sqrt(n))`. */
  sqrt(value: number): number;
  /** Only inside `Math.floor` or `Math.ceil`. */
  log2(value: number): number;
  /** Only inside `Math.floor` or `Math.ceil`. */
  log10(value: number): number;
  /** Only in a formula that is rounded or compared: `Math.floor(Math.random() * n)`. The run's seed decides it. */
  random(): number;
  abs(value: number): number;
  sign(value: number): number;
  min(...values: number[]): number;
  max(...values: number[]): number;
  pow(base: number, exponent: number): number;
  imul(left: number, right: number): number;
  clz32(value: number): number;
}

declare const JSON: JSON;
interface JSON {
  stringify(value: unknown, replacer?: null, indent?: string | number): string;
}

declare const Object: ObjectConstructor;
interface ObjectConstructor extends Function {
  keys(object: {}): string[];
  values<T>(object: { [key: string]: T } | ArrayLike<T>): T[];
  values(object: {}): any[];
  entries<T>(object: { [key: string]: T } | ArrayLike<T>): [string, T][];
  entries(object: {}): [string, any][];
  fromEntries<T>(entries: Iterable<readonly [string | number, T]>): { [key: string]: T };
  fromEntries(entries: Iterable<readonly unknown[]>): any;
  assign<T extends {}, A, B = unknown, C = unknown>(target: T, first: A, second?: B, third?: C): T & A & B & C;
  freeze<const T>(object: T): Readonly<T>;
  hasOwn(object: object, key: string | number): boolean;
  is(left: unknown, right: unknown): boolean;
}
interface Object {
  /** Only as `constructor.name`. */
  constructor: Function;
  toString(): string;
  valueOf(): Object;
  hasOwnProperty(key: string | number): boolean;
}

interface Function {
  /** Only of a class or function that is named directly. */
  readonly name: string;
}
interface CallableFunction extends Function {
  call<T, A extends unknown[], R>(this: (this: T, ...args: A) => R, self: T, ...args: A): R;
  apply<T, A extends unknown[], R>(this: (this: T, ...args: A) => R, self: T, args?: A): R;
  bind<T, A extends unknown[], B extends unknown[], R>(
    this: (this: T, ...args: [...A, ...B]) => R,
    self: T,
    ...args: A
  ): (...args: B) => R;
}
interface NewableFunction extends Function {}
interface IArguments {}
interface RegExp {}

declare const Boolean: BooleanConstructor;
interface BooleanConstructor {
  <T>(value?: T): boolean;
}
interface Boolean {
  toString(): string;
  valueOf(): boolean;
}

declare const Number: NumberConstructor;
interface NumberConstructor {
  (value?: unknown): number;
  readonly NaN: number;
  readonly MAX_SAFE_INTEGER: number;
  readonly MIN_SAFE_INTEGER: number;
  isInteger(value: unknown): boolean;
  isSafeInteger(value: unknown): boolean;
  isFinite(value: unknown): boolean;
  isNaN(value: unknown): boolean;
  parseInt(text: string, radix?: number): number;
}
interface Number {
  toString(radix?: number): string;
  toFixed(digits?: number): string;
  valueOf(): number;
}

declare const String: StringConstructor;
interface StringConstructor {
  (value?: unknown): string;
  fromCharCode(...codes: number[]): string;
  fromCodePoint(...codes: number[]): string;
}
interface String {
  readonly length: number;
  readonly [index: number]: string;
  [Symbol.iterator](): IterableIterator<string>;
  at(index: number): string | undefined;
  charAt(index: number): string;
  charCodeAt(index: number): number;
  codePointAt(index: number): number | undefined;
  concat(...others: string[]): string;
  endsWith(text: string, end?: number): boolean;
  includes(text: string, start?: number): boolean;
  indexOf(text: string, start?: number): number;
  lastIndexOf(text: string, start?: number): number;
  localeCompare(other: string): number;
  padEnd(length: number, filler?: string): string;
  padStart(length: number, filler?: string): string;
  repeat(count: number): string;
  replace(text: string, replacement: string | ((match: string, index: number) => string)): string;
  replaceAll(text: string, replacement: string | ((match: string, index: number) => string)): string;
  slice(start?: number, end?: number): string;
  split(separator: string, limit?: number): string[];
  startsWith(text: string, start?: number): boolean;
  substr(start: number, length?: number): string;
  substring(start: number, end?: number): string;
  toLowerCase(): string;
  toString(): string;
  toUpperCase(): string;
  trim(): string;
  trimEnd(): string;
  trimStart(): string;
  valueOf(): string;
}
interface TemplateStringsArray extends ReadonlyArray<string> {}

interface ArrayLike<T> {
  readonly length: number;
  readonly [index: number]: T;
}

/** What arrays and typed arrays have in common. `Whole` is what callbacks get as their last argument. */
interface Sequence<T, Whole> extends Iterable<T> {
  readonly length: number;
  [Symbol.iterator](): IterableIterator<T>;
  at(index: number): T | undefined;
  entries(): IterableIterator<[number, T]>;
  every(test: (value: T, index: number, whole: Whole) => unknown): boolean;
  find<S extends T>(test: (value: T, index: number, whole: Whole) => value is S): S | undefined;
  find(test: (value: T, index: number, whole: Whole) => unknown): T | undefined;
  findIndex(test: (value: T, index: number, whole: Whole) => unknown): number;
  forEach(visit: (value: T, index: number, whole: Whole) => void): void;
  includes(value: T, start?: number): boolean;
  indexOf(value: T, start?: number): number;
  join(separator?: string): string;
  keys(): IterableIterator<number>;
  lastIndexOf(value: T, start?: number): number;
  reduce(combine: (result: T, value: T, index: number, whole: Whole) => T): T;
  reduce(combine: (result: T, value: T, index: number, whole: Whole) => T, initial: T): T;
  reduce<R>(combine: (result: R, value: T, index: number, whole: Whole) => R, initial: R): R;
  some(test: (value: T, index: number, whole: Whole) => unknown): boolean;
  toString(): string;
  values(): IterableIterator<T>;
}

type Flattened<T, Depth> = T extends readonly (infer Inner)[] ? (Depth extends 1 ? Inner : Flattened<Inner, 1>) : T;

interface ArrayMethods<T, Whole> extends Sequence<T, Whole> {
  concat(...others: (T | readonly T[])[]): T[];
  filter<S extends T>(test: (value: T, index: number, whole: Whole) => value is S): S[];
  filter(test: (value: T, index: number, whole: Whole) => unknown): T[];
  findLast(test: (value: T, index: number, whole: Whole) => unknown): T | undefined;
  findLastIndex(test: (value: T, index: number, whole: Whole) => unknown): number;
  flat<A, Depth extends number = 1>(this: A, depth?: Depth): Flattened<Flattened<A, 1>, Depth>[];
  flatMap<R>(convert: (value: T, index: number, whole: Whole) => R | readonly R[]): R[];
  map<R>(convert: (value: T, index: number, whole: Whole) => R): R[];
  reduceRight(combine: (result: T, value: T, index: number, whole: Whole) => T): T;
  reduceRight<R>(combine: (result: R, value: T, index: number, whole: Whole) => R, initial: R): R;
  slice(start?: number, end?: number): T[];
  toReversed(): T[];
  toSorted(compare?: (left: T, right: T) => number): T[];
  toSpliced(start: number, count?: number, ...items: T[]): T[];
  with(index: number, value: T): T[];
}
interface ReadonlyArray<T> extends ArrayMethods<T, readonly T[]> {
  readonly [index: number]: T;
}
interface Array<T> extends ArrayMethods<T, T[]> {
  length: number;
  [index: number]: T;
  copyWithin(target: number, start: number, end?: number): this;
  fill(value: T, start?: number, end?: number): this;
  pop(): T | undefined;
  push(...items: T[]): number;
  reverse(): T[];
  shift(): T | undefined;
  sort(compare?: (left: T, right: T) => number): this;
  splice(start: number, count?: number, ...items: T[]): T[];
  unshift(...items: T[]): number;
}
declare const Array: ArrayConstructor;
interface ArrayConstructor {
  new <T = any>(length?: number): T[];
  new <T>(...items: T[]): T[];
  <T = any>(length?: number): T[];
  <T>(...items: T[]): T[];
  from<T>(source: Iterable<T> | ArrayLike<T>): T[];
  from<T, R>(source: Iterable<T> | ArrayLike<T>, convert: (value: T, index: number) => R): R[];
  isArray(value: unknown): value is any[];
  of<T>(...items: T[]): T[];
}

/** A fixed number of integers, held inside the object and 16-byte aligned. */
interface TypedArray<Self> extends Sequence<number, Self> {
  readonly BYTES_PER_ELEMENT: number;
  readonly byteLength: number;
  [index: number]: number;
  copyWithin(target: number, start: number, end?: number): this;
  fill(value: number, start?: number, end?: number): this;
  filter(test: (value: number, index: number, whole: Self) => unknown): Self;
  map(convert: (value: number, index: number, whole: Self) => number): Self;
  reverse(): this;
  set(source: ArrayLike<number>, offset?: number): void;
  slice(start?: number, end?: number): Self;
  sort(compare?: (left: number, right: number) => number): this;
}
interface TypedArrayConstructor<Instance> {
  new (source?: number | Iterable<number> | ArrayLike<number>): Instance;
  readonly prototype: Instance;
  readonly BYTES_PER_ELEMENT: number;
  from(source: Iterable<number> | ArrayLike<number>): Instance;
  from<T>(source: Iterable<T> | ArrayLike<T>, convert: (value: T, index: number) => number): Instance;
  of(...items: number[]): Instance;
}
declare const Int8Array: TypedArrayConstructor<Int8Array>;
interface Int8Array extends TypedArray<Int8Array> {
  readonly [Symbol.toStringTag]: "Int8Array";
}
declare const Uint8Array: TypedArrayConstructor<Uint8Array>;
interface Uint8Array extends TypedArray<Uint8Array> {
  readonly [Symbol.toStringTag]: "Uint8Array";
}
declare const Int16Array: TypedArrayConstructor<Int16Array>;
interface Int16Array extends TypedArray<Int16Array> {
  readonly [Symbol.toStringTag]: "Int16Array";
}
declare const Uint16Array: TypedArrayConstructor<Uint16Array>;
interface Uint16Array extends TypedArray<Uint16Array> {
  readonly [Symbol.toStringTag]: "Uint16Array";
}
declare const Int32Array: TypedArrayConstructor<Int32Array>;
interface Int32Array extends TypedArray<Int32Array> {
  readonly [Symbol.toStringTag]: "Int32Array";
}
declare const Uint32Array: TypedArrayConstructor<Uint32Array>;
interface Uint32Array extends TypedArray<Uint32Array> {
  readonly [Symbol.toStringTag]: "Uint32Array";
}

interface ReadonlyMap<K, V> extends Iterable<[K, V]> {
  readonly size: number;
  [Symbol.iterator](): IterableIterator<[K, V]>;
  entries(): IterableIterator<[K, V]>;
  forEach(visit: (value: V, key: K, whole: this) => void): void;
  get(key: K): V | undefined;
  has(key: K): boolean;
  keys(): IterableIterator<K>;
  values(): IterableIterator<V>;
}
interface Map<K, V> extends ReadonlyMap<K, V> {
  clear(): void;
  delete(key: K): boolean;
  set(key: K, value: V): this;
}
declare const Map: {
  new (): Map<any, any>;
  new <K, V>(entries?: Iterable<readonly [K, V]> | null): Map<K, V>;
  readonly prototype: Map<any, any>;
};

interface ReadonlySet<T> extends Iterable<T> {
  readonly size: number;
  [Symbol.iterator](): IterableIterator<T>;
  entries(): IterableIterator<[T, T]>;
  forEach(visit: (value: T, again: T, whole: this) => void): void;
  has(value: T): boolean;
  keys(): IterableIterator<T>;
  values(): IterableIterator<T>;
}
interface Set<T> extends ReadonlySet<T> {
  add(value: T): this;
  clear(): void;
  delete(value: T): boolean;
}
declare const Set: {
  new <T>(values?: Iterable<T> | null): Set<T>;
  readonly prototype: Set<any>;
};

interface Error {
  name: string;
  message: string;
  cause?: unknown;
  /** The name and the message. The debugger has the frames. */
  readonly stack?: string;
}
interface ErrorOptions {
  cause?: unknown;
}
interface ErrorConstructor<Instance = Error> {
  new (message?: string, options?: ErrorOptions): Instance;
  (message?: string, options?: ErrorOptions): Instance;
  readonly prototype: Instance;
}
declare const Error: ErrorConstructor;
interface RangeError extends Error {}
declare const RangeError: ErrorConstructor<RangeError>;
interface SyntaxError extends Error {}
declare const SyntaxError: ErrorConstructor<SyntaxError>;
interface TypeError extends Error {}
declare const TypeError: ErrorConstructor<TypeError>;

declare const Symbol: SymbolConstructor;
interface SymbolConstructor {
  readonly iterator: unique symbol;
  /** Only keeps the types of the typed arrays apart. */
  readonly toStringTag: unique symbol;
}
type IteratorResult<T, End = any> = { done?: false; value: T } | { done: true; value: End };
interface Iterator<T, End = any, Next = any> {
  next(): IteratorResult<T, End>;
}
interface Iterable<T, End = any, Next = any> {
  [Symbol.iterator](): Iterator<T, End, Next>;
}
interface IterableIterator<T, End = undefined, Next = any> extends Iterator<T, End, Next> {
  [Symbol.iterator](): IterableIterator<T, End, Next>;
}

type PropertyKey = string | number | symbol;
type Partial<T> = { [K in keyof T]?: T[K] };
type Required<T> = { [K in keyof T]-?: T[K] };
type Readonly<T> = { readonly [K in keyof T]: T[K] };
type Record<K extends PropertyKey, V> = { [Key in K]: V };
type Pick<T, K extends keyof T> = { [Key in K]: T[Key] };
type Omit<T, K extends PropertyKey> = Pick<T, Exclude<keyof T, K>>;
type Exclude<T, Unwanted> = T extends Unwanted ? never : T;
type Extract<T, Wanted> = T extends Wanted ? T : never;
type NonNullable<T> = T & {};
type Parameters<F> = F extends (...args: infer A) => any ? A : never;
type ReturnType<F> = F extends (...args: any) => infer R ? R : never;
type ConstructorParameters<C> = C extends abstract new (...args: infer A) => any ? A : never;
type InstanceType<C> = C extends abstract new (...args: any) => infer I ? I : never;
type Uppercase<S extends string> = intrinsic;
type Lowercase<S extends string> = intrinsic;
type Capitalize<S extends string> = intrinsic;
type Uncapitalize<S extends string> = intrinsic;
type NoInfer<T> = intrinsic;
interface ThisType<T> {}
