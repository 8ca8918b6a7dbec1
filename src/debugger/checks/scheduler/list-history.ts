/** Finds out from history how a thread came to be on the ready list. */
import type { AddressRange } from "../../../debuginfo/types";
import type { Moment } from "../../../machine/types";
import type { Queue } from "../../kernel/scheduler/queues";
import type { ThreadRecord } from "../../kernel/threads/registry";
import type { KernelModel } from "../../kernel/types";
import type { Inquiry, Spot } from "../inquiry";

/** An enqueue's writes to two links lie this close together. */
const STEPS_IN_OPERATION = 40;

/** How often the lists reach the thread; a cycle counts as a second time. */
export function timesListed(lists: readonly Queue[], address: number | undefined): number {
  let times = 0;
  for (const list of lists) {
    const { threads, cycleTo } = list.read();
    for (const thread of threads) times += Number(thread.address === address);
    if (cycleTo !== undefined && threads.at(cycleTo)?.address === address) times++;
  }
  return times;
}

export function linkOf(list: Queue, { object }: ThreadRecord): AddressRange | undefined {
  const start = object && list.linkOf?.(object);
  return start === undefined ? undefined : { start, end: start + 4 };
}

/** The last write after which the lists held the thread once more than before. */
export function lastEnqueue(
  inquiry: Inquiry,
  kernel: KernelModel,
  thread: ThreadRecord,
  since?: Moment,
): Spot | undefined {
  const lists = kernel.scheduler.queues.ready;
  const { records } = kernel.tracker.registry;
  const pick = inquiry.blame.enqueuer;
  const storage = lists.flatMap((list) => [...list.header, ...records.flatMap((record) => linkOf(list, record) ?? [])]);
  const address = thread.object?.address;
  return inquiry.last<Spot>((found) => {
    let times = timesListed(lists, address);
    return inquiry.watchWrites(storage, (core, { pc }) => {
      const before = times;
      times = timesListed(lists, address);
      if (times > before) found({ ...inquiry.justBefore(core, pc), pick });
    });
  }, since);
}

/**
 * Enqueuing a thread that is in the middle of a linked list clears its link, which cuts off those behind it, and then
 * links the last of them to it. This finds the second of those writes.
 */
export function lastCut(inquiry: Inquiry, list: Queue, last: ThreadRecord, again: ThreadRecord): Spot | undefined {
  const [lastLink, againLink] = [linkOf(list, last), linkOf(list, again)];
  if (!lastLink || !againLink) return undefined;
  const pick = inquiry.blame.enqueuer;
  const { memory } = inquiry.target;
  return inquiry.last<Spot>((found) => {
    let cleared: { core: number; steps: number } | undefined;
    return inquiry.watchWrites([lastLink, againLink], (core, { pc, address }) => {
      const isCutOff =
        timesListed([list], again.object?.address) > 0 && timesListed([list], last.object?.address) === 0;
      if (address === againLink.start) {
        cleared = isCutOff && memory.readNumber(address, 4) === 0 ? { core: core.id, steps: core.steps } : undefined;
      } else if (isCutOff && cleared?.core === core.id && core.steps - cleared.steps <= STEPS_IN_OPERATION) {
        found({ ...inquiry.justBefore(core, pc), pick });
      }
    });
  });
}

/** Whether the lists had threads at the moment, and no cycle then or anywhere in the operation that it is part of. */
export function hadAnEnd(inquiry: Inquiry, lists: readonly Queue[], moment: Moment): boolean {
  for (let earlier = moment - STEPS_IN_OPERATION; earlier <= moment; earlier++) {
    if (!inquiry.goTo(earlier) || lists.some((list) => list.read().cycleTo !== undefined)) return false;
  }
  return lists.some((list) => list.read().threads.length > 0);
}
