/** Follows a new thread in a trial, up to the function that it starts in. */
import type { FunctionInfo, Type } from "../../../debuginfo/types";
import { type Core, GENERAL_REGISTERS, type Trial } from "../../../machine/types";
import { placeOfArgument, readArgument, registerLabel } from "../../basics/calling-convention";
import { instructionAt } from "../../basics/decoder";
import { gateOf, VECTORS } from "../../basics/descriptor-tables";
import { type GeneralRegister, isReturnOrIndirectJump } from "../../basics/instructions";
import { isKickoff } from "../../basics/kernel-names";
import type { Target } from "../../basics/target";
import { MAX_SWITCH_STEPS, trace, type TracedStep } from "../../basics/trace";

export interface FirstSteps {
  readonly pc: number;
  readonly sp: number;
  /** Whether the steps have left the assembly code. If not, the trial shows nothing. */
  readonly hasLeftAssembly: boolean;
  /** The address of the word that `pc` was read from. */
  readonly takenFrom: number | undefined;
  /** The register that `pc` went through, if no `ret` has led there. */
  readonly viaRegister?: string;
  /** The compiled function that starts at `pc`. */
  readonly entry: FunctionInfo | undefined;
  readonly returnAddress: number;
  readonly argument: ThreadArgument | undefined;
  /** The last instruction of the hand-written code that lies between the switch and the first function, if any does. */
  readonly trampoline: number | undefined;
  /** That code has no instruction that leaves it. */
  readonly runsOffItsEnd: boolean;
}

/** The parameter in which the first function gets its thread. */
interface ThreadArgument {
  readonly name: string;
  readonly value: number;
  readonly place: GeneralRegister | number;
  /** The address of the word that the value was read from. */
  readonly takenFrom: number | undefined;
}

/**
 * Follows a new thread through any assembly code. The trial's core must stand just after the load of the stack pointer.
 */
export function runToEntry(target: Target, trial: Trial, mayPointAtThread: (type: Type) => boolean): FirstSteps {
  const { info } = target;
  const { core, memory } = trial;
  const steps: TracedStep[] = [];
  let [hasLeftAssembly, runsOffItsEnd] = [false, false];
  for (const step of trace(target, trial, MAX_SWITCH_STEPS)) {
    steps.push(step);
    const { instruction } = step;
    const isHandWritten = (pc: number): boolean => info.functionsAt(pc).at(0)?.language === "assembly";
    // One routine may lead into the next on purpose, but not into an interrupt's.
    if (
      instruction.flow === "next" &&
      isHandWritten(instruction.address) &&
      (!isHandWritten(core.pc) || isHandler(target, core))
    ) {
      runsOffItsEnd = true;
      break;
    }
    const mayLeave = isReturnOrIndirectJump(instruction) || instruction.flow === "call" || instruction.flow === "jump";
    hasLeftAssembly = mayLeave && info.functionsAt(core.pc).at(0)?.language !== "assembly";
    if (hasLeftAssembly) break;
  }
  const top = memory.readNumber(core.sp, info.pointerSize) ?? 0;
  const routineOf = ({ instruction }: TracedStep): unknown => info.functionsAt(instruction.address).at(0);
  const last = steps.findLast(({ instruction }) => info.lineAt(instruction.address) && instruction.mnemonic !== "nop");
  const trampoline = last && routineOf(last) !== routineOf(steps[0]) ? last.instruction.address : undefined;
  const common = { sp: core.sp, returnAddress: top, trampoline, runsOffItsEnd };
  // A return to a non-canonical address faults before it gets there.
  if (!hasLeftAssembly && instructionAt(target, core.pc).flow === "return") {
    return { ...common, pc: top, hasLeftAssembly: true, takenFrom: core.sp, entry: undefined, argument: undefined };
  }
  const routine = info.functionsAt(core.pc).at(0);
  const entry = hasLeftAssembly && routine?.entry === core.pc ? routine : undefined;
  const argument = entry && argumentOf(entry, mayPointAtThread, trial, steps, info.pointerSize);
  const { readAt, instruction } = steps.at(-1) ?? {};
  const via = readAt === undefined ? instruction?.source : undefined;
  const takenFrom = via === undefined ? readAt : wordBehind(via, steps);
  const viaRegister = via === undefined ? undefined : registerLabel(GENERAL_REGISTERS[via], info.pointerSize);
  return { ...common, pc: core.pc, hasLeftAssembly, takenFrom, viaRegister, entry, argument };
}

function isHandler(target: Target, core: Core): boolean {
  if (target.info.functionsAt(core.pc).at(0)?.entry !== core.pc) return false;
  return Array.from({ length: VECTORS }, (_, vector) => gateOf(target, core, vector)).some(
    (gate) => gate?.handler === core.pc,
  );
}

/** The address of the word from which the steps have loaded a register, perhaps by way of other registers. */
function wordBehind(register: number, steps: readonly TracedStep[]): number | undefined {
  const index = steps.findLastIndex(({ instruction }) => instruction.destination === register);
  if (index < 0) return undefined;
  const { readAt, instruction } = steps[index];
  return (
    readAt ?? (instruction.source === undefined ? undefined : wordBehind(instruction.source, steps.slice(0, index)))
  );
}

function argumentOf(
  entry: FunctionInfo,
  mayPointAtThread: (type: Type) => boolean,
  { core, memory }: Trial,
  steps: readonly TracedStep[],
  word: 4 | 8,
): ThreadArgument | undefined {
  const index = threadParameterOf(entry, mayPointAtThread);
  if (index < 0) return undefined;
  const place = placeOfArgument(core, word, index);
  return {
    name: entry.parameters.findLast(({ type }) => type === entry.parameterTypes[index])?.name ?? `number ${index + 1}`,
    value: readArgument(core, memory, word, index) ?? 0,
    place,
    takenFrom: typeof place === "number" ? place : wordBehind(GENERAL_REGISTERS.indexOf(place), steps),
  };
}

/**
 * Finds the parameter by its type. A `void*` counts only in the assignment's `kickoff`, as another function may use it
 * for anything.
 */
function threadParameterOf({ name, parameterTypes }: FunctionInfo, mayPointAtThread: (type: Type) => boolean): number {
  const typed = parameterTypes.findLastIndex(mayPointAtThread);
  const last = parameterTypes.at(-1);
  const isUntyped = isKickoff(name) && last?.kind === "pointer" && last.target.kind === "void";
  return typed < 0 && isUntyped ? parameterTypes.length - 1 : typed;
}
