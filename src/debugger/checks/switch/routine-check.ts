/** Tests each switch routine when it is first called, and stops at its faulty instruction. */
import type { Core, Dispose } from "../../../machine/types";
import type { KernelModel } from "../../kernel/types";
import type { Target } from "../../basics/target";
import type { Check, Examination, Candidates } from "../candidates";
import { type Markers, markersInMemory, plainMarkers, type RoundTrip, roundTrip } from "./round-trip";
import { faultIn, type RoutineFault, wrongPointer } from "./routine-faults";

/** Where a routine saves the registers of a thread that it switches away from. */
export interface SavedContext {
  /** The offsets of the saved words: from the saved stack pointer, with the return address first, and from the slot. */
  readonly onStack: readonly number[];
  readonly besideSlot: readonly number[];
}

export interface Routine {
  readonly name: string;
  readonly isFaulty: boolean;
  /** The instruction that saves the stack pointer. */
  readonly savePc?: number;
  /** Known if a round trip has succeeded. */
  readonly context?: SavedContext;
}

/** A switch from a thread to itself does not show which argument is which, so up to this many calls are tried. */
const MAX_TRIES = 8;

/** What it learns is about the code and holds at every moment, so it is no part of snapshots. */
export class RoutineCheck implements Check {
  /** By the address of the instruction that loads the stack pointer. */
  private readonly routines = new Map<number, Routine>();
  private readonly entries = new Map<number, { tries: number; stopWatching: Dispose }>();
  private readonly knownSites = new Set<number>();
  /** The entries of the routines that a trial has given a verdict on. */
  private readonly tested = new Set<number>();
  /** The switch sites at which threads have been parked and resumed. */
  private readonly resumingSites = new Set<number>();
  private called: { core: Core; entry: number }[] = [];

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
    private readonly candidates: Candidates,
  ) {
    for (const { entry } of kernel.handWrittenSwitches()) this.watch(entry);
    kernel.onInspectedSwitch(({ entered }) => {
      if (entered?.turns === 2 && entered.leftBy) this.resumingSites.add(entered.leftBy.pc);
      return false;
    });
  }

  /** A switch in compiled code is found only when it runs, and tried at its next call. */
  at(sitePc: number): Routine | undefined {
    const routine = this.routines.get(sitePc);
    if (routine || this.knownSites.has(sitePc)) return routine;
    this.knownSites.add(sitePc);
    const entry = this.target.info.functionsAt(sitePc).at(0)?.entry;
    if (entry !== undefined) this.watch(entry);
    return undefined;
  }

  /** The names of the routines that threads have come back from, and that no trial could test. */
  get untested(): string[] {
    const routines = [...this.resumingSites]
      .filter((pc) => !this.routines.get(pc)?.context)
      .flatMap((pc) => this.target.info.functionsAt(pc).at(0) ?? []);
    return [...new Set(routines.filter(({ entry }) => !this.tested.has(entry)).map(({ name }) => name))];
  }

  settle(): void {
    if (this.called.length === 0) return;
    for (const { core, entry } of this.called.splice(0)) if (core.pc === entry) this.tryOut(core, entry);
  }

  private watch(entry: number): void {
    if (this.entries.has(entry)) return;
    const stopWatching = this.target.machine.onExecute(
      entry,
      (core) => core.bits === this.target.info.pointerSize * 8 && this.called.push({ core, entry }) > 0,
    );
    this.entries.set(entry, { tries: 0, stopWatching });
  }

  private tryOut(core: Core, entry: number): void {
    const { target, kernel } = this;
    const word = target.info.pointerSize;
    const tripWith = (markers: Markers): RoundTrip =>
      target.machine.trial(core.id, (trial) => roundTrip(target, kernel, trial, markers));
    const plain = tripWith(plainMarkers(word));
    const hasFaulted = !plain.away.hasReturned || plain.back?.hasReturned === false;
    const second = hasFaulted ? tripWith(markersInMemory(word, core.sp)) : undefined;
    const trip = second?.back?.hasReturned && second.back.isAtReturnAddress ? second : plain;
    const { away, back } = trip;
    const routine = target.info.functionsAt(entry).at(0);
    // Compiled code may do anything with its arguments before it switches.
    const isHandWritten = routine?.language === "assembly";
    const fault =
      (isHandWritten || back?.isAtReturnAddress ? faultIn(target, trip) : undefined) ??
      (isHandWritten && !back && plain.away.faultsOn && !this.worksAsCalled(core)
        ? wrongPointer(target, plain.away.faultsOn)
        : undefined);
    const watched = this.entries.get(entry);
    if (watched && (fault || back || (away.load && !away.save) || ++watched.tries >= MAX_TRIES)) watched.stopWatching();
    if (routine && (fault || back?.hasReturned)) this.tested.add(routine.entry);
    const sitePc =
      away.load?.instruction.address ??
      (fault && kernel.handWrittenSwitches().find((other) => other.entry === entry)?.sitePc);
    if (sitePc === undefined || !routine) return;

    const isFaulty = fault !== undefined && !fault.isHarmless;
    const context = back?.isAtReturnAddress && !isFaulty ? savedContext(trip) : undefined;
    // A routine that only starts threads may share its second half with the one that switches.
    if (away.save || !this.routines.has(sitePc)) {
      this.routines.set(sitePc, { name: routine.name, isFaulty, savePc: away.save?.instruction.address, context });
    }
    if (!fault) return;
    const report = (at: Core): boolean =>
      this.candidates.addOnce(`routine ${entry}`, this.examination(routine.name, fault, at));
    target.machine.onExecute(fault.pc, report);
    if (fault.pc === entry) report(core);
  }

  /** A caller in assembly may pass its pointers in any registers, so the routine is also tried with the real ones. */
  private worksAsCalled(core: Core): boolean {
    const { target, kernel } = this;
    return target.machine.trial(core.id, (trial) => {
      const { away, back } = roundTrip(target, kernel, trial, new Map());
      const isSavedInThread =
        !away.save || kernel.threads.withSlot(away.save.wroteAt ?? 0) !== undefined || !kernel.runningOn(core.id);
      return away.hasReturned && isSavedInThread && (back !== undefined || target.info.isCode(trial.core.pc));
    });
  }

  private examination(name: string, { problem, advice, cause, isHarmless }: RoutineFault, core: Core): Examination {
    return (analysis) => {
      const at = analysis.here(core);
      const earlier = cause && analysis.lastVisit([cause.pc], (point) => point.core === core.id);
      return {
        kind: "switch",
        severity: isHarmless ? "warning" : "error",
        message: `${name} ${problem} (called on core ${core.id}).`,
        advice,
        at,
        cause: cause && earlier && { message: cause.message, at: earlier },
      };
    };
  }
}

function savedContext({ markers, away: { moves, load, save } }: RoundTrip): SavedContext | undefined {
  if (!load || save?.wroteAt === undefined) return undefined;
  const slot = save.wroteAt;
  const returnSlot = moves[0].sp;
  // Other stores, such as the release of a lock, are no part of the context.
  const values = [...markers.values()];
  const stores = moves
    .slice(0, moves.indexOf(load))
    .flatMap(({ wroteAt, value }) => (wroteAt !== undefined && values.includes(value ?? 0) ? [wroteAt] : []));
  const isOnStack = (address: number): boolean => load.sp <= address && address <= returnSlot;
  return {
    onStack: [returnSlot, ...stores.filter(isOnStack)].map((address) => address - load.sp),
    besideSlot: stores.filter((address) => !isOnStack(address)).map((address) => address - slot),
  };
}
