import { newArray } from "./array-storage";
import { type Cursor, IterationCursor, View, viewed } from "./iteration";
import { sameValue } from "./operators";
import { isString, wordOf } from "./primitives";
import { unitAt } from "./string-storage";

const FIRST_BUCKET_COUNT = 8;
/** Odd, and small enough that its product with 32 bits cannot overflow. */
const HASH_MULTIPLIER = 0x1e3779b1;

/** In two lists: that of all entries in the order of insertion, and that of its bucket. */
class MapEntry<K, V> {
  next: MapEntry<K, V> | null = null;
  nextInBucket: MapEntry<K, V> | null = null;
  isDeleted = false;

  constructor(
    readonly key: K,
    public value: V,
    public previous: MapEntry<K, V> | null,
  ) {}
}

/** Objects never move, so an address makes a hash. */
function hashOf(key: unknown): number {
  let hash = 0;
  if (isString(key)) for (let index = 0; index < key.length; index++) hash = (hash * 31 + unitAt(key, index)) | 0;
  else hash = wordOf(key) ^ Math.floor(wordOf(key) / 2 ** 32);
  return Math.floor(((hash >>> 0) * HASH_MULTIPLIER) / 2 ** 24);
}

export class Map<K, V> {
  size = 0;
  first: MapEntry<K, V> | null = null;
  #last: MapEntry<K, V> | null = null;
  #buckets = newArray<MapEntry<K, V> | null>(FIRST_BUCKET_COUNT);

  constructor(entries?: Iterable<readonly [K, V]> | null) {
    if (entries) for (const [key, value] of entries) this.set(key, value);
  }

  [Symbol.iterator](): Cursor {
    return this.entries();
  }

  clear(): void {
    while (this.#last !== null) this.#remove(this.#last);
  }

  delete(key: K): boolean {
    const entry = this.#find(key);
    if (entry !== null) this.#remove(entry);
    return entry !== null;
  }

  entries(): Cursor {
    return new MapCursor(this, View.Entries);
  }

  forEach(visit: (value: V, key: K, map: this) => void): void {
    for (let entry = this.first; entry !== null; entry = entryAfter(this, entry)) visit(entry.value, entry.key, this);
  }

  get(key: K): V | undefined {
    return this.#find(key)?.value;
  }

  has(key: K): boolean {
    return this.#find(key) !== null;
  }

  keys(): Cursor {
    return new MapCursor(this, View.Keys);
  }

  set(key: K, value: V): this {
    const entry = this.#find(key);
    if (entry === null) this.#insert(new MapEntry(key, value, this.#last));
    else entry.value = value;
    return this;
  }

  toString(): string {
    return "[object Map]";
  }

  values(): Cursor {
    return new MapCursor(this, View.Values);
  }

  #bucketOf(key: K): number {
    return hashOf(key) & (this.#buckets.length - 1);
  }

  #find(key: K): MapEntry<K, V> | null {
    let entry = this.#buckets[this.#bucketOf(key)];
    while (entry !== null && !sameValue(entry.key, key)) entry = entry.nextInBucket;
    return entry;
  }

  #insert(entry: MapEntry<K, V>): void {
    if (this.#last === null) this.first = entry;
    else this.#last.next = entry;
    this.#last = entry;
    if (++this.size <= this.#buckets.length) return this.#addToBucket(entry);
    this.#buckets = newArray(2 * this.#buckets.length);
    for (let each = this.first; each !== null; each = each.next) this.#addToBucket(each);
  }

  #addToBucket(entry: MapEntry<K, V>): void {
    const bucket = this.#bucketOf(entry.key);
    entry.nextInBucket = this.#buckets[bucket];
    this.#buckets[bucket] = entry;
  }

  #remove(entry: MapEntry<K, V>): void {
    const bucket = this.#bucketOf(entry.key);
    let before = this.#buckets[bucket];
    while (before !== null && before.nextInBucket !== entry) before = before.nextInBucket;
    if (before === null) this.#buckets[bucket] = entry.nextInBucket;
    else before.nextInBucket = entry.nextInBucket;

    if (entry.previous === null) this.first = entry.next;
    else entry.previous.next = entry.next;
    if (entry.next === null) this.#last = entry.previous;
    else entry.next.previous = entry.previous;
    entry.next = entry.nextInBucket = null;
    entry.isDeleted = true;
    this.size--;
  }
}

/** A loop may delete the entry that it stands on. It then goes on from the nearest earlier one that is left. */
function entryAfter<K, V>(map: Map<K, V>, entry: MapEntry<K, V> | null): MapEntry<K, V> | null {
  let live = entry;
  while (live !== null && live.isDeleted) live = live.previous;
  return live === null ? map.first : live.next;
}

class MapCursor<K, V> extends IterationCursor {
  private entry: MapEntry<K, V> | null = null;
  /** An iterator that has reached the end stays there, even if the map grows. */
  private isDone = false;

  constructor(
    private readonly map: Map<K, V>,
    private readonly view: View,
  ) {
    super();
  }

  advance(): boolean {
    const entry = this.isDone ? null : entryAfter(this.map, this.entry);
    this.isDone = entry === null;
    if (entry === null) return false;
    this.entry = entry;
    this.current = viewed(this.view, entry.key, entry.value);
    return true;
  }
}
