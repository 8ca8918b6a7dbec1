/** `for…of`, spreads and array patterns, on anything iterable. */
import { append, newArray } from "./array-storage";
import { getElement } from "./properties";
import { substringOf } from "./string-storage";
import { codePointAt, unitCount } from "./unicode";

/** What an iterator yields of a collection. */
export enum View {
  Keys,
  Values,
  Entries,
}

export function viewed(view: View, key: unknown, value: unknown): unknown {
  return view === View.Values ? value : view === View.Keys ? key : [key, value];
}

/** The runtime's iterators. A loop steps one without making a result object for each element. */
export abstract class IterationCursor {
  current: unknown;

  /** Moves to the next element; false if there is none. */
  abstract advance(): boolean;

  next(): { value: unknown; done: boolean } {
    const done = !this.advance();
    return { value: done ? undefined : this.current, done };
  }

  [Symbol.iterator](): IterationCursor {
    return this;
  }
}

export type Cursor = IterationCursor;

export class IndexCursor extends IterationCursor {
  private index = 0;
  /** An iterator that has reached the end stays there, even if the array grows. */
  private isDone = false;

  constructor(
    private readonly items: ArrayLike<unknown>,
    private readonly view: View,
  ) {
    super();
  }

  advance(): boolean {
    const { items, index } = this;
    const isArray = Array.isArray(items);
    this.isDone ||= !(index < (isArray ? items.length : (items as ArrayLike<unknown>).length));
    if (this.isDone) return false;
    this.current = viewed(this.view, index, isArray ? items[index] : getElement(items, index));
    this.index++;
    return true;
  }
}

/** Yields code points, not code units. */
export class StringCursor extends IterationCursor {
  private index = 0;

  constructor(private readonly text: string) {
    super();
  }

  advance(): boolean {
    const { text, index } = this;
    if (index >= text.length) return false;
    this.index += unitCount(codePointAt(text, index));
    this.current = substringOf(text, index, this.index);
    return true;
  }
}

/** Steps an iterator that the program wrote. */
class ProtocolCursor extends IterationCursor {
  constructor(private readonly iterator: Iterator<unknown>) {
    super();
  }

  advance(): boolean {
    const result: { done?: unknown; value?: unknown } = this.iterator.next();
    if (result.done) return false;
    this.current = result.value;
    return true;
  }
}

/** Also takes `{ length: 3 }`, as `Array.from` does. */
export function cursorOf(source: unknown): Cursor {
  const iterator = (source as Partial<Iterable<unknown>>)[Symbol.iterator]?.();
  if (iterator === undefined) return new IndexCursor(source as ArrayLike<unknown>, View.Values);
  return iterator instanceof IterationCursor ? iterator : new ProtocolCursor(iterator);
}

export function advance(cursor: Cursor): boolean {
  return cursor.advance();
}

export function currentOf(cursor: Cursor): unknown {
  return cursor.current;
}

/** Appends the source's elements: all of them, unless there is a limit. */
export function appendAll(array: unknown[], source: unknown, limit = -1): void {
  const cursor = cursorOf(source);
  for (let count = 0; count !== limit && cursor.advance(); count++) append(array, cursor.current);
}

export function take(source: unknown, limit?: number): unknown[] {
  const array = newArray<unknown>(0);
  appendAll(array, source, limit);
  return array;
}
