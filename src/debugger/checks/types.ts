import type { SourcePosition } from "../../formats/diagnostic";
import type { RaceIdentity, RaceReplay } from "../../formats/race";
import type { MachineStop, Moment } from "../../machine/types";
import type { History, RunResult } from "../history/history";
import type { Observer } from "../basics/observer";

/** A kind of finding, which the user can turn off by itself or with its group. */
export interface FindingKind {
  readonly id: string;
  readonly group: string;
  readonly label: string;
  readonly description: string;
}

export interface Finding extends RaceIdentity {
  /** A `FindingKind` id, or one of the kinds that only a run without a debugger finds. */
  readonly kind: string;
  readonly severity: "error" | "warning";
  /** One sentence: what happened, to which thread on which core. */
  readonly message: string;
  /** What to check, without giving the solution away. */
  readonly advice?: string;
  readonly core: number;
  readonly thread?: number;
  /** Where the debugger shows it: now, or earlier, when the core stood before the guilty instruction. */
  readonly moment: Moment;
  readonly pc: number;
  /** The line to blame. If the fault showed in the library, it is the user's line that called it. */
  readonly position?: SourcePosition;
  /** An earlier instruction that led to it. */
  readonly cause?: {
    readonly message: string;
    readonly pc: number;
    readonly position?: SourcePosition;
    readonly moment?: Moment;
  };
  readonly race?: ProvenRace;
  /** Nothing useful can run after it. */
  readonly fatal: boolean;
}

export type ProvenRace = RaceIdentity["race"] & { readonly replay: RaceReplay };

/** Watches a run for mistakes. Its probes stop the machine when there may be something to `take`. */
export interface Checks extends Observer {
  /**
   * Gives the findings of the machine's latest run; call it after each. It may go back in history to find a cause, and
   * then returns to the present. `stop` says why that run has ended. With `isEndOfRun` it also looks for a deadlock that has
   * only just begun.
   */
  take(history: History, stop?: RunResult["kind"], isEndOfRun?: boolean): Finding[];
  /** Why the machine cannot go on. A triple fault is explained from its first exception. */
  explain(stop: Extract<MachineStop, { kind: "fatal" }>, history: History): Finding;
}

/** Something that the kernel asks for, and that the machine does not have. */
export interface Note {
  readonly message: string;
  readonly position?: SourcePosition;
}
