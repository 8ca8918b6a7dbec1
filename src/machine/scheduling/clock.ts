/** Each running core makes 100 million steps a second. */
const STEP_NANOSECONDS = 10;
/** A step's share of time is a whole number of ticks for any number of cores up to 8. */
const TICKS_PER_NANOSECOND = 84;

export interface ClockState {
  readonly time: number;
  readonly ticks: number;
}

/** Machine time. The cores take turns, so with n of them running, each step stands for an nth of its duration. */
export class Clock {
  /** Nanoseconds. */
  time = 0;
  /** The fraction of a nanosecond. */
  private ticks = 0;
  private ticksPerStep = STEP_NANOSECONDS * TICKS_PER_NANOSECOND;

  set runningCores(count: number) {
    this.ticksPerStep = Math.round((STEP_NANOSECONDS * TICKS_PER_NANOSECOND) / Math.max(count, 1));
  }

  countSteps(steps: number): void {
    const ticks = this.ticks + steps * this.ticksPerStep;
    const whole = Math.floor(ticks / TICKS_PER_NANOSECOND);
    this.time += whole;
    this.ticks = ticks - whole * TICKS_PER_NANOSECOND;
  }

  /** Returns how many steps it takes to reach `time`, and at least one. */
  stepsUntil(time: number): number {
    if (time === Infinity) return time;
    return Math.max(
      1,
      Math.ceil(((Math.ceil(time) - this.time) * TICKS_PER_NANOSECOND - this.ticks) / this.ticksPerStep),
    );
  }

  save(): ClockState {
    return { time: this.time, ticks: this.ticks };
  }

  restore({ time, ticks }: ClockState): void {
    this.time = time;
    this.ticks = ticks;
  }
}
