/** Puts together what the views show of the kernel. It only reads. */
import { RangeMap } from "../../debuginfo/ranges";
import { formatAddress } from "../../formats/addresses";
import { fieldsOf } from "../basics/classes";
import { readUnsigned } from "../basics/memory";
import type { Target } from "../basics/target";
import type { Frame } from "../stack/types";
import type { Part } from "./objects/objects";
import { isInteger } from "./objects/layout";
import { isObject, isReference, matchesName } from "./objects/walk";
import type { Endings } from "./scheduler/endings";
import { mayBeCircularByDesign } from "./scheduler/evidence";
import type { Queue } from "./scheduler/queues";
import type { Queues } from "./scheduler/choice";
import type { SchedulerModel } from "./scheduler/scheduler-model";
import type { ThreadNames } from "./thread-names";
import { localsIn, localsOn, type MemoryScan, objectsInRegistersAndStacks } from "./threads/memory-scan";
import type { ThreadRecord } from "./threads/registry";
import type { ThreadTracker } from "./threads/tracker";
import {
  type GuestObject,
  type KernelHints,
  type KernelState,
  type KernelThread,
  NO_CORE,
  type QueueContents,
  type ThreadQueue,
  type ThreadState,
} from "./types";

export interface StateSources {
  readonly target: Target;
  readonly hints: KernelHints;
  readonly tracker: ThreadTracker;
  readonly scheduler: SchedulerModel;
  readonly endings: Endings;
  readonly names: ThreadNames;
  parkedFrames(thread: number): Frame[];
}

/** A kernel may make and end threads for ever, so only the latest to end are shown. */
const MAX_ENDED_THREADS = 128;
/** An object with more numbers than this is no semaphore or bell. */
const MAX_COUNTERS = 3;

/** Includes the threads that no switch has shown yet, but a scan of memory does. */
export function findAllThreads(sources: StateSources): { scan: MemoryScan; records: ThreadRecord[] } {
  const { target, tracker } = sources;
  const { registry } = tracker;
  const booting = target.machine.cores.filter(
    (core) => core.state !== "off" && core.bits === target.info.pointerSize * 8 && !tracker.boot.hasLeft(core.id),
  );
  const locals = [
    ...registry.locals,
    ...booting.flatMap(({ id }) => localsOn(target, id)),
    ...localsOfThreadsThatHoldThreads(sources),
  ];
  const scan = registry.scan(
    locals,
    booting.flatMap((core) => objectsInRegistersAndStacks(registry.objects, core, [core.sp])),
  );
  const known = registry.all.filter(({ object, core }) => !object || core !== NO_CORE || registry.isAlive(object));
  // A thread that has been given a new context is a new thread, in place of the one that it was.
  const byId = new Map([...known, ...registry.newThreadsIn(scan, locals)].map((record) => [record.id, record]));
  for (const record of known) if (record.core !== NO_CORE) byId.set(record.id, record);
  return { scan, records: [...byId.values()].sort((a, b) => a.id - b.id) };
}

/**
 * A thread may be a local variable of another thread. This gives the locals of all threads that have such a variable.
 */
function localsOfThreadsThatHoldThreads(sources: StateSources): Part[] {
  const { target, tracker } = sources;
  const records = tracker.registry.all;
  const stacks = new RangeMap(records.map((record) => ({ ...record.stack, record })));
  const hosts = new Set(records.flatMap(({ object }) => (object && stacks.find(object.address)?.record) || []));
  return [...hosts].flatMap(({ id, core }) =>
    core === NO_CORE ? localsIn(target, sources.parkedFrames(id)) : localsOn(target, core),
  );
}

