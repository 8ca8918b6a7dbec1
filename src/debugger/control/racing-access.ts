/** Goes to the two accesses of the race that a run replays. */
import type { RaceReplay } from "../../formats/race";
import type { Work } from "../basics/work";
import type { ForwardRun } from "./forward-run";
import type { Stop } from "./types";

export const RACE_LABELS = { first: "First access", second: "Second access" };

const NO_LONGER_APPLIES: Stop = {
  reason: "pause",
  core: 0,
  explanation:
    'The kernel does not get to the race of this launch configuration, as the kernel or its input has changed. Run "Search for Races" or "stubs check" again.',
};

/** From the first access it goes on to the second, and from anywhere else to the first. */
export function* goToRacingAccess(
  run: ForwardRun,
  race: RaceReplay,
  onReached: (access: keyof typeof RACE_LABELS) => void,
): Work<Stop> {
  const { machine, history } = run.debuggee;
  const isBetween = race.first[2] <= machine.moment && machine.moment < race.second[2];
  run.mayStop = () => false;
  run.whenIdle = NO_LONGER_APPLIES;
  // Both are visited, so that the timeline has both from the start.
  for (const access of isBetween ? (["second"] as const) : (["first", "second", "first"] as const)) {
    const [core, pc, moment] = race[access];
    yield* history.seek(Math.min(moment, history.last));
    while (machine.moment < moment) yield* run.advance({ untilMoment: moment });
    if (machine.moment !== moment || machine.cores[core]?.pc !== pc) return NO_LONGER_APPLIES;
    onReached(access);
  }
  const access = isBetween ? "second" : "first";
  const gap = race.interrupt ? "An interrupt comes before this access" : "This core is held back before its access";
  const text = isBetween
    ? "This access comes before the first one is done. Step on, or continue, to see what follows."
    : `${gap}, as hardware may do at any time. "Go to Other Racing Access" shows what comes in between.`;
  run.debuggee.say({ kind: "note", text });
  return { reason: "travel", core: race[access][0], explanation: RACE_LABELS[access] };
}
