/** One run of a race search. */
import type { Finding, Program, RunResult } from "../debugger/types";
import { formatDiagnostic, UserError } from "../formats/diagnostic";
import { explainOutOfMemory } from "../formats/out-of-memory";
import { findProgram } from "./find-program";
import { ENVIRONMENT } from "./installation";

export interface Run {
  readonly program: string;
  readonly cores: number;
  readonly seed: number;
  /** Nanoseconds, from the first switch between two threads. */
  readonly time: number;
  readonly initrd: string | undefined;
}

export type Outcome =
  | {
      readonly kind: "ran";
      readonly findings: readonly Finding[];
      readonly exercised: RunResult["exercised"];
      readonly time: number;
    }
  | { readonly kind: "not-started"; readonly problem: string }
  /** The host could not finish it. */
  | { readonly kind: "abandoned"; readonly problem: string };

/** Enough for any boot, and for the first time slice of most kernels that only a timer makes switch. */
const MIN_TIME_TO_FIRST_SWITCH = 2e9;

export function timeToFirstSwitch(time: number): number {
  return Math.max(MIN_TIME_TO_FIRST_SWITCH, time);
}

/** Keeps the program of the latest run, as the next is most likely of the same one. */
export class KernelChecker {
  private loaded: { readonly path: string; readonly program: Program } | undefined;

  async run({ program: path, cores, seed, time, initrd }: Run): Promise<Outcome> {
    try {
      const { runKernel } = await loadDebugger();
      const program = this.loaded?.path === path ? this.loaded.program : await load(path);
      this.loaded = { path, program };
      const options = { cores, seed, time, timeToFirstSwitch: timeToFirstSwitch(time), initrd: readInitrd(initrd) };
      const { findings, exercised, time: elapsed } = runKernel(program, { ...options, checks: "all" });
      return { kind: "ran", findings, exercised, time: elapsed };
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
