import type { AddressRange } from "./types";

/** The index of the last item that starts at or before `position`, or -1. Items must ascend. */
export function lastIndexAtOrBefore<Item>(
  items: ArrayLike<Item>,
  position: number,
  startOf: (item: Item) => number,
): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (startOf(items[middle]) <= position) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

export function covers(ranges: readonly AddressRange[], address: number): boolean {
  return ranges.some(({ start, end }) => start <= address && address < end);
}

/** Finds ranges by address. Of overlapping ones, it gives the one that starts last, then the one listed first. */
export class RangeMap<Item extends AddressRange> {
  readonly items: readonly Item[];
  /** The greatest end among the items up to each index: where the search for an enclosing range can stop. */
  private readonly reach: number[] = [];

  constructor(items: readonly Item[]) {
    this.items = items.toReversed().sort((a, b) => a.start - b.start);
    for (const { end } of this.items) this.reach.push(Math.max(end, this.reach.at(-1) ?? end));
  }

  find(address: number): Item | undefined {
    let index = lastIndexAtOrBefore(this.items, address, (item) => item.start);
    for (; index >= 0 && address < this.reach[index]; index--) {
      if (address < this.items[index].end) return this.items[index];
    }
    return undefined;
  }
}
