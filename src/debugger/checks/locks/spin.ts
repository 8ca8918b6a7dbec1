/** Tells whether a core spins in a loop that only another core or an interrupt can end. */
import { GENERAL_REGISTERS, type Trial } from "../../../machine/types";
import { trace } from "../../basics/trace";
import type { Target } from "../../basics/target";

export interface Spin {
  /** The word that it waits on. It is undefined for a loop that reads nothing but its own stack. */
  readonly polled: number | undefined;
}

/** An unoptimised lock with its helper calls takes a few dozen instructions a round. */
const MAX_LOOP_STEPS = 96;
const STACK_REACH = 256;
/** The registers of the I/O APIC and the local APIC lie from here up to 4 GiB. */
export const FIRST_DEVICE_ADDRESS = 0xfec0_0000;

/** Undefined also for a loop that asks a device or the time, as that may end by itself. */
export function spinIn(target: Target, trial: Trial): Spin | undefined {
  // In the first round the registers may still have values from before the loop, so the second one counts.
  const length = roundLength(trial) && roundLength(trial);
  const before = registersOf(trial);
  if (!length || roundLength(trial) !== length || registersOf(trial) !== before) return undefined;
  return examineLoop(target, trial, length);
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
  if (atomic) return { polled: atomic.readAt };
  const reads = steps.flatMap(({ readAt, sp }) =>
    readAt !== undefined && Math.abs(readAt - sp) > STACK_REACH ? [readAt] : [],
  );
  const asksDevice =
    reads.some((address) => address >= FIRST_DEVICE_ADDRESS && address < 2 ** 32) ||
    steps.some(({ instruction }) => ["in", "rdtsc", "rdtscp", "rdmsr"].includes(instruction.mnemonic));
  // A loop may read pointers on the way to the word that it waits for.
  const isPointer = (address: number): boolean => {
    const value = trial.memory.readNumber(address, target.info.pointerSize) ?? 0;
    return reads.some((other) => other !== address && other >= value && other - value < STACK_REACH);
  };
  return asksDevice ? undefined : { polled: reads.findLast((address) => !isPointer(address)) ?? reads.at(-1) };
}
