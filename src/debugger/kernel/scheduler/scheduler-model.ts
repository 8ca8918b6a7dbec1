/** Learns where the kernel keeps its ready list, its waiting queues and its life pointers. */
import { memoize } from "../../../debuginfo/lazy";
import type { FunctionInfo } from "../../../debuginfo/types";
import type { Target } from "../../basics/target";
import { pointedStruct } from "../objects/layout";
import { isReference, nameOf, type Place } from "../objects/walk";
import type { MemoryScan } from "../threads/memory-scan";
import type { ThreadTracker } from "../threads/tracker";
import type {
  GuestObject,
  InspectedSwitch,
  KernelHints,
  KnownScheduler,
  KnownThread,
  QueueContents,
  SchedulerQueues,
} from "../types";
import {
  Confidence,
  confidenceIn,
  type Evidence,
  likeliest,
  mayBeCircularByDesign,
  NO_EVIDENCE,
  withObservation,
} from "./evidence";
import { holderNameOf, isOfClass, schedulerTest } from "./ownership";
import { findQueues, type Queue } from "./queues";

export interface Queues extends SchedulerQueues {
  readonly ready: readonly Queue[];
  readonly waiting: readonly Queue[];
  /** What has been observed of the ready list. */
  readonly evidence: Evidence;
}

/** A pointer that may be a core's life pointer, as it has pointed at the core's thread after a switch. */
interface LifePointer {
  readonly place: Place;
  /** After how many switches in a row it has done so. */
  readonly matchesInARow: number;
}

export interface SchedulerState {
  readonly candidates: readonly Queue[];
  readonly evidence: ReadonlyMap<string, Evidence>;
  readonly queues: Queues;
  /** By core. */
  readonly lifePointers: readonly (readonly LifePointer[] | undefined)[];
  readonly observesUntil: number;
  readonly nextScan: number;
}

/** Enough for a ring to wrap round, and for every core to switch a few times. */
const SWITCHES_OBSERVED_AT_FIRST = 48;
const SWITCHES_OBSERVED_AFTER_SCAN = 8;
/** After a scan of memory at switch n, the next is at 8n. These scans find threads and queues that are made later. */
const SCAN_SPACING_FACTOR = 8;

const NO_QUEUES: Queues = {
  ready: [],
  waiting: [],
  evidence: NO_EVIDENCE,
  isTrusted: false,
  keepsRunningThreads: false,
  hasHadEnd: false,
};

export class SchedulerModel implements KnownScheduler {
  private state: SchedulerState = {
    candidates: [], evidence: new Map(), queues: NO_QUEUES, lifePointers: [], observesUntil: SWITCHES_OBSERVED_AT_FIRST, nextScan: 1,
  }; // prettier-ignore

  constructor(
    private readonly target: Target,
    private readonly tracker: ThreadTracker,
    private readonly hints: KernelHints,
  ) {
    tracker.inspected.add((event) => {
      const { observesUntil, nextScan, lifePointers } = this.state;
      if (tracker.switches <= observesUntil || tracker.switches >= nextScan || !lifePointers[event.core])
        this.learn(event);
      return false;
    });
  }

  private readonly functionTestFor = memoize((list: Queue) => schedulerTest(this.target.info, list));

  get queues(): Queues {
    return this.state.queues;
  }

  mayBeCircularByDesign(contents: QueueContents): boolean {
    return mayBeCircularByDesign(contents, this.queues.evidence);
  }

  lifePointerTo({ object }: KnownThread, core: number): string | undefined {
    const pointer = this.lifePointersOf(core).findLast((place) => this.threadIn(place)?.address === object?.address);
    return pointer && nameOf(pointer);
  }

  functionTest(): (routine: FunctionInfo) => boolean {
    const list = this.queues.ready.at(0);
    return (routine) => list !== undefined && this.functionTestFor(list)(routine);
  }

