/** What `stubs test --format json` prints: an array of `StageResult`, or of `Stage` with `--list`. */
import type { ReportedPlace } from "./check-report";
import type { Race, RaceReplay } from "./race";

/** The name of a stage test's file. The group is the stage's name. */
export const STAGE_FILE = /^(stage-\d+-.+)\.ts$/;
/** What an assignment's stage tests share. */
export const STAGE_SUPPORT_FILE = /^stages(-\d+)?\.ts$/;

export interface Stage {
  /** The file's name without `.ts`. */
  readonly stage: string;
  readonly title: string;
  /** Absolute. */
  readonly program: string;
}

export interface Remark {
  readonly message: string;
  readonly place?: ReportedPlace;
  /** The earlier line that led to the failure. */
  readonly cause?: { readonly message: string; readonly place?: ReportedPlace };
  readonly race?: Race<ReportedPlace>;
}

export interface StageResult extends Stage, Remark {
  readonly passed: boolean;
  /** They do not fail the stage. */
  readonly warnings?: readonly Remark[];
  /** The run that failed, or else the first. */
  readonly launch: {
    readonly program: string;
    readonly cores: number;
    readonly seed: number;
    readonly keys?: string;
    readonly race?: RaceReplay;
  };
}
