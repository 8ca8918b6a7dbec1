/** Decides which queue is the ready list, by observing what each holds at the first switches. */
import type { ThreadRegistry } from "../threads/registry";
import { ranksHigher } from "../threads/thread-classes";
import { NO_CORE, type QueueContents } from "../types";
import { isOfClass } from "./ownership";
import type { Queue } from "./queues";

export interface Evidence {
  readonly observations: number;
  /**
   * How often it held the thread that was just being switched to. If it did so the first time, the kernel is taken to
   * keep running threads on it.
   */
  readonly timesHeldRunning: number;
  readonly keepsRunningThreads: boolean;
  /** How often it had an entry twice, or one that is no thread. */
  readonly timesInvalid: number;
  /** Only the ready list holds threads that have never run. */
  readonly heldNewThread: boolean;
  /** At the first switch it held new threads, but not the one that was switched to, and nothing was wrong with it. */
  readonly startedWell: boolean;
  /** Counts the switches to a thread that had just been taken from it. */
  readonly timesTaken: number;
  /** Counts those of them where the thread had been at its front. */
  readonly timesTakenFromFront: number;
  /** The sum of its observed lengths, without running and ended threads. Reading a list from its head finds more threads than reading it from its tail. */
  readonly totalLength: number;
  /** Whether it has been seen with a last element, so that it is not meant to be circular. */
  readonly hasHadEnd: boolean;
  /** Whether its first thread was older than its last one at the latest observation. */
  readonly isOldestFirst: boolean;
  /** The addresses of its threads at the latest observation. */
  readonly held: readonly number[];
}

export const NO_EVIDENCE: Evidence = {
  observations: 0, timesHeldRunning: 0, keepsRunningThreads: false, timesInvalid: 0, heldNewThread: false, startedWell: false, timesTaken: 0, timesTakenFromFront: 0, totalLength: 0, hasHadEnd: false, isOldestFirst: false, held: [],
}; // prettier-ignore

/** Adds what the queue holds now. At a switch, `entered` is the address of the thread that the core has switched to. */
export function withObservation(before: Evidence, queue: Queue, registry: ThreadRegistry, entered?: number): Evidence {
  const { threads, cycleTo, invalidEntry } = queue.read();
  const held = threads.map(({ address }) => address);
  const distinct = new Set(held);
  const holdsRunning = entered !== undefined && distinct.has(entered);
  // A running thread that stays on the list has moved from the front to the back, or from second place to the front.
  const wasTaken = holdsRunning
    ? before.held[held[0] === entered ? 1 : 0] === entered
    : before.held.includes(entered ?? 0);
  const isInvalid = invalidEntry !== undefined || distinct.size < held.length;
  const holdsNew = held.some((address) => !registry.withObject(address)?.turns);
  const mayWait = (address: number): boolean => {
    const thread = registry.withObject(address);
    return !thread || (thread.core === NO_CORE && !thread.isEnding);
  };
  return {
    observations: before.observations + Number(entered !== undefined),
    timesHeldRunning: before.timesHeldRunning + Number(holdsRunning),
    keepsRunningThreads: before.observations === 0 ? holdsRunning : before.keepsRunningThreads,
    timesInvalid: before.timesInvalid + Number(isInvalid),
    heldNewThread: before.heldNewThread || holdsNew,
    startedWell:
      before.observations === 0 && entered !== undefined ? holdsNew && !holdsRunning && !isInvalid : before.startedWell,
    timesTaken: before.timesTaken + Number(wasTaken),
    timesTakenFromFront: before.timesTakenFromFront + Number(wasTaken && (holdsRunning || before.held[0] === entered)),
    totalLength: before.totalLength + (isInvalid && before.timesTaken > 0 ? 0 : [...distinct].filter(mayWait).length),
    hasHadEnd: before.hasHadEnd || (held.length > 0 && cycleTo === undefined),
    isOldestFirst: held.length > 1 && registry.idAt(held[0]) < registry.idAt(held[held.length - 1]),
    held,
  };
}

/** Some kernels close their list on purpose: into a circle, or with a last element that points to itself. */
export function mayBeCircularByDesign({ threads, cycleTo }: QueueContents, { hasHadEnd }: Evidence): boolean {
  return !hasHadEnd && (cycleTo === 0 || cycleTo === threads.length - 1);
}

const TIMES_TAKEN_FOR_NUMBERS = 3;

