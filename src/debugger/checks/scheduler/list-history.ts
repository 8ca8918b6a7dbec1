/** Finds out from history how a thread came to be on the ready list. */
import type { AddressRange } from "../../../debuginfo/types";
import type { Moment } from "../../../machine/types";
import type { KernelModel, KnownQueue, KnownThread } from "../../kernel/types";
import type { Analysis, ExecutionPoint } from "../analysis";

/** An enqueue writes two links within this many steps. */
export const STEPS_IN_OPERATION = 40;

/** Counts how often the thread is on the lists. A cycle that leads back to it counts as one more time. */
export function timesListed(lists: readonly KnownQueue[], address: number | undefined): number {
  let times = 0;
  for (const list of lists) {
    const { threads, cycleTo } = list.read();
    for (const thread of threads) times += Number(thread.address === address);
    if (cycleTo !== undefined && threads.at(cycleTo)?.address === address) times++;
  }
  return times;
}

export function linkOf(list: KnownQueue, { object }: KnownThread): AddressRange | undefined {
  const start = object && list.linkOf?.(object);
  return start === undefined ? undefined : { start, end: start + 4 };
}

/** The last write after which the lists held the thread once more than before. */
export function lastEnqueue(
  analysis: Analysis,
  kernel: KernelModel,
  thread: KnownThread,
  since?: Moment,
): ExecutionPoint | undefined {
  const lists = kernel.scheduler.queues.ready;
  const threads = kernel.threads.all;
  const pickFrame = analysis.blame.enqueuer;
  const storage = lists.flatMap((list) => [...list.header, ...threads.flatMap((other) => linkOf(list, other) ?? [])]);
  const address = thread.object?.address;
  return analysis.findLast<ExecutionPoint>((found) => {
    let times = timesListed(lists, address);
    return analysis.watchWrites(storage, (core, { pc }) => {
      const before = times;
      times = timesListed(lists, address);
      if (times > before) found({ ...analysis.justBefore(core, pc), pickFrame });
    });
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
