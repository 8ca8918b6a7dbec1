/** Puts together what an analysis needs to know of the kernel at one moment. It only reads. */
import type { Type } from "../../debuginfo/types";
import { isTaggedUnion } from "../basics/typescript-objects";
import { pointedStruct } from "./objects/layout";
import { isReference, nameOf } from "./objects/walk";
import { findQueues, membershipOf } from "./scheduler/queues";
import { findAllThreads, type StateSources } from "./state";
import { type MemoryScan, threadAround } from "./threads/memory-scan";
import { mayPointAtThread, threadTypesOf } from "./threads/thread-classes";
import type { Survey, ThreadPointer } from "./types";

export function takeSurvey(sources: StateSources): Survey {
  const { scan, records } = findAllThreads(sources);
  const [known, present] = [sources.scheduler.queues, sources.scheduler.queuesIn(scan)];
  // A list that has just been damaged may look better when it is read in a wrong way.
  const likeliest = known.isTrusted ? { ...known, waiting: present.waiting } : present;
  // An array that no thread has been taken from may just as well be a table of all threads.
  const queues =
    !likeliest.isProven && likeliest.ready.at(0)?.kind === "array" ? { ...likeliest, ready: [] } : likeliest;
  const threadTypes = threadTypesOf(scan.classes, records);
  const leadsToThread = (type: Type): boolean => mayPointAtThread(type, threadTypes);
  return {
    threads: records,
    queues,
    pointers: () => pointersIn(sources, scan, (type) => isTaggedUnion(type) || leadsToThread(type)),
    isSchedulerFunction: sources.scheduler.functionTest(queues.ready.at(0)),
    mayPointAtThread: leadsToThread,
  };
}

function pointersIn(
  { target, tracker }: StateSources,
  scan: MemoryScan,
  leadsToThread: (type: Type) => boolean,
): ThreadPointer[] {
  const queues = findQueues(target, tracker.registry, scan);
  const isInBuiltQueue = membershipOf(queues);
  const heads = new Set(queues.flatMap(({ kind, address }) => (kind === "linked" ? [address] : [])));
  return scan.places.flatMap((place): ThreadPointer[] => {
    if (!isReference(place.type)) return [];
    const { address, parent } = place;
    const pointer = (role: ThreadPointer["role"]): ThreadPointer[] => [
      { name: nameOf(place), address, role, owner: threadAround(place, scan)?.address },
    ];
    if (leadsToThread(place.type)) {
      // A lone pointer to a thread can be read as the head of a list, but only a queue has a class just for that.
      const isHead = heads.has(address) && queues.some((queue) => queue.address === address && queue.isPurposeBuilt);
      return pointer(isHead || isInBuiltQueue(place) ? "queue" : "other");
    }
    const isMemberOfThread = parent !== undefined && threadAround(place, scan) === parent;
    return isMemberOfThread && pointedStruct(place.type) ? pointer("context") : [];
  });
}
