import type { Dispose, Moment, Snapshot } from "../../machine/types";
import type { Work } from "../basics/work";
import type { History } from "./history";

export interface Search<Event, Result> {
  /** Nothing before this moment matters. */
  readonly floor?: Moment;
  /** False if nothing that matters can have happened between the two. */
  readonly mayLieBetween?: (from: Snapshot, to: Snapshot) => boolean;
  /** Adds the probes that see events. */
  watch(record: (event: Event) => void): Dispose;
  /** Gets the events newest first, and ends the search with a result. */
  decide(event: Event): Result | undefined;
}

/** Of one stretch of history only the newest events are kept, since the newest few nearly always decide. */
const MAX_EVENTS = 100_000;

/**
 * Searches history backwards from `origin`, from one checkpoint to the one before. Afterwards the machine may be at any
 * moment.
 */
export function* searchBackwards<Event, Result>(
  history: History,
  origin: Moment,
  search: Search<Event, Result>,
): Work<Result | undefined> {
  history.prepareSearch(origin);
  let events: Event[] = [];
  const stopWatching = search.watch((event) => {
    if (events.push(event) === 2 * MAX_EVENTS) events = events.slice(MAX_EVENTS);
  });
  try {
    for (let end = origin; end > Math.max(history.first, search.floor ?? 0); events = []) {
      end = yield* history.replayStretchBefore(end, search.mayLieBetween);
      for (const event of events.reverse()) {
        const result = search.decide(event);
        if (result !== undefined) return result;
      }
    }
    return undefined;
  } finally {
    stopWatching();
  }
}
