/** Steps through a trial and tells what each instruction did. */
import type { Trial } from "../../machine/types";
import { instructionAt } from "./decoder";
import { type Instruction, operandAddress } from "./instructions";
import type { Target } from "./target";

export interface TracedStep {
  readonly instruction: Instruction;
  /** The stack pointer before it. */
  readonly sp: number;
  readonly readAt: number | undefined;
  readonly wroteAt: number | undefined;
}

/** This is far more than a switch and a new thread's trampoline take. */
export const MAX_SWITCH_STEPS = 200;

/** Yields after each step, and ends before an instruction that faults, halts or would change a device. */
export function* trace(target: Target, trial: Trial, maxSteps: number): Generator<TracedStep, void> {
  const { core } = trial;
  for (let steps = 0; steps < maxSteps; steps++) {
    const instruction = instructionAt(target, core.pc);
    const { reads, writes } = instruction;
    const step = {
      instruction,
      sp: core.sp,
      readAt: reads && operandAddress(reads, core),
      wroteAt: writes && operandAddress(writes, core),
    };
    if (!trial.step()) return;
    yield step;
  }
}
