/**
 * Records which thread a core ran when. To bound its memory, it is exact only for the start and the recent past, and
 * sums up what lies between.
 */
import { lastIndexAtOrBefore } from "../../../debuginfo/ranges";
import type { Moment } from "../../../machine/types";

export interface Span {
  start: Moment;
  end: Moment;
  thread: number | null;
  /** How many turns it sums up. In that case `thread` is the one that ran longest. */
  switches?: number;
}

const NO_THREAD = 0;
/** This takes 512 KiB for each core, and a view of all of it, which each stop asks for, takes half a millisecond. */
const MAX_ENTRIES = 2 ** 15;
/** Allocating it all at once would slow down each start. */
const FIRST_ENTRIES = 256;

export class Lane {
  private starts = new Float64Array(FIRST_ENTRIES);
  private threads = new Uint32Array(FIRST_ENTRIES);
  private turns = new Uint32Array(FIRST_ENTRIES);
  /** The first entry is the boot code's. */
  private length = 1;
  private highestThread = NO_THREAD;

  constructor(private readonly maxEntries = MAX_ENTRIES) {
    this.put(0, 0, NO_THREAD, 1);
  }

  add(start: Moment, thread = NO_THREAD): void {
    if (this.length === this.maxEntries) this.sumUpMiddle();
    else if (this.length === this.starts.length) this.grow();
    if (thread > this.highestThread) this.highestThread = thread;
    this.put(this.length++, start, thread, 1);
  }

  /** Forgets the turns that start after the moment. */
  truncate(moment: Moment): void {
    this.length = this.indexAt(moment) + 1;
  }

  /** Turns shorter than `width` are summed up with their short neighbours. */
  spans(start: Moment, end: Moment, width: number): Span[] {
    const spans: Span[] = [];
    const last = this.indexAt(end) + 1;
    this.merge(this.indexAt(start), last, end, width, (from, to, thread, turns) => {
      const span: Span = { start: Math.max(start, from), end: to, thread: thread === NO_THREAD ? null : thread };
      if (turns > 1) span.switches = turns;
      if (span.end > span.start) spans.push(span);
    });
    return spans;
  }

  /** Calls `emit` for each group of the entries from `first` up to `last`, which end at `end`. */
  private merge(
    first: number,
    last: number,
    end: Moment,
    width: number,
    emit: (start: Moment, end: Moment, thread: number, turns: number) => void,
  ): void {
    const { starts, threads, turns } = this;
    // By thread: how long it has run in the present group.
    const times = new Float64Array(this.highestThread + 1);
    for (let group = first; group < last;) {
      const start = starts[group];
      let index = group;
      let longest = threads[group];
      let count = 0;
      let next = start;
      do {
        const thread = threads[index];
        const finish = index + 1 < last ? starts[index + 1] : end;
        if (index > group && finish - next >= width) break;
        times[thread] += finish - next;
        if (times[thread] > times[longest]) longest = thread;
        count += turns[index++];
        next = finish;
      } while (index < last && next - start < width);
      while (group < index) times[threads[group++]] = 0;
      emit(start, next, longest, count);
    }
  }

  private grow(): void {
    const { starts, threads, turns, maxEntries } = this;
    (this.starts = new Float64Array(maxEntries)).set(starts);
    (this.threads = new Uint32Array(maxEntries)).set(threads);
    (this.turns = new Uint32Array(maxEntries)).set(turns);
  }

  private sumUpMiddle(): void {
    const first = Math.ceil(this.maxEntries / 64);
    const last = Math.floor(this.maxEntries * 0.75);
    const end = this.starts[last];
    // Each group is this wide or ends at an entry that is, so at most a quarter of the entries remain.
    const width = (8 * (end - this.starts[first])) / this.maxEntries;
    let next = first;
    this.merge(first, last, end, width, (start, _end, thread, turns) => this.put(next++, start, thread, turns));
    for (const column of [this.starts, this.threads, this.turns]) column.copyWithin(next, last, this.length);
    this.length -= last - next;
  }

  private put(index: number, start: Moment, thread: number, turns: number): void {
    this.starts[index] = start;
    this.threads[index] = thread;
    this.turns[index] = turns;
  }

  private indexAt(moment: Moment): number {
    return Math.max(
      0,
      lastIndexAtOrBefore(this.starts.subarray(0, this.length), moment, (start) => start),
    );
  }
}
