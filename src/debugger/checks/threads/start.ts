/**
 * Checks how a new thread starts. A trial follows its first steps to the function that it starts in, whose address and
 * argument are then checked. A probe waits for that function to return.
 */
import type { FunctionInfo, Type } from "../../../debuginfo/types";
import { formatAddress } from "../../../formats/addresses";
import { GENERAL_REGISTERS, type Trial } from "../../../machine/types";
import { placeOfArgument, readArgument } from "../../basics/calling-convention";
import { instructionAt } from "../../basics/decoder";
import { type GeneralRegister, isReturnOrIndirectJump } from "../../basics/instructions";
import { isKickoff, isPushHelper } from "../../basics/kernel-names";
import { readWord } from "../../basics/memory";
import type { Target } from "../../basics/target";
import { MAX_SWITCH_STEPS, trace, type TracedStep } from "../../basics/trace";
import type { InspectedSwitch, KernelModel, KnownThread } from "../../kernel/types";
import type { Frame } from "../../stack/types";
import { type Analysis, beforeLoad, type DraftFinding, type ExecutionPoint } from "../analysis";
import type { Candidates } from "../candidates";
import { examineAlignment, examinePlacement } from "./placement";
import { examineReturn } from "./return";

/** A switch to a thread that has not run yet, and where it leads. */
export interface Start {
  readonly event: InspectedSwitch;
  readonly thread: KnownThread;
  readonly firstSteps: FirstSteps;
  /** The switch routine has passed its round trip. */
  readonly isRoutineSound: boolean;
}

export interface FirstSteps {
  readonly pc: number;
  readonly sp: number;
  /** Whether the steps have left the assembly code. If not, the trial shows nothing. */
  readonly hasLeftAssembly: boolean;
  /** The address of the word that `pc` was read from. */
  readonly takenFrom: number | undefined;
  /** The compiled function that starts at `pc`. */
  readonly entry: FunctionInfo | undefined;
  readonly returnAddress: number;
  readonly argument: ThreadArgument | undefined;
}

/** The parameter in which the first function gets its thread. */
interface ThreadArgument {
  readonly name: string;
  readonly value: number;
  readonly place: GeneralRegister | number;
  /** The address of the word that the value was read from. */
  readonly takenFrom: number | undefined;
}

export class ThreadStarts {
  /**
   * For each prepared return address: how far below the stack's top the stack pointer is, once the first function has
   * returned there.
   */
  private readonly returns = new Map<number, Set<number>>();

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
    private readonly candidates: Candidates,
  ) {}

  /** Returns true if it has added a candidate finding, as it does for every real start. */
  check(event: InspectedSwitch, isRoutineSound: boolean): boolean {
    const { entered, newSp } = event;
    // The boot code may save itself as a thread, which then has run already.
    if (!entered || this.kernel.bootStacks.wasLeftAt(newSp)) return false;
    this.candidates.add("start", (analysis) => this.examine(analysis, event, entered, isRoutineSound));
    if (newSp % this.target.info.pointerSize !== 0) {
      this.candidates.addOnce("alignment", (analysis) => examineAlignment(analysis, event, entered));
    }
    return true;
  }

  /** Whether a thread's first function has returned, if the core's stack pointer is `sp` after a return. */
  isReturnOfEntry(core: number, sp: number): boolean {
    const thread = this.kernel.runningOn(core);
    return thread !== undefined && [...this.returns.values()].some((depths) => depths.has(thread.stack.end - sp));
  }

  private examine(
    analysis: Analysis,
    event: InspectedSwitch,
    thread: KnownThread,
    isRoutineSound: boolean,
  ): DraftFinding | undefined {
    const { target, kernel } = this;
    const mayPointAtThread = kernel.threads.pointerTypeTest([thread]);
    const firstSteps = target.machine.trial(event.core, (trial) => runToEntry(target, trial, mayPointAtThread));
    const start = { event, thread, firstSteps, isRoutineSound };
    const draft =
      examinePlacement(analysis, kernel, start) ??
      examineEntry(analysis, kernel, start) ??
      examineArgument(analysis, kernel, start);
    if (!draft && firstSteps.entry) this.watchReturn(firstSteps, thread);
    return draft;
  }

  private watchReturn({ returnAddress, sp }: FirstSteps, thread: KnownThread): void {
    const depth = thread.stack.end - sp - this.target.info.pointerSize;
    const depths = this.returns.get(returnAddress);
    this.returns.set(returnAddress, (depths ?? new Set<number>()).add(depth));
    // A return to an address without code is noticed as a wild jump.
    if (depths || !this.target.info.isCode(returnAddress)) return;
    this.target.machine.onExecute(returnAddress, (core) => {
      const running = this.kernel.runningOn(core.id);
      if (!running || !this.returns.get(returnAddress)?.has(running.stack.end - core.sp)) return false;
      return this.candidates.add("return", (analysis) => examineReturn(analysis, this.kernel, core));
    });
  }
}

/**
 * Follows a new thread through any assembly code. The trial's core must stand just after the load of the stack pointer.
 */
