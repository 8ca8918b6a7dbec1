/** Watches the ready list's head for proof that two cores change it without a lock. */
import type { Core, Dispose, MemoryAccess, Moment } from "../../../machine/types";
import { OptionalProbes } from "../../basics/probes";
import type { Target } from "../../basics/target";
import { INSPECTION_PERIOD, type KernelModel, type KnownQueue } from "../../kernel/types";
import type { ExecutionPoint } from "../analysis";
import type { Candidates, Check } from "../candidates";

/** A core's latest access to a list. */
interface ListAccess {
  readonly list: number;
  /** The core's count of atomic instructions at that time. While it stays the same, the core has taken no lock. */
  readonly atomics: number;
  readonly steps: number;
  readonly address: number;
  readonly isWrite: boolean;
  /** Another core's write since then. */
  otherWrite: OtherWrite | undefined;
}

interface OtherWrite {
  readonly core: number;
  readonly thread: number | undefined;
  readonly moment: Moment;
  readonly pc: number;
}

interface RaceState {
  readonly watched: readonly KnownQueue[];
  /** By core: its latest access, and its latest write. */
  readonly accesses: (ListAccess | undefined)[];
  readonly writes: (ListAccess | undefined)[];
  /** The list has been changed by an atomic instruction, so it is taken to need no lock. */
  isLockFree: boolean;
  readsSinceWrite: number;
}

/**
 * Watching memory costs several microseconds a switch, so the list is watched for fewer switches than are inspected.
 */
const FIRST_SWITCHES = 1024;
const SWITCHES_PER_PERIOD = 32;
/** A read and a write this close together belong to one operation. */
const STEPS_IN_OPERATION = 64;

/** Idle cores look at an empty list for ever. After this many reads in a row, only writes are watched until one comes. */
const MAX_READS_IN_A_ROW = 2000;

const NOTHING: readonly KnownQueue[] = [];

export class ListRaceCheck implements Check {
  private state: RaceState = { watched: NOTHING, accesses: [], writes: [], isLockFree: false, readsSinceWrite: 0 };
  private readonly probes = new OptionalProbes(() =>
    this.state.watched.flatMap((list, index) => this.watch(list, index)),
  );

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
    private readonly candidates: Candidates,
  ) {
    if (target.machine.cores.length === 1) return;
    kernel.onInspectedSwitch(() => {
      const { switches } = kernel;
      const isDue = switches < FIRST_SWITCHES || switches % INSPECTION_PERIOD < SWITCHES_PER_PERIOD;
      if (!isDue && this.state.watched === NOTHING) return false;
      const { ready, isTrusted } = kernel.scheduler.queues;
      const wanted = isDue && isTrusted && !this.state.isLockFree ? ready : NOTHING;
      if (!isSame(wanted, this.state.watched))
        this.restore({ ...this.state, watched: wanted, accesses: [], writes: [] });
      return false;
    });
  }

  save(): RaceState {
    return copyOf(this.state);
  }

  restore(state: unknown): void {
    const { watched: before } = this.state;
    const { watchesReads } = this;
    this.state = copyOf(state as RaceState);
    if (!isSame(before, this.state.watched) || watchesReads !== this.watchesReads) this.probes.want(false);
    this.probes.want(this.state.watched.length > 0);
  }

  private get watchesReads(): boolean {
    return this.state.readsSinceWrite < MAX_READS_IN_A_ROW;
  }

  private countReads(readsSinceWrite: number): void {
    const { watchesReads } = this;
    this.state.readsSinceWrite = readsSinceWrite;
    if (watchesReads === this.watchesReads) return;
    this.probes.want(false);
    this.probes.want(true);
  }

  private watch({ header }: KnownQueue, list: number): Dispose[] {
    return header.map(({ start, end }) =>
      this.target.machine.onAccess(
        { address: start, size: end - start, read: this.watchesReads, write: true },
        (core, access) => this.accessed(core, access, list),
      ),
    );
  }

  private accessed(core: Core, { address, kind, atomic, pc }: MemoryAccess, list: number): boolean {
    const { id, atomics, steps } = core;
    const { accesses, writes } = this.state;
    const access = { list, atomics, steps, address, isWrite: kind === "write", otherWrite: undefined };
    const lastAccess = accesses[id];
    const lastWrite = writes[id];
    accesses[id] = access;
    this.countReads(kind === "read" ? this.state.readsSinceWrite + 1 : 0);
    if (kind === "read") return false;
    writes[id] = access;
    const otherWrite = { core: id, thread: this.kernel.threadOn(id), moment: this.target.machine.moment - 1, pc };
    noteWrite(accesses, access, otherWrite);
    noteWrite(writes, access, otherWrite);
    const isLockFree = (this.state.isLockFree ||= atomic);
    // If this core had held a lock, the other could not have written. If it had taken one since, its count of atomics
    // would have grown.
    const isUnguarded = (earlier: ListAccess | undefined): boolean =>
      earlier?.list === list && earlier.atomics === atomics;
    const isInOperation = lastAccess !== undefined && steps - lastAccess.steps <= STEPS_IN_OPERATION;
    const other =
      (isUnguarded(lastWrite) && lastWrite?.otherWrite) ||
      (isInOperation && isUnguarded(lastAccess) && lastAccess.otherWrite);
    return !isLockFree && other ? this.add(core, pc, other, this.state.watched[list]) : false;
  }

  private add(core: Core, pc: number, other: ExecutionPoint, list: KnownQueue): boolean {
    return this.candidates.addOnce("list race", (analysis) => {
      const pickFrame = analysis.blame.scheduler;
      const at = { ...analysis.justBefore(core, pc), pickFrame };
      return {
        kind: "ready-list-race",
        message: `${analysis.who(at)} changes the ready list ${list.name} just after core ${other.core} did, with no lock between them.`,
        advice:
          "All cores share the ready list. Check that every use of it happens under the same lock, and that an atomic instruction takes that lock.",
        at,
        cause: { message: `Core ${other.core} changed it here.`, at: { ...other, pickFrame } },
      };
    });
  }
}

function noteWrite(latest: RaceState["accesses"], write: ListAccess, otherWrite: OtherWrite): void {
  for (const other of latest) {
    if (other !== write && other?.list === write.list && (other.isWrite || other.address === write.address))
      other.otherWrite = otherWrite;
  }
}

function copyOf({ watched, accesses, writes, isLockFree, readsSinceWrite }: RaceState): RaceState {
  const copy = (access: ListAccess | undefined): ListAccess | undefined => access && { ...access };
  return { watched, accesses: accesses.map(copy), writes: writes.map(copy), isLockFree, readsSinceWrite };
}

function isSame(first: readonly KnownQueue[], second: readonly KnownQueue[]): boolean {
  return (
    first === second ||
    (first.length === second.length &&
      first.every((list, index) => list.address === second[index].address && list.shape === second[index].shape))
  );
}
