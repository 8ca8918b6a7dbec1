/** Finds a function that comes back from one switch and makes another, without asking the scheduler in between. */
import type { KernelModel } from "../../kernel/types";
import { type Analysis, beforeLoad, type DraftFinding, type ExecutionPoint } from "../analysis";
import { atDepth, partingDepth } from "../blame-rules";

const AUDITED_STEPS = 300_000;
/** The way out of the switch routine and into it again takes no more steps. */
const MAX_STEPS_BETWEEN = 100;
const MAX_EXAMINED = 8;

interface Departure {
  readonly at: ExecutionPoint;
  readonly to: number | undefined;
}

/** Call it at the origin. */
export function findRepeatedSwitch(analysis: Analysis, kernel: KernelModel): DraftFinding | undefined {
  const { cores } = analysis.target.machine;
  const departures = new Map<number | undefined, Departure>();
  const stepsAtEntry: number[] = [];
  const repeats: [Departure, Departure][] = [];
  analysis.replay(analysis.origin - AUDITED_STEPS, analysis.origin, () => [
    kernel.onSwitch((event) => {
      const { core, from, to } = event;
      const [earlier, now] = [departures.get(from), { at: beforeLoad(event), to }];
      const isPrompt = cores[core].steps - stepsAtEntry[core] <= MAX_STEPS_BETWEEN;
      if (earlier && isPrompt && repeats.length < MAX_EXAMINED && earlier.to === to) repeats.push([earlier, now]);
      if (from !== undefined) departures.set(from, now);
      stepsAtEntry[core] = cores[core].steps;
      return false;
    }),
  ]);
  for (const [first, second] of repeats) {
    const [earlier, now] = [analysis.framesAt(first.at), analysis.framesAt(second.at)];
    const depth = partingDepth(earlier, now);
    const isOtherLine = earlier.at(-1 - depth)?.position?.line !== now.at(-1 - depth)?.position?.line;
    if (!isOtherLine || !analysis.blame.scheduler(now.slice(-1 - depth))) continue;
    const pickFrame = atDepth(depth);
    return {
      kind: "ready-list",
      message: `${analysis.who(second.at)} comes back from a switch to ${analysis.nameOf(first.to)}, and switches to that thread again here.`,
      advice: "This function has switched once already. Check that each switch gets a thread that was just dequeued.",
      at: { ...second.at, pickFrame },
      cause: { message: "It made the first switch here.", at: { ...first.at, pickFrame } },
    };
  }
  return undefined;
}
