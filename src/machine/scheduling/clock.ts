/** At the usual rate, a step's share of time is a whole number of ticks for any number of cores up to 8. */
const TICKS_PER_NANOSECOND = 84;
/** A step of this length is made up to this many ticks longer. */
const VARIED_NANOSECONDS = 10;
const VARIATIONS = 61;

export interface ClockState {
  readonly time: number;
  readonly ticks: number;
}

/** Machine time. */
export class Clock {
  /** Nanoseconds. */
  time = 0;
  /** The fraction of a nanosecond. */
  private ticks = 0;
  private ticksPerStep = TICKS_PER_NANOSECOND;

  /** Each `variation` but 0 makes the steps a little slower, so that interrupts land on other instructions. */
  setPace(stepNanoseconds: number, variation: number): void {
    const slower = variation === 0 ? 0 : ((1 + (variation % VARIATIONS)) * stepNanoseconds) / VARIED_NANOSECONDS;
    this.ticksPerStep = Math.max(1, Math.round(stepNanoseconds * TICKS_PER_NANOSECOND + slower));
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
