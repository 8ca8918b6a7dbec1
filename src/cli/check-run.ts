/** One run of a race search. */
import type { Patience, Program, RunResult } from "../debugger/types";
import { type BootSettings, readBootSetup } from "../formats/boot-setup";
import type { Rate } from "../formats/rate";
import { formatDiagnostic, UserError } from "../formats/diagnostic";
import { explainOutOfMemory } from "../formats/out-of-memory";
import { typedKeys } from "../formats/scancodes";
import { findProgram } from "./find-program";
import { ENVIRONMENT } from "./installation";

export interface Run {
  readonly program: string;
  readonly cores: number;
  readonly seed: number;
  /** Nanoseconds, from the first switch between two threads. Without it, the run takes as long as the kernel needs. */
  readonly time: number | undefined;
  /** Its place among the runs on this number of cores, from 0. */
  readonly index: number;
  readonly keys?: string;
  readonly boot?: BootSettings;
  readonly rate?: Rate;
}

export type Outcome =
  | ({ readonly kind: "ran" } & Pick<RunResult, "findings" | "notes" | "exercised" | "time" | "gaps" | "noSwitch">)
  | { readonly kind: "not-started"; readonly problem: string }
  /** The host could not finish it. */
  | { readonly kind: "abandoned"; readonly problem: string };

/** Enough for any boot, and for the first time slice of most kernels that only a timer makes switch. */
const MIN_TIME_TO_FIRST_SWITCH = 2e9;

/** On each number of cores, this many of the first runs also try to prove races. */
const RUNS_WITH_EXPERIMENTS = 2;

/** A run without a time from the user goes on this long after the last core has joined. */
const USUAL_TIME = 50e6;
/** Seeds are most hostile at the start of a run, so the runs that only try another seed are short. */
const SHORT_TIME = 5e6;
/** Ten threads get three slices of 40 ms each in this time, and cores that start 0.2 s apart have all joined. */
export const MAX_TIME_FOR_TURNS = 2e9;

export function limitsOf({ time, index }: Run): { readonly time: number; readonly patience: Patience } {
  const firstSwitch = Math.max(MIN_TIME_TO_FIRST_SWITCH, time ?? 0);
  if (time !== undefined) return { time, patience: { firstSwitch } };
  // Waiting for blocked threads can take long, and is often in vain.
  const patience = { firstSwitch, turns: MAX_TIME_FOR_TURNS, waitsForBlocked: index === 0 };
  return { time: index < RUNS_WITH_EXPERIMENTS ? USUAL_TIME : SHORT_TIME, patience };
}

/** Keeps the program and the machine of the latest run, as the next is most likely of the same one. */
export class KernelChecker {
  private loaded: { readonly path: string; readonly program: Program } | undefined;
  private previous = {};

  async run(run: Run): Promise<Outcome> {
    const { program: path, cores, seed, rate, boot = {} } = run;
    try {
      const { runKernel } = await loadDebugger();
      if (this.loaded?.path !== path) this.previous = {};
      const program = this.loaded?.path === path ? this.loaded.program : await load(path);
      this.loaded = { path, program };
      const options = {
        cores,
        seed,
        rate,
        ...limitsOf(run),
        boot: readBootSetup(boot, ENVIRONMENT.host),
        keys: typedKeys(run.keys ?? "", "--keys"),
        previous: this.previous,
      };
      const { findings, notes, exercised, time, gaps, noSwitch } = runKernel(program, {
        ...options,
        checks: "all",
        races: run.index < RUNS_WITH_EXPERIMENTS,
      });
      return { kind: "ran", findings, notes, exercised, time, gaps, noSwitch };
    } catch (thrown) {
      this.previous = {};
      const error = explainOutOfMemory(thrown);
      if (!(error instanceof UserError))
        return { kind: "abandoned", problem: `it met an internal error (${String(error)})` };
      const { message, position } = error;
      return {
        kind: "not-started",
        problem: position ? formatDiagnostic({ severity: "error", message, position }) : message,
      };
    }
  }
}

/** Only the workers need it, and the memory that it reserves. */
function loadDebugger(): Promise<typeof import("../debugger")> {
  return import("../debugger");
}

async function load(path: string): Promise<Program> {
  const { loadProgram } = await loadDebugger();
  const { program, diagnostics } = await loadProgram({ path: findProgram(path), ...ENVIRONMENT });
  if (!program) throw new UserError(diagnostics.map(formatDiagnostic).join("\n"));
  return program;
}