function runToEntry(target: Target, trial: Trial, mayPointAtThread: (type: Type) => boolean): FirstSteps {
  const { info } = target;
  const { core, memory } = trial;
  const steps: TracedStep[] = [];
  let hasLeftAssembly = false;
  for (const step of trace(target, trial, MAX_SWITCH_STEPS)) {
    steps.push(step);
    const { instruction } = step;
    const mayLeave = isReturnOrIndirectJump(instruction) || instruction.flow === "call" || instruction.flow === "jump";
    hasLeftAssembly = mayLeave && info.functionsAt(core.pc).at(0)?.language !== "assembly";
    if (hasLeftAssembly) break;
  }
  const top = memory.readNumber(core.sp, info.pointerSize) ?? 0;
  const common = { sp: core.sp, returnAddress: top };
  // A return to a non-canonical address faults before it gets there.
  if (!hasLeftAssembly && instructionAt(target, core.pc).flow === "return") {
    return { ...common, pc: top, hasLeftAssembly: true, takenFrom: core.sp, entry: undefined, argument: undefined };
  }
  const routine = info.functionsAt(core.pc).at(0);
  const entry = hasLeftAssembly && routine?.entry === core.pc ? routine : undefined;
  const argument = entry && argumentOf(entry, mayPointAtThread, trial, steps, info.pointerSize);
  return { ...common, pc: core.pc, hasLeftAssembly, takenFrom: steps.at(-1)?.readAt, entry, argument };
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
  const setsRegister = ({ instruction: { destination } }: TracedStep): boolean =>
    destination !== undefined && GENERAL_REGISTERS[destination] === place;
  return {
    name: entry.parameters.findLast(({ type }) => type === entry.parameterTypes[index])?.name ?? `number ${index + 1}`,
    value: readArgument(core, memory, word, index) ?? 0,
    place,
    takenFrom: typeof place === "number" ? place : steps.findLast(setsRegister)?.readAt,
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

function examineEntry(
  analysis: Analysis,
  kernel: KernelModel,
  { event, thread, firstSteps }: Start,
): DraftFinding | undefined {
  const { info } = analysis.target;
  const { pc, hasLeftAssembly, entry, takenFrom } = firstSteps;
  const routine = info.functionsAt(pc).at(0);
  const isMidFunction = hasLeftAssembly && routine !== undefined && routine.language !== "assembly";
  if (entry || (info.isCode(pc) && !isMidFunction)) return undefined;

  const name = analysis.nameOf(thread.id);
  const where = isMidFunction
    ? `in the middle of ${routine.name}`
    : `at ${analysis.describe(pc)}, where there is no code`;
  const writer = analysis.lastWriteTo(takenFrom);
  if (writer?.thread !== undefined && wasPrepared(analysis, kernel, thread, writer)) {
    return {
      kind: "context-overwritten",
      message: `${analysis.who(writer)} overwrites the entry on the prepared stack of ${name}, which later starts ${where}.`,
      advice: "Check the bounds of this write, and that no two threads share a stack.",
      at: writer,
    };
  }
  return {
    kind: "thread-start",
    message: `${name} would start on core ${event.core} ${where}.`,
    advice:
      "The switch returns to whatever word it finds after the registers. Compare the prepared stack, word by word, with what the switch takes off it.",
    at: beforeLoad(event),
    cause: writer && {
      message: "The word that it returns to was written here.",
      at: { ...writer, pickFrame: pastPushHelper },
    },
    fatal: true,
  };
}

function examineArgument(
  analysis: Analysis,
  kernel: KernelModel,
  { event, thread, firstSteps }: Start,
): DraftFinding | undefined {
  const { argument, entry } = firstSteps;
  const { id, object } = thread;
  if (!argument || !object || kernel.threads.isPointerTo(object, argument.value)) return undefined;
  const { name, place, value, takenFrom } = argument;
  const got = value === 0 ? "null" : analysis.describe(value);
  const passed = typeof place === "number" ? `on the stack, at ${formatAddress(place)}` : `in ${place}`;
  const sharing = kernel.threads.withObject(value) ? ", and that each thread has a stack of its own" : "";
  const writer = analysis.lastWriteTo(takenFrom);
  return {
    kind: "thread-start",
    message: `${analysis.nameOf(id)} would enter ${entry?.name} on core ${event.core} with ${got} as its parameter ${name}, instead of itself.`,
    advice: `The calling convention passes this parameter ${passed}. Check how it gets there${sharing}.`,
    at: beforeLoad(event),
    cause: writer && { message: "The value was written here.", at: { ...writer, pickFrame: pastPushHelper } },
    fatal: true,
  };
}

/** Whether the thread's stack was still in order just before the write. */
function wasPrepared(analysis: Analysis, kernel: KernelModel, { slot }: KnownThread, writer: ExecutionPoint): boolean {
  return analysis.goTo(writer.moment) && kernel.threads.isPreparedStack(readWord(analysis.target, slot));
}

/** The line that called a push helper says more than the helper itself. */
function pastPushHelper(frames: readonly Frame[]): Frame | undefined {
  return frames.find(({ name }) => !isPushHelper(name));
}
