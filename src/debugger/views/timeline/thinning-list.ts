import { lastIndexAtOrBefore } from "../../../debuginfo/ranges";
import type { Moment } from "../../../machine/types";

/**
 * Values in the order of their moments, in bounded memory: all recent ones, and an even sample of those before. Each
 * interrupt adds some, so there is no object for each.
 */
export class ThinningList<Value> {
  private readonly moments: Moment[] = [];
  private readonly values: Value[] = [];

  constructor(private readonly capacity: number) {}

  get last(): [Moment, Value] | undefined {
    return this.moments.length === 0 ? undefined : this.entry(this.moments.length - 1);
  }

  at(moment: Moment): Value[] {
    return this.values.slice(this.countUpTo(moment - 1), this.countUpTo(moment));
  }

  add(moment: Moment, value: Value): void {
    const { moments, values } = this;
    if (moments.length === 0 || moment >= moments[moments.length - 1]) {
      moments.push(moment);
      values.push(value);
    } else {
      const index = this.countUpTo(moment);
      moments.splice(index, 0, moment);
      values.splice(index, 0, value);
    }
    if (moments.length >= this.capacity) this.thinOlderHalf();
  }

  truncate(moment: Moment): void {
    this.moments.length = this.values.length = this.countUpTo(moment);
  }

  /** Picks entries in the range that are about `width` apart, and adds `margin` entries on each side. */
  sample(start: Moment, end: Moment, width: number, margin = 0): [Moment, Value][] {
    const [first, last] = [this.countUpTo(start - 1), this.countUpTo(end)];
    const before = this.spaced(Math.max(0, first - margin), first, 0);
    const after = this.spaced(last, Math.min(last + margin, this.moments.length), 0);
    return [...before, ...this.spaced(first, last, width), ...after].map((index) => this.entry(index));
  }

  private thinOlderHalf(): void {
    const { moments, values } = this;
    const half = Math.floor(this.capacity / 2);
    const kept = this.spaced(0, half, Math.max(2, (2 * (moments[half] - moments[0])) / half));
    kept.forEach((from, to) => {
      moments[to] = moments[from];
      values[to] = values[from];
    });
    moments.splice(kept.length, half - kept.length);
    values.splice(kept.length, half - kept.length);
  }

  /**
   * The index of the first entry in each cell of a grid. Cell sizes are powers of two, so that thinning twice leaves no
   * wider gaps.
   */
  private spaced(first: number, last: number, width: number): number[] {
    const cell = 2 ** Math.ceil(Math.log2(width));
    const indexes = [];
    for (let index = first, next = -Infinity; index < last; index++) {
      if (this.moments[index] < next) continue;
      indexes.push(index);
      if (cell > 1) next = (Math.floor(this.moments[index] / cell) + 1) * cell;
    }
    return indexes;
  }

  private entry(index: number): [Moment, Value] {
    return [this.moments[index], this.values[index]];
  }

  private countUpTo(moment: Moment): number {
    return lastIndexAtOrBefore(this.moments, moment, (each) => each) + 1;
  }
}
