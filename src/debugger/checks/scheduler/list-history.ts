/** Finds out from history how a thread came to be on the ready list. */
import type { AddressRange } from "../../../debuginfo/types";
import type { Dispose, Moment } from "../../../machine/types";
import type { KernelModel, KnownQueue, KnownThread, QueueContents } from "../../kernel/types";
import type { Analysis, ExecutionPoint } from "../analysis";
import { callsWith } from "../causes/calls";

/** The boot code may fill the list long before the first switch. */
const STEPS_TO_ENQUEUE = 5_000_000;
/** An enqueue writes two links within this many steps. */
const STEPS_IN_OPERATION = 40;

/** Counts how often the thread is on the lists. A cycle that leads back to it counts as one more time. */
export function timesListed(lists: readonly KnownQueue[], address: number | undefined): number {
  return timesIn(
    lists.map((list) => list.read()),
    address,
  );
}

function timesIn(contents: readonly QueueContents[], address: number | undefined): number {
  let times = 0;
  for (const { threads, cycleTo } of contents) {
    for (const thread of threads) times += Number(thread.address === address);
    if (cycleTo !== undefined && threads.at(cycleTo)?.address === address) times++;
  }
  return times;
}

export function linkOf(list: KnownQueue, { object }: KnownThread): AddressRange | undefined {
  const start = object && list.linkOf?.(object);
  return start === undefined ? undefined : { start, end: start + 4 };
}

/** The words that hold the ready list together: its ends or indexes, and the links of the threads. */
function storageOf({ scheduler, threads }: KernelModel): AddressRange[] {
  return scheduler.queues.ready.flatMap((list) => [
    ...list.header,
    ...threads.all.flatMap((thread) => linkOf(list, thread) ?? []),
  ]);
}

export function isInReadyList(kernel: KernelModel, address: number): boolean {
  return storageOf(kernel).some(({ start, end }) => start <= address && address < end);
}

/** A write after which the lists hold a thread more or less often. */
export interface ListChange {
  readonly thread: KnownThread;
  readonly times: number;
  readonly isAddition: boolean;
  readonly at: ExecutionPoint;
  /** The writing core's own steps. */
  readonly steps: number;
}

/** Replays a span of moments, with the probes of `watchMore`, and gives what the lists' headers show of the threads. */
export function listChanges(
  analysis: Analysis,
  lists: readonly KnownQueue[],
  threads: readonly KnownThread[],
  since: Moment,
  until: Moment,
  watchMore: () => Dispose[] = () => [],
): ListChange[] {
  const changes: ListChange[] = [];
  const headers = lists.flatMap(({ header }) => header);
  analysis.replay(since, until, () => [recordChanges(analysis, lists, threads, headers, changes), ...watchMore()]);
  return changes;
}

function recordChanges(
  analysis: Analysis,
  lists: readonly KnownQueue[],
  threads: readonly KnownThread[],
  storage: readonly AddressRange[],
  changes: ListChange[],
): Dispose {
  const count = (): number[] => {
    const contents = lists.map((list) => list.read());
    return threads.map(({ object }) => timesIn(contents, object?.address));
  };
  const hasTwoIndexes = lists.some((list) => !list.threadAfter && list.header.length > 1);
  let counts = count();
  return analysis.watchWrites(storage, (core, { pc }) => {
    const before = counts;
    counts = count();
    threads.forEach((thread, index) => {
      if (counts[index] === before[index]) return;
      const isAddition = counts[index] > before[index];
      const last = changes.findLast((change) => change.thread === thread);
      // A ring whose index and count are half changed shows an old entry for a moment.
      const wasGlimpse =
        !isAddition &&
        last?.isAddition &&
        last.at.core === core.id &&
        core.steps - last.steps <= STEPS_IN_OPERATION &&
        hasTwoIndexes;
      if (wasGlimpse) changes.splice(changes.lastIndexOf(last), 1);
      else
        changes.push({
          thread,
          times: counts[index],
          isAddition,
          at: analysis.justBefore(core, pc),
          steps: core.steps,
        });
    });
  });
}

