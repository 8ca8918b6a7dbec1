/** Why long work hands control back: to "poll" for requests, to "sleep" a while, or to await "input" from the user. */
export type YieldReason = "poll" | "sleep" | "input";

/** Work that runs in slices. Between two slices the machine can be looked at, and the work can be abandoned. */
export type Work<Result = void> = Generator<YieldReason, Result, void>;

/** Does work that is known to be short in one go. */
export function finish<Result>(work: Work<Result>): Result {
  for (;;) {
    const slice = work.next();
    if (slice.done) return slice.value;
  }
}

/** Wraps a result that is known already. */
export function* immediately<Result>(result: Result): Work<Result> {
  yield "poll";
  return result;
}
