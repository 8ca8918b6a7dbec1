/** Tests each switch routine when it is first called, and stops at its faulty instruction. */
import type { Core, Dispose } from "../../../machine/types";
import type { KernelModel } from "../../kernel/types";
import { CALLEE_SAVED } from "../../basics/calling-convention";
import type { Target } from "../../basics/target";
import type { Check, Examination, Candidates } from "../candidates";
import { type RoutineCall, markerOf, roundTrip } from "./round-trip";
import { faultIn, type RoutineFault } from "./routine-faults";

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
  private called: { core: Core; entry: number }[] = [];

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
    private readonly candidates: Candidates,
  ) {
    for (const entry of kernel.handWrittenSwitches()) this.watch(entry);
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
    const trip = target.machine.trial(core.id, (trial) => roundTrip(target, kernel, trial));
    const { away, back } = trip;
    const routine = target.info.functionsAt(entry).at(0);
    // Compiled code may do anything with its arguments before it switches.
    const fault = routine?.language === "assembly" || back?.isAtReturnAddress ? faultIn(target, trip) : undefined;
    const watched = this.entries.get(entry);
    if (watched && (fault || back || !away.save || ++watched.tries >= MAX_TRIES)) watched.stopWatching();
    if (!away.load || !routine) return;

    const isFaulty = fault !== undefined && !fault.isHarmless;
    const sitePc = away.load.instruction.address;
    const context = back?.isAtReturnAddress && !isFaulty ? savedContext(away, target.info.pointerSize) : undefined;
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

function savedContext({ moves, load, save }: RoutineCall, word: 4 | 8): SavedContext | undefined {
  if (!load || save?.wroteAt === undefined) return undefined;
  const slot = save.wroteAt;
  const returnSlot = moves[0].sp;
  // Other stores, such as the release of a lock, are no part of the context.
  const markers = CALLEE_SAVED[word].map((register) => markerOf(register, word));
  const stores = moves
    .slice(0, moves.indexOf(load))
    .flatMap(({ wroteAt, value }) => (wroteAt !== undefined && markers.includes(value ?? 0) ? [wroteAt] : []));
  const isOnStack = (address: number): boolean => load.sp <= address && address <= returnSlot;
  return {
    onStack: [returnSlot, ...stores.filter(isOnStack)].map((address) => address - load.sp),
    besideSlot: stores.filter((address) => !isOnStack(address)).map((address) => address - slot),
  };
}
