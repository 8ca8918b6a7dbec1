/** Tries out where a new thread's first switch leads, past any assembly trampolines. */
import type { FunctionInfo, StructType } from "../../../debuginfo/types";
import { GENERAL_REGISTERS, type Trial } from "../../../machine/types";
import { placeOfArgument, readArgument } from "../../basics/calling-convention";
import { instructionAt } from "../../basics/decoder";
import { leaves, type GeneralRegister } from "../../basics/instructions";
import { isKickoff } from "../../basics/kernel-names";
import { MAX_SWITCH_STEPS, trace, type TracedStep } from "../../basics/trace";
import { mayPointAtThread } from "../../kernel/threads/thread-classes";
import type { Target } from "../../basics/target";

export interface Arrival {
  readonly pc: number;
  readonly sp: number;
  /** False if the trial ended within assembly code, and so shows nothing. */
  readonly hasLeft: boolean;
  /** The word that `pc` was taken from. */
  readonly takenFrom: number | undefined;
  /** The compiled function that starts at `pc`. */
  readonly entry: FunctionInfo | undefined;
  readonly returnAddress: number;
  readonly argument: ThreadArgument | undefined;
}

/** The entry's parameter for the thread. */
export interface ThreadArgument {
  readonly name: string;
  readonly value: number;
  readonly place: GeneralRegister | number;
  /** The word that it came from. */
  readonly takenFrom: number | undefined;
}

/** The trial's core must stand just after the load of the stack pointer. */
export function arrive(target: Target, trial: Trial, threadTypes: readonly StructType[]): Arrival {
  const { info } = target;
  const { core, memory } = trial;
  const steps: TracedStep[] = [];
  let hasLeft = false;
  for (const step of trace(target, trial, MAX_SWITCH_STEPS)) {
    steps.push(step);
    const { instruction } = step;
    const mayLeave = leaves(instruction) || instruction.flow === "call" || instruction.flow === "jump";
    hasLeft = mayLeave && info.functionsAt(core.pc).at(0)?.language !== "assembly";
    if (hasLeft) break;
  }
  const top = memory.readNumber(core.sp, info.pointerSize) ?? 0;
  const common = { sp: core.sp, returnAddress: top };
  // A return to a non-canonical address faults before it gets there.
  if (!hasLeft && instructionAt(target, core.pc).flow === "return") {
    return { ...common, pc: top, hasLeft: true, takenFrom: core.sp, entry: undefined, argument: undefined };
  }
  const routine = info.functionsAt(core.pc).at(0);
  const entry = hasLeft && routine?.entry === core.pc ? routine : undefined;
  const argument = entry && argumentOf(entry, threadTypes, trial, steps, info.pointerSize);
  return { ...common, pc: core.pc, hasLeft, takenFrom: steps.at(-1)?.readAt, entry, argument };
}

function argumentOf(
  entry: FunctionInfo,
  threadTypes: readonly StructType[],
  { core, memory }: Trial,
  steps: readonly TracedStep[],
  word: 4 | 8,
): ThreadArgument | undefined {
  const index = threadParameterOf(entry, threadTypes);
  if (index < 0) return undefined;
  const place = placeOfArgument(core, word, index);
  const setsRegister = ({ instruction: { destination } }: TracedStep): boolean =>
    destination !== undefined && GENERAL_REGISTERS[destination] === place;
  return {
    name: entry.parameters.findLast(({ type }) => type === entry.parameterTypes[index])?.name ?? `number ${index + 1}`,
    value: readArgument(core, memory, word, index) ?? 0,
    place,
    takenFrom: typeof place === "number" ? place : steps.findLast(setsRegister)?.readAt,
  };
}

/** By its type; or the last `void*` of the assignment's kickoff, as any other entry may take anything. */
function threadParameterOf({ name, parameterTypes }: FunctionInfo, threadTypes: readonly StructType[]): number {
  const typed = parameterTypes.findLastIndex((type) => mayPointAtThread(type, threadTypes));
  const last = parameterTypes.at(-1);
  const isUntyped = isKickoff(name) && last?.kind === "pointer" && last.target.kind === "void";
  return typed < 0 && isUntyped ? parameterTypes.length - 1 : typed;
}
