/** What `stubs check --format json` prints. */
import type { BootSettings } from "./boot-setup";
import type { Race, RaceReplay } from "./race";
import type { Rate } from "./rate";

export interface CheckReport {
  readonly programs: readonly ProgramReport[];
}

export interface ProgramReport {
  /** An absolute path. */
  readonly program: string;
  /** "failed" means at least one finding is an error. */
  readonly status: "passed" | "failed" | "not-started";
  /** Why it did not start, such as its compile errors. */
  readonly problem?: string;
  /** A sentence on what was exercised, followed by those of `untested`. */
  readonly summary: string;
  /** For a program that has passed: a sentence on each thing that no run has exercised. */
  readonly untested?: readonly string[];
  readonly exercised: Exercised;
  readonly findings: readonly ReportedFinding[];
  /** What the kernel has asked for, and the machine does not have. */
  readonly notes?: readonly ReportedNote[];
}

export interface ReportedNote {
  readonly message: string;
  readonly place?: ReportedPlace;
}

export interface Exercised {
  readonly runs: number;
  readonly seeds: number;
  readonly cores: readonly number[];
  /** The most threads that ran in one run. */
  readonly threads: number;
  /** Over all runs. */
  readonly switches: number;
  readonly interrupts?: number;
}

export interface ReportedPlace {
  readonly path: string;
  readonly line: number;
  readonly column: number;
}

export interface ReportedFinding {
  readonly kind: string;
  readonly severity: "error" | "warning";
  readonly message: string;
  readonly advice?: string;
  readonly place?: ReportedPlace;
  readonly cause?: { readonly message: string; readonly place?: ReportedPlace };
  /** For the kind "data-race". */
  readonly race?: Race<ReportedPlace>;
  /** How many runs showed it. */
  readonly runs: number;
  /** A `launch.json` configuration that replays the first of them. */
  readonly launch: BootSettings & {
    readonly type: "stubs";
    readonly request: "launch";
    readonly name: string;
    readonly program: string;
    readonly cores: number;
    readonly seed: number;
    readonly rate?: Rate;
    readonly keys?: string;
    readonly race?: RaceReplay;
  };
}

/** With `--progress`, each line on stderr. */
export interface CheckProgress {
  readonly done: number;
  readonly total: number;
}
