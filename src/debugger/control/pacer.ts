const NANOSECONDS_PER_MS = 1e6;
/**
 * Unused time is saved up to this much. It is more than passes in one sleep, but too little to see the guest catch up.
 */
const MAX_CREDIT = 50 * NANOSECONDS_PER_MS;
/** Enough that an ordinary step never waits. */
const STEP_CREDIT = 5 * NANOSECONDS_PER_MS;

/** Keeps machine time from outrunning the wall clock. */
export class Pacer {
  private allowed = 0;
  private readAt = performance.now();

  /** The machine time that may be reached by now. */
  limit(): number {
    const now = performance.now();
    this.allowed += (now - this.readAt) * NANOSECONDS_PER_MS;
    this.readAt = now;
    return Math.floor(this.allowed);
  }

  /** The machine has reached `time` without having to wait, so saved-up time beyond `MAX_CREDIT` is dropped. */
  keepUpWith(time: number): void {
    this.allowed = Math.min(this.limit(), time + MAX_CREDIT);
  }

  /** The machine got to `time` by a replay, which is not paced. */
  restartAt(time: number): void {
    this.allowed = time + STEP_CREDIT;
    this.readAt = performance.now();
  }
}
