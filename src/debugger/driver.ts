import type { YieldReason, Work } from "./basics/work";

export interface DriverListener<Result> {
  onDone(result: Result): void;
  onError(error: unknown): void;
  /** True while the work should hold still, because its output is not being taken away fast enough. */
  isCongested(): boolean;
}

/** How long work may keep requests waiting. */
const TURN_MS = 8;
/** Long enough that a mostly idle guest costs little, short enough that its screen looks live. */
const SLEEP_MS = 30;

/** Does one piece of work at a time, in turns between which the event loop runs. */
export class Driver<Result> {
  private work: Work<Result | undefined> | undefined;
  private cancelTurn: (() => void) | undefined;

  constructor(private readonly listener: DriverListener<Result>) {}

  get isBusy(): boolean {
    return this.work !== undefined;
  }

  /** The work begins on a later tick, so whoever starts it can answer first. */
  start(work: Work<Result>): void {
    this.abandon();
    this.work = work;
    this.wake();
  }

  abandon(): void {
    const { work } = this;
    this.cancelTurn?.();
    this.work = undefined;
    work?.return(undefined);
  }

  /** Ends a wait for input. */
  wake(): void {
    if (this.work) this.scheduleTurn("poll");
  }

  private scheduleTurn(wait: YieldReason): void {
    this.cancelTurn?.();
    this.cancelTurn = undefined;
    if (wait === "input") return;
    // A timer takes a millisecond at least, which would cost a tenth of the speed. Browsers have nothing else.
    if (wait === "poll" && typeof setImmediate === "function") {
      const immediate = setImmediate(this.takeTurn);
      this.cancelTurn = () => clearImmediate(immediate);
    } else {
      const timer = setTimeout(this.takeTurn, wait === "sleep" ? SLEEP_MS : 0);
      this.cancelTurn = () => clearTimeout(timer);
    }
  }

  private readonly takeTurn = (): void => {
    const { work, listener } = this;
    if (!work) return;
    if (listener.isCongested()) return this.scheduleTurn("sleep");
    try {
      const deadline = performance.now() + TURN_MS;
      let slice = work.next();
      while (!slice.done && slice.value === "poll" && performance.now() < deadline) slice = work.next();
      if (!slice.done) return this.scheduleTurn(slice.value);
      this.work = undefined;
      if (slice.value !== undefined) listener.onDone(slice.value);
    } catch (error) {
      this.work = undefined;
      listener.onError(error);
    }
  };
}