export function readState(sources: StateSources): KernelState {
  const { tracker, scheduler } = sources;
  const { scan, records } = findAllThreads(sources);
  const queues = scheduler.queuesIn(scan);
  const names = sources.names.of(records, scan, queues);
  const idOf = ({ address }: GuestObject): number => tracker.registry.idAt(address);
  const show = (name: string, all: readonly Queue[]): ThreadQueue => {
    const contents = all.map((queue) => queue.read());
    const problem = contents
      .map((each) => describeProblem(each, (thread) => names.get(idOf(thread)), queues))
      .find(Boolean);
    const threads = contents.flatMap((each) => each.threads.map(idOf)).filter((id) => names.has(id));
    return { name, threads, ...(problem && { problem }) };
  };

  const listed = queues.ready.length > 0 ? show(queues.ready[0].name, queues.ready) : undefined;
  const ready = new Set(listed?.threads);
  const byId = new Map(records.map((record) => [record.id, record]));
  const hasExited = (id: number): boolean => sources.endings.of(id)?.kind === "exit";
  // A core may be about to leave the thread that it has put in a queue.
  const isLeaving = (id: number, { threads }: ThreadQueue): boolean => id === threads.at(-1);
  const isElsewhere = (id: number, queue: ThreadQueue): boolean =>
    (byId.get(id)?.core !== NO_CORE && !isLeaving(id, queue)) || (ready.has(id) && !isLikeReadyList(queue));
  const isLikeReadyList = ({ name }: ThreadQueue): boolean =>
    queues.waiting.some((queue) => queue.name === name && queue.shape === queues.ready[0].shape);
  const waitingQueues = queues.waiting
    .map((queue) => ({ ...show(queue.name, [queue]), ...countersBeside(sources.target, queue) }))
    .map((queue) => ({ ...queue, threads: queue.threads.filter((id) => !hasExited(id)) }))
    .filter((queue) => queue.threads.length > 0 && !queue.threads.some((id) => isElsewhere(id, queue)));
  const waitingIn = new Map(waitingQueues.flatMap(({ name, threads }) => threads.map((id) => [id, name] as const)));
  // An empty queue that only has the right type says nothing about the threads that are on no core and in no queue.
  const isAccountedFor = ({ id, core }: ThreadRecord): boolean => core !== NO_CORE || waitingIn.has(id);
  const readyList =
    listed && !queues.isProven && ready.size > 0
      ? { ...listed, isGuess: true }
      : queues.isProven || records.every(isAccountedFor)
        ? listed
        : undefined;
  const stateOf = (record: ThreadRecord): ThreadState => {
    if (record.core !== NO_CORE) return "running";
    if (ready.has(record.id)) return record.turns === 0 ? "new" : "ready";
    if (waitingIn.has(record.id)) return "waiting";
    if (sources.endings.hasEnded(record)) return "ended";
    return record.turns === 0 ? "new" : "parked";
  };
  const forgotten = new Set(
    records
      .filter((record) => stateOf(record) === "ended")
      .sort((a, b) => b.leftAt - a.leftAt)
      .slice(MAX_ENDED_THREADS),
  );
  return {
    running: tracker.running.map((record) => record?.id),
    threads: records
      .filter((record) => !forgotten.has(record))
      .map((record) =>
        describeThread(sources, record, names.get(record.id) ?? "", stateOf(record), waitingIn.get(record.id)),
      ),
    readyList,
    waitingQueues,
    notes: [
      ...notesOn(sources, scan, readyList ? queues : { ...queues, ready: [] }, records),
      ...(readyList?.isGuess
        ? [`That ${readyList.name} is the ready list is a guess, until more threads have run.`]
        : []),
    ],
  };
}

/** The queue may be a base class of the semaphore or bell, or a member. */
function countersBeside({ memory }: Target, { place, header }: Queue): Pick<ThreadQueue, "counters"> {
  const holder = place.parent;
  const owners = [
    holder,
    holder?.role === "member" ? holder.parent : undefined,
    holder?.role === "pointee" ? holder.parent?.parent : undefined,
  ];
  for (const owner of owners) {
    const fields = owner && isObject(owner) ? fieldsOf(owner.type).filter(({ type }) => isInteger(type)) : [];
    const counters = fields
      .map(({ name, type, offset }) => ({ name, type, address: (owner?.address ?? 0) + offset }))
      .filter(({ address }) => header.every(({ start }) => start !== address))
      .map(({ name, type, address }) => {
        const bits = readUnsigned(memory, address, type.size) ?? 0n;
        return {
          name,
          value: Number(
            type.kind === "scalar" && type.encoding === "signed" ? BigInt.asIntN(8 * type.size, bits) : bits,
          ),
        };
      });
    if (counters.length > 0) return counters.length <= MAX_COUNTERS ? { counters } : {};
  }
  return {};
}

