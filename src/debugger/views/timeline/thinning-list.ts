import { lastIndexAtOrBefore } from "../../../debuginfo/ranges";
import type { Moment } from "../../../machine/types";

/** Events in order, in bounded memory: all recent ones, and an even sample of those before. */
export class ThinningList<Event extends { readonly moment: Moment }> {
  private events: Event[] = [];

  constructor(private readonly capacity: number) {}

  get last(): Event | undefined {
    return this.events[this.events.length - 1];
  }

  at(moment: Moment): Event[] {
    return this.events.slice(this.countUpTo(moment - 1), this.countUpTo(moment));
  }

  add(event: Event): void {
    if (event.moment >= (this.last?.moment ?? 0)) this.events.push(event);
    else this.events.splice(this.countUpTo(event.moment), 0, event);
    if (this.events.length < this.capacity) return;
    const half = Math.floor(this.capacity / 2);
    const width = (2 * (this.events[half].moment - this.events[0].moment)) / half;
    this.events = [...spaced(this.events.slice(0, half), Math.max(2, width)), ...this.events.slice(half)];
  }

  truncate(moment: Moment): void {
    this.events.length = this.countUpTo(moment);
  }

  /** Picks events in the range that are about `width` apart, and adds `margin` events on each side. */
  sample(start: Moment, end: Moment, width: number, margin = 0): Event[] {
    const [first, last] = [this.countUpTo(start - 1), this.countUpTo(end)];
    const before = this.events.slice(Math.max(0, first - margin), first);
    return [...before, ...spaced(this.events.slice(first, last), width), ...this.events.slice(last, last + margin)];
  }

  private countUpTo(moment: Moment): number {
    return lastIndexAtOrBefore(this.events, moment, (event) => event.moment) + 1;
  }
}

/**
 * Keeps the first event in each cell of a grid. Cell sizes are powers of two, so that thinning twice leaves no wider
 * gaps.
 */
function spaced<Event extends { readonly moment: Moment }>(events: readonly Event[], width: number): Event[] {
  const cell = 2 ** Math.ceil(Math.log2(width));
  if (cell <= 1) return [...events];
  return events.filter(
    ({ moment }, index) => index === 0 || Math.floor(moment / cell) > Math.floor(events[index - 1].moment / cell),
  );
}
