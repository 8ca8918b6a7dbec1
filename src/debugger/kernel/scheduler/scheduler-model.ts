/** Learns where the kernel keeps its ready list, its waiting queues and its life pointers. */
import { memoize } from "../../../debuginfo/lazy";
import type { FunctionInfo } from "../../../debuginfo/types";
import type { Target } from "../../basics/target";
import { pointedStruct } from "../objects/layout";
import { nameOf, type Place } from "../objects/walk";
import { type MemoryScan, threadAround } from "../threads/memory-scan";
import type { ThreadTracker } from "../threads/tracker";
import type { InspectedSwitch, KernelHints, KnownScheduler, KnownThread, QueueContents } from "../types";
import { chooseQueues, NO_QUEUES, type Queues } from "./choice";
import {
  Confidence,
  confidenceIn,
  type Evidence,
  isRuledOut,
  mayBeCircularByDesign,
  NO_EVIDENCE,
  withObservation,
} from "./evidence";
import { LifePointers, type LifePointersState } from "./life-pointers";
import { isOfClass, schedulerTest } from "./ownership";
import { findQueues, membershipOf, type Queue } from "./queues";

interface Knowledge {
  readonly candidates: readonly Queue[];
  readonly evidence: ReadonlyMap<string, Evidence>;
  readonly queues: Queues;
  /** The addresses of the threads that got a core without having been in any queue. */
  readonly fromNoQueue: ReadonlySet<number>;
  /** Numbers of switches: up to which all queues are observed, and from which on the next things are due. */
  readonly observesUntil: number;
  readonly nextDoubt: number;
  readonly nextScan: number;
}

export interface SchedulerState {
  readonly knowledge: Knowledge;
  readonly lifePointers: LifePointersState;
  readonly tests: { readonly latest: number; readonly next: number };
}

/** Enough for every core to switch a few times. */
const SWITCHES_OBSERVED_AT_FIRST = 48;
const SWITCHES_OBSERVED_AFTER_SCAN = 8;
/** After a scan of memory at switch n, the next is at 8n. These scans find threads and queues that are made later. */
const SCAN_SPACING_FACTOR = 8;

/**
 * Most mistakes show early, so at first the ready list is tested at every switch, unless there are dozens of threads.
 * Later, the gaps grow with the number of threads, so that reading it costs little for each switch.
 */
const SWITCHES_TESTED_AT_FIRST = 1024;
const THREADS_PER_SWITCH_AT_FIRST = 16;
const SWITCHES_PER_THREAD_LATER = 8;
/** A kernel whose threads often block would otherwise have all its queues observed for ever. */
const DOUBT_SPACING_FACTOR = 1.25;

export class SchedulerModel implements KnownScheduler {
  private state: Knowledge = {
    candidates: [], evidence: new Map(), queues: NO_QUEUES, fromNoQueue: new Set(),
    observesUntil: SWITCHES_OBSERVED_AT_FIRST, nextDoubt: 0, nextScan: 1,
  }; // prettier-ignore
  /** Numbers of switches. They change too often to be a part of `state`. */
  private tests = { latest: 0, next: 0 };
  private justRead: { readonly ready: readonly Queue[]; readonly contents: QueueContents[] } | undefined;
  private readonly lifePointers: LifePointers;

  constructor(
    private readonly target: Target,
    private readonly tracker: ThreadTracker,
    private readonly hints: KernelHints,
  ) {
    this.lifePointers = new LifePointers(tracker, hints.lifePointer);
    tracker.inspected.add((event) => {
      const { observesUntil, nextScan } = this.state;
      this.justRead = undefined;
      const isTestDue = tracker.switches >= this.tests.next;
      if (isTestDue) this.planNextTest();
      if (tracker.switches <= observesUntil || tracker.switches >= nextScan || !this.lifePointers.state[event.core])
        this.learn(event);
      else if (isTestDue) this.test(event);
      return false;
    });
  }

  private readonly functionTestFor = memoize((list: Queue | undefined) => schedulerTest(this.target.info, list));

  get queues(): Queues {
    return this.state.queues;
  }

  mayBeCircularByDesign(contents: QueueContents): boolean {
    return mayBeCircularByDesign(contents, this.queues.evidence);
  }

  get justTested(): QueueContents[] | undefined {
    const { ready } = this.queues;
    if (this.tests.latest !== this.tracker.switches) return undefined;
    return this.justRead?.ready === ready ? this.justRead.contents : ready.map((queue) => queue.read());
  }

  lifePointersOf(core: number): { name: string; address: number }[] {
    return this.lifePointers.of(core).map((place) => ({ name: nameOf(place), address: place.address }));
  }

  get allLifePointers(): Place[] {
    return this.lifePointers.all;
  }

  /** Gives a test for whether a function is the scheduler's own. */
  functionTest(list: Queue | undefined): (routine: FunctionInfo) => boolean {
    return (routine) => this.functionTestFor(list)(routine);
  }

