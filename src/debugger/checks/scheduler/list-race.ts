/** Watches the ready list's head for proof that two cores change it without a lock. */
import type { Core, Dispose, MemoryAccess, Moment } from "../../../machine/types";
import { OptionalProbes } from "../../kernel/probes";
import type { Queue } from "../../kernel/scheduler/queues";
import { PERIOD } from "../../kernel/threads/tracker";
import type { KernelModel } from "../../kernel/types";
import type { Target } from "../../basics/target";
import type { Spot } from "../inquiry";
import type { Check, Suspicions } from "../suspicions";

/** A core's latest access to a list. */
interface Visit {
  readonly list: number;
  /** `Core.atomics` at the time: while it stays the same, the core has taken no lock. */
  readonly atomics: number;
  readonly steps: number;
  readonly address: number;
  readonly isWrite: boolean;
  /** Another core's write since then. */
  readonly intruder?: {
    readonly core: number;
    readonly thread: number | undefined;
    readonly moment: Moment;
    readonly pc: number;
  };
}

interface RaceState {
  readonly watched: readonly Queue[];
  /** By core: its latest access, and its latest write. */
  readonly visits: readonly (Visit | undefined)[];
  readonly writes: readonly (Visit | undefined)[];
  /** A lock-free list needs no lock. */
  readonly isLockFree: boolean;
}

/** Watching memory costs several microseconds a switch, so it ends well before the tracker's attention does. */
const THOROUGH_SWITCHES = 1024;
const SWITCHES_PER_PERIOD = 32;
/** A read and a write this close together belong to one operation. */
const STEPS_IN_OPERATION = 64;

const NOTHING: readonly Queue[] = [];

export class ListRaceCheck implements Check {
  private state: RaceState = { watched: NOTHING, visits: [], writes: [], isLockFree: false };
  private readonly probes = new OptionalProbes(() =>
    this.state.watched.flatMap((list, index) => this.watch(list, index)),
  );

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
    private readonly suspicions: Suspicions,
  ) {
    if (target.machine.cores.length === 1) return;
    kernel.tracker.handedOver.add(() => {
      const { switches } = kernel.tracker;
      const isDue = switches < THOROUGH_SWITCHES || switches % PERIOD < SWITCHES_PER_PERIOD;
      if (!isDue && this.state.watched === NOTHING) return false;
      const { ready, isTrusted } = kernel.scheduler.queues;
      const wanted = isDue && isTrusted && !this.state.isLockFree ? ready : NOTHING;
      if (!isSame(wanted, this.state.watched)) this.restore({ ...this.state, watched: wanted, visits: [], writes: [] });
      return false;
    });
  }

  save(): RaceState {
    return this.state;
  }

  restore(state: unknown): void {
    const before = this.state.watched;
    this.state = state as RaceState;
    if (!isSame(before, this.state.watched)) this.probes.want(false);
    this.probes.want(this.state.watched.length > 0);
  }

  private watch({ header }: Queue, list: number): Dispose[] {
    return header.map(({ start, end }) =>
      this.target.machine.onAccess({ address: start, size: end - start, read: true, write: true }, (core, access) =>
        this.accessed(core, access, list),
      ),
    );
  }

  private accessed(core: Core, { address, kind, atomic, pc }: MemoryAccess, list: number): boolean {
    const { id, atomics, steps } = core;
    const visits = [...this.state.visits];
    const visit = { list, atomics, steps, address, isWrite: kind === "write" };
    const [lastVisit, lastWrite] = [visits[id], this.state.writes[id]];
    visits[id] = visit;
    if (kind === "read") {
      this.state = { ...this.state, visits };
      return false;
    }

    const intruder = { core: id, thread: this.kernel.threadOn(id), moment: this.target.machine.moment - 1, pc };
    const intrudedOn = (other: Visit | undefined, index: number): Visit | undefined =>
      index !== id && other?.list === list && (other.isWrite || other.address === address)
        ? { ...other, intruder }
        : other;
    const writes = this.state.writes.map(intrudedOn);
    writes[id] = visit;
    const isLockFree = this.state.isLockFree || atomic;
    this.state = { ...this.state, visits: visits.map(intrudedOn), writes, isLockFree };

    // Had this core held a lock, the other could not have written; had it taken one since, it would have counted.
    const isUnguarded = (earlier: Visit | undefined): boolean => earlier?.list === list && earlier.atomics === atomics;
    const isInOperation = lastVisit !== undefined && steps - lastVisit.steps <= STEPS_IN_OPERATION;
    const other =
      (isUnguarded(lastWrite) && lastWrite?.intruder) ||
      (isInOperation && isUnguarded(lastVisit) && lastVisit.intruder);
    return !isLockFree && other ? this.raise(core, pc, other, this.state.watched[list]) : false;
  }

  private raise(core: Core, pc: number, other: Spot, list: Queue): boolean {
    return this.suspicions.raiseOnce("list race", (inquiry) => {
      const pick = inquiry.blame.scheduler;
      const at = { ...inquiry.justBefore(core, pc), pick };
      return {
        kind: "ready-list-race",
        message: `${inquiry.who(at)} changes the ready list ${list.name} just after core ${other.core} did, with no lock between them.`,
        advice: "All cores share the ready list. Check that every use of it happens under the same lock.",
        at,
        cause: { message: `Core ${other.core} changed it here.`, at: { ...other, pick } },
      };
    });
  }
}

function isSame(first: readonly Queue[], second: readonly Queue[]): boolean {
  return (
    first === second ||
    (first.length === second.length &&
      first.every(
        (list, index) => list.place.address === second[index].place.address && list.shape === second[index].shape,
      ))
  );
}