/** The last write after which the lists held the thread once more than before. */
export function lastEnqueue(
  analysis: Analysis,
  kernel: KernelModel,
  thread: KnownThread,
  since?: Moment,
): ExecutionPoint | undefined {
  const write = lastChange(analysis, kernel, thread, ({ isAddition }) => isAddition, since);
  // A ring that has overflowed may be read the wrong way round, so that taking a thread out looks like adding one.
  const routine = write && analysis.framesAt(write).at(0)?.function;
  const isTaking =
    routine?.parameters.every(({ name }) => name === "this") && analysis.survey()?.mayPointAtThread(routine.returnType);
  if (write && isTaking) return lastCallOfQueue(analysis, thread, write, write.moment);
  return write && { ...write, pickFrame: analysis.blame.enqueuer };
}

/** The last call before `until` that has passed the thread to the class in whose method `inQueue` lies. */
export function lastCallOfQueue(
  analysis: Analysis,
  thread: KnownThread,
  inQueue: ExecutionPoint,
  until: Moment,
): ExecutionPoint | undefined {
  const scope = analysis.framesAt(inQueue).at(0)?.function?.scope;
  const at = callsWith(analysis, [thread], until - STEPS_TO_ENQUEUE, until).findLast(
    ({ routine }) => routine.scope === scope,
  );
  return at && { ...at, pickFrame: analysis.blame.enqueuer };
}

export function lastChange(
  analysis: Analysis,
  kernel: KernelModel,
  thread: KnownThread,
  counts: (change: ListChange) => boolean,
  since?: Moment,
): ExecutionPoint | undefined {
  const lists = kernel.scheduler.queues.ready;
  const storage = storageOf(kernel);
  return analysis.findLast<ExecutionPoint>((found) => {
    const changes: ListChange[] = [];
    const stopWatching = recordChanges(analysis, lists, [thread], storage, changes);
    return () => {
      stopWatching();
      const last = changes.findLast(counts);
      if (last) found(last.at);
    };
  }, since);
}

/**
 * Enqueuing a thread that is in the middle of a linked list clears its link, which cuts off those behind it, and then
 * links the last of them to it. This finds the second of those writes.
 */
export function lastCut(
  analysis: Analysis,
  list: KnownQueue,
  last: KnownThread,
  again: KnownThread,
): ExecutionPoint | undefined {
  const [lastLink, againLink] = [linkOf(list, last), linkOf(list, again)];
  if (!lastLink || !againLink) return undefined;
  const pickFrame = analysis.blame.enqueuer;
  const { memory } = analysis.target;
  return analysis.findLast<ExecutionPoint>((found) => {
    let cleared: { core: number; steps: number } | undefined;
    return analysis.watchWrites([lastLink, againLink], (core, { pc, address }) => {
      const isCutOff =
        timesListed([list], again.object?.address) > 0 && timesListed([list], last.object?.address) === 0;
      if (address === againLink.start) {
        cleared = isCutOff && memory.readNumber(address, 4) === 0 ? { core: core.id, steps: core.steps } : undefined;
      } else if (isCutOff && cleared?.core === core.id && core.steps - cleared.steps <= STEPS_IN_OPERATION) {
        found({ ...analysis.justBefore(core, pc), pickFrame });
      }
    });
  });
}

/** Whether the lists had threads at the moment, and no cycle then or in the few steps before. */
export function hadAnEnd(analysis: Analysis, lists: readonly KnownQueue[], moment: Moment): boolean {
  for (let earlier = moment - STEPS_IN_OPERATION; earlier <= moment; earlier++) {
    if (!analysis.goTo(earlier) || lists.some((list) => list.read().cycleTo !== undefined)) return false;
  }
  return lists.some((list) => list.read().threads.length > 0);
}
