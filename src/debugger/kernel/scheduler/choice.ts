/** Chooses the ready list and the waiting queues among the candidates, by what has been observed of each. */
import { matchesName, type Place } from "../objects/walk";
import type { SchedulerQueues } from "../types";
import { Confidence, confidenceIn, type Evidence, likeliest, NO_EVIDENCE } from "./evidence";
import { holderNameOf } from "./ownership";
import type { Queue } from "./queues";

export interface Queues extends SchedulerQueues {
  readonly ready: readonly Queue[];
  readonly waiting: readonly Queue[];
  /** What has been observed of the ready list. */
  readonly evidence: Evidence;
}

export interface Grounds {
  readonly evidenceOf: (queue: Queue) => Evidence;
  readonly lifePointers: readonly Place[];
  /** The name that `launch.json` gives the ready list. */
  readonly hint: string | undefined;
  /** Threads have got their turns from no candidate, so the ready list may be one that cannot be read. */
  readonly isElsewhere: boolean;
}

export const NO_QUEUES: Queues = {
  ready: [],
  waiting: [],
  evidence: NO_EVIDENCE,
  isProven: false,
  isTrusted: false,
  keepsRunningThreads: false,
  hasHadEnd: false,
};

export function chooseQueues(all: readonly Queue[], { evidenceOf, lifePointers, hint, isElsewhere }: Grounds): Queues {
  // A list can hold a thread twice only through two of its members. So it is a list of those, such as bells.
  const isOfMembers = (queue: Queue): boolean =>
    !!queue.linkOf && new Set(evidenceOf(queue).held).size < evidenceOf(queue).held.length;
  const memberLists = new Set(all.filter(isOfMembers).map(holderOf));
  const candidates = memberLists.size === 0 ? all : all.filter((queue) => !memberLists.has(holderOf(queue)));
  const named = hint === undefined ? [] : candidates.filter(({ place }) => matchesName(place, hint));
  const holders = new Set(lifePointers.map(holderNameOf));
  const isNearLifePointer = ({ place }: Queue): boolean => holders.has(holderNameOf(place));
  const best = likeliest(named.length > 0 ? named : candidates, evidenceOf, isNearLifePointer) ?? named.at(0);
  if (!best || (isElsewhere && named.length === 0 && confidenceIn(best, evidenceOf(best)) < Confidence.Certain))
    return { ...NO_QUEUES, waiting: waitingQueues(candidates, [], evidenceOf) };

  const family = ({ name }: Queue): string => name.replace(/\[\d+\]/g, "[]");
  const ready = candidates.filter((queue) => queue.shape === best.shape && family(queue) === family(best));
  const confidence = confidenceIn(best, evidenceOf(best));
  return {
    ready,
    waiting: waitingQueues(candidates, ready, evidenceOf),
    evidence: evidenceOf(best),
    keepsRunningThreads: evidenceOf(best).keepsRunningThreads,
    hasHadEnd: evidenceOf(best).hasHadEnd,
    isProven: confidence > Confidence.Possible || named.length > 0,
    isTrusted:
      confidence === Confidence.Certain || (confidence === Confidence.HoldsNewThreads && best.kind === "linked"),
  };
}

/** Picks one way to read each of the other queues. One of the ready list's class is read like the ready list. */
function waitingQueues(
  candidates: readonly Queue[],
  ready: readonly Queue[],
  evidenceOf: (queue: Queue) => Evidence,
): Queue[] {
  const classOf = ({ shape }: Queue): string => shape.slice(0, shape.lastIndexOf(".", shape.indexOf("/")));
  const model = ready.at(0);
  const taken = new Set(ready.map(holderOf));
  return candidates.filter((queue) => {
    const { timesHeldRunning, observations, heldNewThread } = evidenceOf(queue);
    const isTableOfAllThreads =
      (observations > 0 && timesHeldRunning === observations) || (heldNewThread && queue.kind !== "linked");
    const isMember = queue.place.parent !== undefined;
    const isOfSameClass = model !== undefined && isMember && classOf(queue) === classOf(model);
    const fits = isOfSameClass
      ? queue.shape === model.shape
      : !queue.isNumbered && (queue.isPurposeBuilt || (isMember && queue.kind === "array" && model?.kind === "array"));
    if (!fits || isTableOfAllThreads || (timesHeldRunning > 0 && !isOfSameClass) || taken.has(holderOf(queue)))
      return false;
    taken.add(holderOf(queue));
    return true;
  });
}

/** The object that all ways of reading one queue have in common. */
function holderOf({ place }: Queue): Place {
  return place.parent && place.type.kind !== "array" ? place.parent : place;
}
