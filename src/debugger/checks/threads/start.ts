/** Tries out each thread's first steps, and watches for its first function to return. */
import type { FunctionInfo, Type } from "../../../debuginfo/types";
import { formatAddress } from "../../../formats/addresses";
import { GENERAL_REGISTERS, type Trial } from "../../../machine/types";
import { placeOfArgument, readArgument } from "../../basics/calling-convention";
import { instructionAt } from "../../basics/decoder";
import { type GeneralRegister, leaves } from "../../basics/instructions";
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
  /** The routine loads from where it saves. */
  readonly isRoutineSound: boolean;
}

export interface FirstSteps {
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
interface ThreadArgument {
  readonly name: string;
  readonly value: number;
  readonly place: GeneralRegister | number;
  /** The word that it came from. */
  readonly takenFrom: number | undefined;
}

export class ThreadStarts {
  /** How far below a stack's top the first function's return leaves the stack pointer, by return address. */
  private readonly returns = new Map<number, Set<number>>();

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
    private readonly candidates: Candidates,
  ) {}

  /** True if there is a start to try out. */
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
    // Anywhere else, the jump into nowhere is noticed as such.
    if (depths || !this.target.info.isCode(returnAddress)) return;
    this.target.machine.onExecute(returnAddress, (core) => {
      const running = this.kernel.runningOn(core.id);
      if (!running || !this.returns.get(returnAddress)?.has(running.stack.end - core.sp)) return false;
      return this.candidates.add("return", (analysis) => examineReturn(analysis, this.kernel, core));
    });
  }
}

/** The trial's core must stand just after the load of the stack pointer. */
function runToEntry(target: Target, trial: Trial, mayPointAtThread: (type: Type) => boolean): FirstSteps {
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
  const argument = entry && argumentOf(entry, mayPointAtThread, trial, steps, info.pointerSize);
  return { ...common, pc: core.pc, hasLeft, takenFrom: steps.at(-1)?.readAt, entry, argument };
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

/** By its type; or the last `void*` of the assignment's kickoff, as any other entry may take anything. */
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
  const { pc, hasLeft, entry, takenFrom } = firstSteps;
  const routine = info.functionsAt(pc).at(0);
  const isMidFunction = hasLeft && routine !== undefined && routine.language !== "assembly";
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

/** A helper that stores one word says less than the line that called it. */
function pastPushHelper(frames: readonly Frame[]): Frame | undefined {
  return frames.find(({ name }) => !isPushHelper(name));
}