/** How sure it is that a queue is the ready list. */
export enum Confidence {
  None,
  /** It has the type for it, and nothing speaks against it. */
  Possible,
  /** Threads have been taken from it, but that is also true of a semaphore's queue. */
  SuppliesThreads,
  HoldsNewThreads,
  Certain,
}

export function confidenceIn(queue: Queue, evidence: Evidence): Confidence {
  const { timesTaken, heldNewThread, timesHeldRunning, timesInvalid, startedWell } = evidence;
  if (queue.isNumbered && !isOfThreadNumbers(evidence)) return Confidence.None;
  if (timesTaken > 0) return heldNewThread ? Confidence.Certain : Confidence.SuppliesThreads;
  // If the very next switches go wrong, that is the kernel's mistake, which the checks can only find with the list.
  if (startedWell && queue.isPurposeBuilt) return Confidence.HoldsNewThreads;
  if (
    timesHeldRunning > 0 ||
    timesInvalid > 0 ||
    (queue.kind !== "array" && !queue.isPurposeBuilt && (queue.kind === "linked" || !heldNewThread))
  )
    return Confidence.None;
  return heldNewThread && queue.isPurposeBuilt ? Confidence.HoldsNewThreads : Confidence.Possible;
}

/**
 * Any small numbers can be read as threads. So such a list counts only if it has started well, with several different
 * new threads, or if most threads that run have come from its front.
 */
function isOfThreadNumbers(evidence: Evidence): boolean {
  const { observations, startedWell, timesInvalid, totalLength, timesTaken, timesTakenFromFront } = evidence;
  // A reading that goes one entry too far finds a 0 there, which looks like the oldest thread.
  if (observations === 0) return timesInvalid === 0 && evidence.isOldestFirst;
  const isBorneOut = timesTakenFromFront >= TIMES_TAKEN_FOR_NUMBERS && 2 * timesTakenFromFront >= observations;
  return isBorneOut || (startedWell && totalLength > 1 && 2 * timesTakenFromFront >= timesTaken);
}

/** Whether a list of numbers has had its chance. There are many of them, so they are not observed for ever. */
export function isRuledOut(evidence: Evidence): boolean {
  return evidence.observations > 2 * TIMES_TAKEN_FOR_NUMBERS && evidence.timesTakenFromFront < 2;
}

/** `isNearLifePointer` tells whether a queue lies in the same object or class as the life pointer. */
export function likeliest(
  queues: readonly Queue[],
  evidenceOf: (queue: Queue) => Evidence,
  isNearLifePointer: (queue: Queue) => boolean,
): Queue | undefined {
  let best: { queue: Queue; rank: number[] } | undefined;
  for (const queue of queues) {
    const evidence = evidenceOf(queue);
    const {
      heldNewThread,
      isOldestFirst,
      timesTaken,
      timesTakenFromFront,
      totalLength,
      timesHeldRunning,
      timesInvalid,
      observations,
    } = evidence;
    const confidence = confidenceIn(queue, evidence);
    const isUnproven = confidence <= Confidence.SuppliesThreads;
    const rank = [
      // With a single thread the ready list is empty at each switch, so only being near the life pointer tells it from
      // other queues.
      isUnproven && confidence > Confidence.None && queue.isPurposeBuilt && isNearLifePointer(queue)
        ? Confidence.SuppliesThreads
        : confidence,
      Number(isUnproven && queue.isPurposeBuilt && isNearLifePointer(queue)),
      Number(queue.isPurposeBuilt && confidence === Confidence.Possible),
      Number(heldNewThread),
      Number(isUnproven && isNearLifePointer(queue)),
      // A ring that is read with the wrong indexes shows stale entries most of the time, and a kernel's own mistake
      // only now and then.
      -Math.floor((2 * (timesHeldRunning + timesInvalid)) / (observations + 1)),
      timesTaken + totalLength - 2 * (timesHeldRunning + timesInvalid),
      // A doubly linked list can be read from either end. Until a thread is taken from it, the older thread counts as
      // the first.
      timesTakenFromFront,
      // Until a ring has wrapped round, reading all its slots gives the same as reading it by its two indexes.
      Number(queue.kind === "ring" && queue.isPurposeBuilt && timesTaken > 0),
      Number(isOldestFirst),
      Number(isOfClass(queue.place)),
    ];
    if (confidence > Confidence.None && (!best || ranksHigher(rank, best.rank))) best = { queue, rank };
  }
  return best?.queue;
}