  /** Like `queues`, for a newer scan that may show more of them. It changes nothing, so views may call it. */
  queuesIn(scan: MemoryScan): Queues {
    const { registry } = this.tracker;
    const candidates = findQueues(this.target, registry, scan, this.mayBeNumbered);
    const evidenceOf = (queue: Queue): Evidence => {
      const known = this.state.evidence.get(keyOf(queue));
      // What it holds now tells apart two ways of reading it that have agreed so far.
      const isKept = known?.timesTaken === 0 && confidenceIn(queue, known) === Confidence.HoldsNewThreads;
      return isKept ? known : withObservation(known ?? NO_EVIDENCE, queue, registry);
    };
    const evidence = new Map(candidates.map((queue) => [keyOf(queue), evidenceOf(queue)]));
    // Before the first switch, a life pointer is known only by its type.
    const isLifePointer = (place: Place): boolean =>
      isOfClass(place) &&
      !isInQueue(place) &&
      !threadAround(place, scan) &&
      scan.classes.some(({ root }) => pointedStruct(place.type) === root);
    const isInQueue = membershipOf(candidates);
    return this.choose(
      candidates,
      evidence,
      this.tracker.switches === 0 ? scan.places.filter(isLifePointer) : this.allLifePointers,
    );
  }

  save(): SchedulerState {
    return { knowledge: this.state, lifePointers: this.lifePointers.state, tests: { ...this.tests } };
  }

  restore({ knowledge, lifePointers, tests }: SchedulerState): void {
    this.lifePointers.state = lifePointers;
    this.state = knowledge;
    this.tests = { ...tests };
  }

  /** False once threads have been taken from a ready list of pointers. */
  private get mayBeNumbered(): boolean {
    const { ready, isTrusted, evidence } = this.queues;
    return !isTrusted || evidence.timesTaken === 0 || !!ready[0].isNumbered;
  }

  private planNextTest(): void {
    const { switches, registry } = this.tracker;
    const gap =
      switches < SWITCHES_TESTED_AT_FIRST
        ? registry.count / THREADS_PER_SWITCH_AT_FIRST
        : registry.count * SWITCHES_PER_THREAD_LATER;
    this.tests.latest = switches;
    this.tests.next = switches + Math.floor(gap);
  }

  /** If the ready list does not fit this switch, all queues are observed again, and another may turn out to be it. */
  private test(event: InspectedSwitch): void {
    const { left, entered } = event;
    const { ready, keepsRunningThreads } = this.queues;
    const { switches } = this.tracker;
    const contents = ready.map((queue) => queue.read());
    this.justRead = { ready, contents };
    const listed = contents.flatMap(({ threads }) => threads.map(({ address }) => address));
    const isListed = (thread: KnownThread | undefined): boolean => listed.includes(thread?.object?.address ?? 0);
    const isFlawed =
      (isListed(entered) && !keepsRunningThreads) ||
      new Set(listed).size < listed.length ||
      contents.some(({ invalidEntry }) => invalidEntry !== undefined);
    const isDoubtDue = switches >= this.state.nextDoubt;
    if (!isFlawed && (isListed(left) || left === entered || !isDoubtDue)) return;
    if (isDoubtDue) {
      const observesUntil = switches + SWITCHES_OBSERVED_AFTER_SCAN;
      this.state = { ...this.state, observesUntil, nextDoubt: observesUntil * DOUBT_SPACING_FACTOR };
    }
    this.learn(event);
  }

  /** Whether a queue held the thread at the latest observation. A table of all threads does not count. */
  private wasInQueue(thread: number): boolean {
    return [...this.state.evidence.values()].some(
      ({ held, timesHeldRunning }) => timesHeldRunning === 0 && held.includes(thread),
    );
  }

  private learn(event: InspectedSwitch): void {
    const { registry, switches } = this.tracker;
    const { entered, left } = event;
    const address = entered?.object?.address;
    if ((address === undefined || entered === left) && switches < this.state.nextScan) return;
    let { candidates, observesUntil, nextScan, fromNoQueue } = this.state;
    const isDue = switches >= nextScan;
    if (isDue || this.lifePointers.needsScan(event)) {
      const scan = registry.scan();
      registry.addThreadsFrom(scan);
      candidates = findQueues(this.target, registry, scan, this.mayBeNumbered);
      this.lifePointers.search(event, scan, candidates);
    }
    if (isDue) {
      nextScan = switches * SCAN_SPACING_FACTOR;
      observesUntil = Math.max(observesUntil, switches + SWITCHES_OBSERVED_AFTER_SCAN);
    }
    this.lifePointers.observe(event);

    if (address !== undefined && left && switches <= SWITCHES_OBSERVED_AT_FIRST && !this.wasInQueue(address))
      fromNoQueue = new Set(fromNoQueue).add(address);
    const evidence = new Map(
      candidates.map((queue) => {
        const key = keyOf(queue);
        return [key, withObservation(this.state.evidence.get(key) ?? NO_EVIDENCE, queue, registry, address)];
      }),
    );
    candidates = candidates.filter(
      (queue) => !queue.isNumbered || (this.mayBeNumbered && !isRuledOut(evidence.get(keyOf(queue)) ?? NO_EVIDENCE)),
    );
    this.state = { ...this.state, candidates, evidence, fromNoQueue, observesUntil, nextScan };
    this.state = { ...this.state, queues: this.choose(candidates, evidence, this.allLifePointers) };
  }

  private choose(
    candidates: readonly Queue[],
    evidence: ReadonlyMap<string, Evidence>,
    lifePointers: readonly Place[],
  ): Queues {
    return chooseQueues(candidates, {
      evidenceOf: (queue) => evidence.get(keyOf(queue)) ?? NO_EVIDENCE,
      lifePointers,
      hint: this.hints.readyList,
      // Each core may have an idle thread that waits in no queue.
      isElsewhere: this.state.fromNoQueue.size > this.target.machine.cores.length,
    });
  }
}

function keyOf({ place, shape }: Queue): string {
  return `${place.address}:${shape}`;
}
