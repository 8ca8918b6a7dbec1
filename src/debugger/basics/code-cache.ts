/** Remembers what was learned from a piece of code for as long as its bytes stay the same. */
import type { AddressRange } from "../../debuginfo/types";
import { areSameBytes } from "../../formats/byte-reader";

interface Entry<Result> {
  readonly result: Result;
  /** The code that the result was computed from, as it was then. */
  readonly sources: readonly (AddressRange & { readonly bytes: Uint8Array })[];
}

/** Code changes when a kernel patches itself, when the user edits memory, and when the run goes back past either. */
export class CodeCache {
  /** The ranges that the innermost computation has depended on so far. */
  private used: AddressRange[] | undefined;

  constructor(private readonly read: (address: number, length: number) => Uint8Array) {}

  /** A computation calls this for the bytes that it has looked at. */
  dependOn(range: AddressRange): void {
    this.used?.push(range);
  }

  /** A result is computed again once any byte has changed that it, or a result that it used, depends on. */
  memoize<Key, Result>(compute: (key: Key) => Result): (key: Key) => Result {
    const entries = new Map<Key, Entry<Result>>();
    return (key) => {
      let entry = entries.get(key);
      if (!entry || !this.isCurrent(entry)) entries.set(key, (entry = this.record(() => compute(key))));
      this.used?.push(...entry.sources);
      return entry.result;
    };
  }

  private record<Result>(compute: () => Result): Entry<Result> {
    const outer = this.used;
    const used: AddressRange[] = (this.used = []);
    try {
      const result = compute();
      const sources = joined(used).map(({ start, end }) => ({ start, end, bytes: this.read(start, end - start) }));
      return { result, sources };
    } finally {
      this.used = outer;
    }
  }

  private isCurrent({ sources }: Entry<unknown>): boolean {
    return sources.every(({ start, end, bytes }) => areSameBytes(bytes, this.read(start, end - start)));
  }
}

/** Joins the ranges that touch, so that a whole routine is compared in one go. */
function joined(ranges: AddressRange[]): AddressRange[] {
  const result: { start: number; end: number }[] = [];
  for (const { start, end } of ranges.sort((first, second) => first.start - second.start)) {
    const last = result.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else result.push({ start, end });
  }
  return result;
}