function describeThread(
  { target, tracker }: StateSources,
  record: ThreadRecord,
  name: string,
  state: ThreadState,
  queue: string | undefined,
): KernelThread {
  const { id, stack, lowestSp } = record;
  const core = record.core === NO_CORE ? undefined : record.core;
  const coreSp = core === undefined ? undefined : target.machine.cores[core].sp;
  // A handler may run on a stack of its own.
  const sp = coreSp !== undefined && coreSp >= lowestSp && coreSp <= stack.end ? coreSp : record.sp;
  // When the thread was first seen, a base class's constructor may have been running, so its class is read again.
  const object = record.object && (tracker.registry.objects.withVtableAt(record.object.address) ?? record.object);
  return {
    id, name, state, object, core, waitingIn: state === "waiting" ? queue : undefined, sp,
    stack: { start: stack.start, end: stack.end },
    stackSize: stack.isSizeKnown ? stack.end - stack.start : 0,
    used: state === "ended" ? 0 : Math.max(0, stack.end - sp),
    peak: Math.max(0, stack.end - lowestSp),
  }; // prettier-ignore
}

function describeProblem(
  contents: QueueContents,
  nameOf: (thread: GuestObject) => string | undefined,
  { evidence }: Queues,
): string | undefined {
  const { threads, cycleTo, invalidEntry } = contents;
  const last = threads.at(-1);
  const isByDesign = mayBeCircularByDesign(contents, evidence) && evidence.timesTaken > 0;
  if (cycleTo !== undefined && last && !isByDesign) {
    const again = threads.at(cycleTo) ?? last;
    return `It has a cycle: after ${nameOf(last)} comes ${nameOf(again)} again.`;
  }
  if (invalidEntry !== undefined && last)
    return `After ${nameOf(last)} comes ${formatAddress(invalidEntry)}, which is no thread.`;
  const seen = new Set<number>();
  const twice = threads.find(({ address }) => seen.has(address) || !seen.add(address));
  return twice && `It holds ${nameOf(twice)} twice.`;
}

function notesOn(
  { target, hints, tracker }: StateSources,
  scan: MemoryScan,
  queues: Queues,
  records: readonly ThreadRecord[],
): string[] {
  const notes: string[] = [];
  const missing = (setting: keyof KernelHints, what: string): void => {
    notes.push(`launch.json names "${hints[setting]}" as kernel.${setting}, but the kernel has no such ${what}.`);
  };
  const { threadClass, readyList, lifePointer } = hints;
  if (threadClass !== undefined && target.info.findType(threadClass)?.kind !== "struct")
    missing("threadClass", "class");
  if (records.length === 0) return notes;

  if (readyList !== undefined && !queues.ready.some(({ place }) => matchesName(place, readyList))) {
    missing("readyList", "queue of threads");
  }
  const hasLifePointer = (name: string): boolean =>
    scan.places.some((place) => isReference(place.type) && matchesName(place, name));
  if (lifePointer !== undefined && !hasLifePointer(lifePointer)) missing("lifePointer", "pointer");
  if (scan.classes.length === 0) {
    notes.push(
      target.info.globals.length === 0
        ? "The kernel has no debug information, so threads have no names and the ready list is unknown. Build it with -g."
        : 'No thread class was found. Name it in launch.json: "kernel": { "threadClass": "Thread" }.',
    );
  } else if (queues.ready.length === 0 && readyList === undefined && tracker.switches > 0) {
    notes.push(
      'No ready list was found. If there is one, name it in launch.json: "kernel": { "readyList": "scheduler.queue" }.',
    );
  }
  return notes;
}
