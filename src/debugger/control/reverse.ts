import type { Moment } from "../../machine/types";
import type { Breakpoint, Hit } from "../breakpoints/types";
import { searchBackwards } from "../history/search";
import type { Switch } from "../kernel/types";
import type { Work } from "../basics/work";
import type { FindingLog } from "./finding-log";
import { stopForHits } from "./hits";
import type { Debuggee, Stop } from "./types";

interface PastHit {
  readonly hit: Hit;
  readonly moment: Moment;
}

/** Goes back to the latest breakpoint or finding. Undefined if history has none. */
export function* reverseContinue(debuggee: Debuggee, findings: FindingLog): Work<Stop | undefined> {
  const { machine, history, breakpoints } = debuggee;
  const logged = findings.latestBefore(machine.moment);
  const floor = Math.max(history.first, logged?.moment ?? 0);
  const canStop = breakpoints.all.some(({ binding, request }) => binding.kind === "bound" && !request.logMessage);
  const found = canStop ? yield* findLatestHit(debuggee, floor) : undefined;
  if (found) {
    yield* history.seek(shownMoment(found));
    return stopForHits(debuggee.info, [found.hit], "backwards");
  }
  if (!logged || logged.moment < history.first) return undefined;
  yield* history.seek(logged.moment);
  return { reason: "finding", core: logged.finding.core, finding: logged.finding };
}

/** A data breakpoint is shown before its instruction, so that the line on display is the one that makes the access. */
function shownMoment({ hit, moment }: PastHit): Moment {
  return hit.access ? moment - 1 : moment;
}

function* findLatestHit({ machine, history, breakpoints }: Debuggee, floor: Moment): Work<PastHit | undefined> {
  // Hits from before a breakpoint was set have no number, so they are counted from here backwards.
  const uncounted = new Map<Breakpoint, number>();
  const numberOf = ({ hit: { breakpoint, tally }, moment }: PastHit): number => {
    const known = tally?.numberOf(moment);
    if (known !== undefined) return known;
    const number = (uncounted.get(breakpoint) ?? 0) + 1;
    uncounted.set(breakpoint, number);
    return number;
  };
  const found = yield* searchBackwards(history, machine.moment, {
    floor,
    watch(record: (past: PastHit) => void) {
      breakpoints.listener = (hit) => {
        if (!hit.message) record({ hit, moment: machine.moment });
        return false;
      };
      return () => (breakpoints.listener = undefined);
    },
    decide: (past) => (past.hit.problem || past.hit.acceptsNumber(numberOf(past)) ? past : undefined),
  });
  return found && shownMoment(found) >= floor ? found : undefined;
}

/** Finds the latest switch up to `latest` that passes the test. Afterwards the machine may be at any moment. */
export function findSwitch(
  { kernel, history }: Debuggee,
  latest: Moment,
  test: (event: Switch) => boolean,
): Work<Switch | undefined> {
  return searchBackwards(history, latest, {
    watch: (record: (event: Switch) => void) =>
      kernel.onSwitch((event) => {
        if (test(event)) record(event);
        return false;
      }),
    decide: (event) => event,
  });
}