  /** The pointers that have followed the core from thread to thread. Until one has, it gives the members that might. */
  private lifePointersOf(core: number): Place[] {
    const all = this.state.lifePointers[core] ?? [];
    const proven = all.filter(({ matchesInARow }) => matchesInARow > 1);
    return (proven.length > 0 ? proven : all.filter(({ place }) => isOfClass(place))).map(({ place }) => place);
  }

  get allLifePointers(): Place[] {
    return this.target.machine.cores.flatMap(({ id }) => this.lifePointersOf(id));
  }

  private threadIn({ address, type }: Place): GuestObject | undefined {
    const { objects, threadClasses, classes } = this.tracker.registry;
    return threadClasses.threadAt(objects.read(address), pointedStruct(type), classes);
  }

  /** Like `queues`, for a newer scan that may show more of them. It changes nothing, so views may call it. */
  queuesIn(scan: MemoryScan): Queues {
    const { registry } = this.tracker;
    const candidates = findQueues(this.target, registry, scan);
    const evidenceOf = (queue: Queue): Evidence => {
      const known = this.state.evidence.get(keyOf(queue));
      const isSettled = known && confidenceIn(queue, known) > Confidence.SuppliesThreads;
      return isSettled ? known : withObservation(known ?? NO_EVIDENCE, queue, registry);
    };
    const evidence = new Map(candidates.map((queue) => [keyOf(queue), evidenceOf(queue)]));
    // Before the first switch, a life pointer is known only by its type.
    const isLifePointer = (place: Place): boolean =>
      isOfClass(place) && !isInQueue(place) && scan.classes.some(({ root }) => pointedStruct(place.type) === root);
    const isInQueue = membershipOf(candidates);
    return this.choose(
      candidates,
      evidence,
      this.tracker.switches === 0 ? scan.places.filter(isLifePointer) : this.allLifePointers,
    );
  }

  save(): SchedulerState {
    return this.state;
  }

  restore(state: SchedulerState): void {
    this.state = state;
  }

  private learn({ core, entered, left }: InspectedSwitch): void {
    const { registry, switches } = this.tracker;
    const address = entered?.object?.address;
    if ((address === undefined || entered === left) && switches < this.state.nextScan) return;
    let { candidates, observesUntil, nextScan } = this.state;
    const lifePointers = [...this.state.lifePointers];
    const isDue = switches >= nextScan;
    if (isDue || !lifePointers[core]) {
      const scan = registry.scan();
      registry.addThreadsFrom(scan);
      candidates = findQueues(this.target, registry, scan);
      // A kernel may start its first thread without setting the life pointer, so the search is repeated.
      if (!lifePointers[core]?.some(({ matchesInARow }) => matchesInARow > 0))
        lifePointers[core] = this.pointersTo(address, scan, candidates);
    }
    if (isDue) {
      nextScan = switches * SCAN_SPACING_FACTOR;
      observesUntil = Math.max(observesUntil, switches + SWITCHES_OBSERVED_AFTER_SCAN);
    }
    lifePointers[core] = lifePointers[core]?.map(({ place, matchesInARow }) => ({
      place,
      matchesInARow: this.threadIn(place)?.address === address ? matchesInARow + 1 : 0,
    }));

    const evidence = new Map(
      candidates.map((queue) => {
        const key = keyOf(queue);
        return [key, withObservation(this.state.evidence.get(key) ?? NO_EVIDENCE, queue, registry, address)];
      }),
    );
    this.state = { ...this.state, candidates, evidence, lifePointers, observesUntil, nextScan };
    this.state = { ...this.state, queues: this.choose(candidates, evidence, this.allLifePointers) };
  }

