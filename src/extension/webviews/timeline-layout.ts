/** Where things are on the timeline's canvas, in CSS pixels. */
import type { TimelineModel, TimeRange } from "./messages";

export const GUTTER = 56;
export const AXIS_HEIGHT = 26;
const RIGHT_MARGIN = 10;
const MIN_LANE_HEIGHT = 18;
const MAX_LANE_HEIGHT = 44;

/** Closer than this, there is nothing more to see. */
const MIN_MOMENTS = 20;

export type Span = TimelineModel["lanes"][number][number];
export type Activity = NonNullable<TimelineModel["activities"]>[number][number];
export type Mark = TimelineModel["marks"][number];

export class TimelineLayout {
  readonly laneHeight: number;
  readonly right: number;
  readonly bottom: number;

  constructor(
    readonly range: TimeRange,
    readonly cores: number,
    readonly width: number,
    availableHeight: number,
  ) {
    const share = Math.floor((availableHeight - AXIS_HEIGHT) / Math.max(cores, 1));
    this.laneHeight = Math.max(MIN_LANE_HEIGHT, Math.min(MAX_LANE_HEIGHT, share));
    this.right = Math.max(width - RIGHT_MARGIN, GUTTER + 1);
    this.bottom = this.laneTop(cores);
  }

  get momentsPerPixel(): number {
    return (this.range.end - this.range.start) / (this.right - GUTTER);
  }

  x(moment: number): number {
    return GUTTER + (moment - this.range.start) / this.momentsPerPixel;
  }

  momentAt(x: number): number {
    return this.range.start + (x - GUTTER) * this.momentsPerPixel;
  }

  laneTop(core: number): number {
    return AXIS_HEIGHT + core * this.laneHeight;
  }

  coreAt(y: number): number | undefined {
    return y >= AXIS_HEIGHT && y < this.bottom ? Math.floor((y - AXIS_HEIGHT) / this.laneHeight) : undefined;
  }
}

/** A factor below 1 zooms in. The anchor stays where it is on the screen. */
export function zoomed({ start, end }: TimeRange, factor: number, anchor: number, history: TimeRange): TimeRange {
  const width = Math.max(MIN_MOMENTS, Math.min((end - start) * factor, history.end - history.start));
  const newStart = anchor - ((anchor - start) * width) / (end - start);
  return panned({ start: newStart, end: newStart + width }, 0, history);
}

/** It stops at the start of history, and where the end of history is in the middle. */
export function panned({ start, end }: TimeRange, moments: number, history: TimeRange): TimeRange {
  const width = Math.round(end - start);
  const newStart = Math.round(Math.max(history.start, Math.min(start + moments, history.end - width / 2)));
  return { start: newStart, end: newStart + width };
}
