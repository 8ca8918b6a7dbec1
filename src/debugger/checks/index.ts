import type { KernelModel } from "../kernel/types";
import type { Target } from "../basics/target";
import { AllChecks } from "./checks";
import type { Checks } from "./types";

export type { Gaps, Patience } from "./coverage";
export { FINDING_GROUPS, FINDING_KINDS } from "./kinds";
export { runKernel, type RunOptions, type RunResult } from "./run";

/** Call it before the machine's first step. Without a kernel model it sees only exceptions and failed assertions. */
export function createChecks(target: Target, kernel: KernelModel | undefined): Checks {
  return new AllChecks(target, kernel);
}
export { Notes } from "./notes";