  /** Every pointer to a core's first thread may be its life pointer, except those that a queue has left behind. */
  private pointersTo(thread: number | undefined, { places }: MemoryScan, queues: readonly Queue[]): LifePointer[] {
    const isInQueue = membershipOf(queues);
    const hint = this.hints.lifePointer;
    const named = hint !== undefined && places.some((place) => matchesName(place, hint)) ? hint : undefined;
    return places
      .filter((place) => isReference(place.type) && thread !== undefined && this.threadIn(place)?.address === thread)
      .filter((place) => !this.tracker.registry.locals.some(({ start }) => start === place.address))
      .filter((place) => (named ? matchesName(place, named) : !isInQueue(place)))
      .map((place) => ({ place, matchesInARow: 0 }));
  }

  private choose(
    candidates: readonly Queue[],
    evidence: ReadonlyMap<string, Evidence>,
    lifePointers: readonly Place[],
  ): Queues {
    const evidenceOf = (queue: Queue): Evidence => evidence.get(keyOf(queue)) ?? NO_EVIDENCE;
    const hint = this.hints.readyList;
    const named = hint === undefined ? [] : candidates.filter(({ place }) => matchesName(place, hint));
    const holders = new Set(lifePointers.map(holderNameOf));
    const isNearLifePointer = ({ place }: Queue): boolean => holders.has(holderNameOf(place));
    const best = likeliest(named.length > 0 ? named : candidates, evidenceOf, isNearLifePointer) ?? named.at(0);
    if (!best) return { ...NO_QUEUES, waiting: waitingQueues(candidates, [], evidenceOf) };

    const family = ({ name }: Queue): string => name.replace(/\[\d+\]/g, "[]");
    const ready = candidates.filter((queue) => queue.shape === best.shape && family(queue) === family(best));
    const confidence = confidenceIn(best, evidenceOf(best));
    return {
      ready,
      waiting: waitingQueues(candidates, ready, evidenceOf),
      evidence: evidenceOf(best),
      keepsRunningThreads: evidenceOf(best).keepsRunningThreads,
      hasHadEnd: evidenceOf(best).hasHadEnd,
      isTrusted:
        confidence === Confidence.Certain || (confidence === Confidence.HoldsNewThreads && best.kind === "linked"),
    };
  }
}

/** Picks one way to read each of the other queues. One of the ready list's class is read like the ready list. */
function waitingQueues(
  candidates: readonly Queue[],
  ready: readonly Queue[],
  evidenceOf: (queue: Queue) => Evidence,
): Queue[] {
  const classOf = ({ shape }: Queue): string => shape.slice(0, shape.lastIndexOf(".", shape.indexOf("/")));
  const holderOf = ({ place }: Queue): Place => (place.parent && place.type.kind !== "array" ? place.parent : place);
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
      : queue.isPurposeBuilt || (isMember && queue.kind === "array" && model?.kind === "array");
    if (!fits || isTableOfAllThreads || taken.has(holderOf(queue))) return false;
    taken.add(holderOf(queue));
    return true;
  });
}

/** Gives a test for the pointers that are part of a queue: its head and tail, or the entries of its ring. */
function membershipOf(queues: readonly Queue[]): (pointer: Place) => boolean {
  const built = queues.filter(({ isPurposeBuilt, header }) => isPurposeBuilt && header.length > 1);
  const ends = new Set(built.flatMap(({ header }) => header.map(({ start }) => start)));
  const rings = new Set<Place | undefined>(built.flatMap(({ kind, place }) => (kind === "ring" ? [place] : [])));
  // A TypeScript array lies behind a pointer.
  return ({ address, role, parent }) =>
    ends.has(address) || (role === "element" && (rings.has(parent) || rings.has(parent?.parent)));
}

function keyOf({ place, shape }: Queue): string {
  return `${place.address}:${shape}`;
}

/** Whether the place, or something that it is part of, has this name. `::`, `.` and `->` count alike. */
export function matchesName(place: Place | undefined, name: string): boolean {
  if (!place) return false;
  const plain = (text: string): string => `.${text.trim().replace(/::|->/g, ".")}`;
  return plain(nameOf(place)).endsWith(plain(name)) || matchesName(place.parent, name);
}
