/** Tells whether a core spins in a loop that only another core or an interrupt can end. */
import { GENERAL_REGISTERS, type Trial } from "../../../machine/types";
import { instructionsIn } from "../../basics/decoder";
import { isLockFunction } from "../../basics/kernel-names";
import { trace } from "../../basics/trace";
import type { Target } from "../../basics/target";

export interface Spin {
  /** The address that it waits on, if the loop belongs to a lock. */
  readonly lock: number | undefined;
  /** It waits for some other word, which an interrupt handler may set. */
  readonly awaitsFlag: boolean;
}

/** An unoptimised lock with its helper calls takes a few dozen instructions a round. */
const MAX_LOOP_STEPS = 96;
const STACK_REACH = 256;
const MAX_LOCK_FUNCTION_BYTES = 4096;

export function spinOf(target: Target, core: number): Spin | undefined {
  return target.machine.trial(core, (trial) => {
    // In the first round the registers may still have values from before the loop, so the second one counts.
    const length = roundLength(trial) && roundLength(trial);
    const before = registersOf(trial);
    if (!length || roundLength(trial) !== length || registersOf(trial) !== before) return undefined;
    return examineLoop(target, trial, length);
  });
}

function roundLength(trial: Trial): number | undefined {
  const { pc, sp } = trial.core;
  for (let steps = 1; steps <= MAX_LOOP_STEPS && trial.step(); steps++) {
    if (trial.core.pc === pc && trial.core.sp === sp) return steps;
  }
  return undefined;
}

function registersOf({ core }: Trial): string {
  return GENERAL_REGISTERS.map((_, index) => core.getNumber(index)).join();
}

function examineLoop(target: Target, trial: Trial, length: number): Spin | undefined {
  const steps = [...trace(target, trial, length)];
  const valuesWritten = (): string => steps.map(({ wroteAt }) => wroteAt && trial.memory.readNumber(wroteAt, 4)).join();
  const before = valuesWritten();
  roundLength(trial);
  if (valuesWritten() !== before) return undefined;

  const atomic = steps.find(({ instruction }) => instruction.isAtomic);
  if (atomic) return { lock: atomic.readAt, awaitsFlag: false };
  const polled = steps.findLast(({ readAt, sp }) => readAt !== undefined && Math.abs(readAt - sp) > STACK_REACH);
  const lock = polled && isInLock(target, polled.instruction.address) ? polled.readAt : undefined;
  return { lock, awaitsFlag: polled !== undefined && lock === undefined };
}

/** Whether the loop at `pc` belongs to a lock, and does not just wait for a flag. */
function isInLock(target: Target, pc: number): boolean {
  const functions = target.info.functionsAt(pc);
  if (functions.some(({ name }) => isLockFunction(name))) return true;
  const range = functions.at(0)?.ranges.at(0);
  const isSmall = range !== undefined && range.end - range.start <= MAX_LOCK_FUNCTION_BYTES;
  return isSmall && instructionsIn(target, range.start, range.end).some(({ isAtomic }) => isAtomic);
}
