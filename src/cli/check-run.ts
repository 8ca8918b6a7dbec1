/** One run of a race search. */
import type { Patience, Program, RunResult } from "../debugger/types";
import { formatDiagnostic, UserError } from "../formats/diagnostic";
import { explainOutOfMemory } from "../formats/out-of-memory";
import { findProgram } from "./find-program";
import { ENVIRONMENT } from "./installation";

export interface Run {
  readonly program: string;
  readonly cores: number;
  readonly seed: number;
  /** Nanoseconds, from the first switch between two threads. Without it, the run takes as long as the kernel needs. */
  readonly time: number | undefined;
  /** Only the first run on each number of cores waits for blocked threads, as that can take long and is often in vain. */
  readonly isFirst: boolean;
  readonly initrd: string | undefined;
}

export type Outcome =
  | ({ readonly kind: "ran" } & Pick<RunResult, "findings" | "exercised" | "time" | "gaps" | "noSwitch">)
  | { readonly kind: "not-started"; readonly problem: string }
  /** The host could not finish it. */
  | { readonly kind: "abandoned"; readonly problem: string };

/** Enough for any boot, and for the first time slice of most kernels that only a timer makes switch. */
const MIN_TIME_TO_FIRST_SWITCH = 2e9;

/** A run without a time from the user goes on this long after the last core has joined. */
const USUAL_TIME = 50e6;
/** Ten threads get three slices of 40 ms each in this time, and cores that start 0.2 s apart have all joined. */
export const MAX_TIME_FOR_TURNS = 2e9;

export function limitsOf({ time, isFirst }: Run): { readonly time: number; readonly patience: Patience } {
  const firstSwitch = Math.max(MIN_TIME_TO_FIRST_SWITCH, time ?? 0);
  return time === undefined
    ? { time: USUAL_TIME, patience: { firstSwitch, turns: MAX_TIME_FOR_TURNS, waitsForBlocked: isFirst } }
    : { time, patience: { firstSwitch } };
}

/** Keeps the program of the latest run, as the next is most likely of the same one. */
export class KernelChecker {
  private loaded: { readonly path: string; readonly program: Program } | undefined;

  async run(run: Run): Promise<Outcome> {
    const { program: path, cores, seed, initrd } = run;
    try {
      const { runKernel } = await loadDebugger();
      const program = this.loaded?.path === path ? this.loaded.program : await load(path);
      this.loaded = { path, program };
      const options = { cores, seed, ...limitsOf(run), initrd: readInitrd(initrd) };
      const { findings, exercised, time, gaps, noSwitch } = runKernel(program, { ...options, checks: "all" });
      return { kind: "ran", findings, exercised, time, gaps, noSwitch };
    } catch (thrown) {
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

function readInitrd(path: string | undefined): Uint8Array | undefined {
  const bytes = path === undefined ? undefined : ENVIRONMENT.host.readFile(path);
  if (path !== undefined && !bytes) throw new UserError(`The initrd ${path} does not exist.`);
  return bytes;
}
