/**
 * Checks how a new thread starts. A trial follows its first steps to the function that it starts in, whose address and
 * argument are then checked. A probe waits for that function to return.
 */
import type { FunctionInfo } from "../../../debuginfo/types";
import { formatAddress } from "../../../formats/addresses";
import { readWord } from "../../basics/memory";
import type { Target } from "../../basics/target";
import type { InspectedSwitch, KernelModel, KnownThread } from "../../kernel/types";
import { type Analysis, beforeLoad, type DraftFinding, type ExecutionPoint } from "../analysis";
import { pastPushHelper } from "../blame-rules";
import type { Candidates } from "../candidates";
import { isConstructor } from "../causes/calls";
import { type FirstSteps, runToEntry } from "./first-steps";
import {
  causeOf,
  examineAlignment,
  examineOrigin,
  examinePlacement,
  placingOf,
  slotWrite,
  stackPointerSet,
} from "./placement";
import { examineReturn } from "./return";

/** A switch to a thread that has not run yet, and where it leads. */
export interface Start {
  readonly event: InspectedSwitch;
  readonly thread: KnownThread;
  readonly firstSteps: FirstSteps;
  /** The switch routine has passed its round trip. */
  readonly isRoutineSound: boolean;
}

export class ThreadStarts {
  /**
   * For each prepared return address: how far below the stack's top the stack pointer is, once the first function has
   * returned there.
   */
  private readonly returns = new Map<number, Set<number>>();

  /** The kinds of stacks whose pointers were followed back without a finding. */
  private readonly clearedOrigins = new Set<string>();
  /** By thread id: the function that it has started in. */
  private readonly entries = new Map<number, FunctionInfo>();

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
    if (!entered.stack.misplaced && newSp % this.target.info.pointerSize !== 0) {
      this.candidates.addOnce("alignment", (analysis) => examineAlignment(analysis, this.kernel, event, entered));
    }
    return true;
  }

  entryOf(thread: number | undefined): FunctionInfo | undefined {
    return thread === undefined ? undefined : this.entries.get(thread);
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
      this.examineOriginOnce(analysis, start) ??
      this.examineRoutine(analysis, start) ??
      examineEntry(analysis, kernel, start) ??
      examineArgument(analysis, kernel, start);
    if (firstSteps.entry) this.entries.set(thread.id, firstSteps.entry);
    if (!draft && firstSteps.entry) this.watchReturn(firstSteps, thread);
    return draft;
  }

  /** Following a pointer back takes a replay, and the threads of a class all get their stacks in the same way. */
  private examineOriginOnce(analysis: Analysis, { event, thread }: Start): DraftFinding | undefined {
    const { array, isSizeKnown, end } = thread.stack;
    const kind = `${thread.object?.type.name} in ${array?.start}`;
    if ((isSizeKnown && array?.end === end) || this.clearedOrigins.has(kind)) return undefined;
    const draft = examineOrigin(analysis, this.kernel, event, thread);
    if (!draft) this.clearedOrigins.add(kind);
    return draft;
  }

  /** If another routine starts the thread properly from the same stack, then the stack is fine and this routine is not. */
  private examineRoutine(analysis: Analysis, { event, thread, firstSteps }: Start): DraftFinding | undefined {
    const { target, kernel } = this;
    const isProper = ({ entry, argument }: FirstSteps): boolean =>
      entry !== undefined && (!argument || !thread.object || kernel.threads.isPointerTo(thread.object, argument.value));
    if (isProper(firstSteps) || (!firstSteps.hasLeftAssembly && target.info.isCode(firstSteps.pc))) return undefined;
    analysis.goTo(analysis.origin);
    const other = target.machine.trial(event.core, (trial) => {
      const sitePc = kernel.handWrittenSwitches().find((routine) => routine.sitePc !== event.pc)?.sitePc;
      if (sitePc === undefined || !kernel.enterAt(sitePc, trial, thread)) return undefined;
      const name = target.info.functionsAt(trial.core.pc).at(0)?.name;
      return { name, steps: runToEntry(target, trial, kernel.threads.pointerTypeTest([thread])) };
    });
    if (!other || !isProper(other.steps)) return undefined;
    const [routine, name] = [target.info.functionsAt(event.pc).at(0)?.name, analysis.nameOf(thread.id)];
    const how = firstSteps.entry ? "without itself as the argument" : `at ${analysis.describe(firstSteps.pc)}`;
    return {
      kind: "switch",
      message: `${routine} would start ${name} on core ${event.core} ${how}, while ${other.name} gets from the same prepared stack into ${other.steps.entry?.name} as it should.`,
      advice:
        "Compare what the two routines restore after they have loaded the stack pointer: its amount and its order.",
      at: beforeLoad(event),
      fatal: true,
    };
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
      return this.candidates.add("return", (analysis) =>
        examineReturn(analysis, this.kernel, core, this.entryOf(running.id)),
      );
    });
  }
}

function examineEntry(
  analysis: Analysis,
  kernel: KernelModel,
  { event, thread, firstSteps }: Start,
): DraftFinding | undefined {
  const { info } = analysis.target;
  const { pc, hasLeftAssembly, entry, takenFrom } = firstSteps;
  if (firstSteps.runsOffItsEnd && firstSteps.trampoline !== undefined) {
    return {
      kind: "thread-start",
      message: `${analysis.nameOf(thread.id)} would start in ${info.functionsAt(firstSteps.trampoline).at(0)?.name}, which runs off its end after this instruction.`,
      advice:
        "Nothing ends a routine but an instruction that leaves it. Check how it gets to the thread's first function.",
      at: startOf(analysis, event, firstSteps),
      fatal: true,
    };
  }
  const routine = info.functionsAt(pc).at(0);
  const isMidFunction = hasLeftAssembly && routine !== undefined && routine.language !== "assembly";
  if (entry || (info.isCode(pc) && !isMidFunction)) return undefined;

  // Whatever else lies where the stack has been put may have overwritten it since.
  const misplaced = examineOrigin(analysis, kernel, event, thread);
  if (misplaced) return { ...misplaced, fatal: true };
  const name = analysis.nameOf(thread.id);
  const where = isMidFunction
    ? `in the middle of ${routine.name}`
    : `at ${analysis.describe(pc)}, where there is no code`;
  const writer = preparerOf(analysis, takenFrom, pc === 0 ? slotWrite(analysis, thread, event.moment - 1) : undefined);
  const isOverwritten = writer && wasPrepared(analysis, kernel, thread, writer);
  if (isOverwritten && writer.thread === undefined) {
    return {
      kind: "stack-placement",
      message: `${name} would start ${where}, as a store at ${analysis.lineOf(writer)} has overwritten its prepared stack.`,
      advice: "Check that the stack's top lies at the end of its own memory, and the bounds of that store.",
      at: beforeLoad(event),
      cause: placingOf(analysis, kernel, event, thread),
      fatal: true,
    };
  }
  if (isOverwritten) {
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
    advice: firstSteps.viaRegister
      ? `That address is in ${firstSteps.viaRegister}. Check which word of the prepared context is restored into that register.`
      : "The switch returns to whatever word it finds after the registers. Compare the prepared stack, word by word, with what the switch takes off it.",
    at: startOf(analysis, event, firstSteps),
    cause: writer
      ? { message: "That address was written here.", at: { ...writer, pickFrame: pastPushHelper } }
      : causeOf(analysis, kernel, event, thread),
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
  const isShared = kernel.threads.all.some((other) => other.id !== id && other.stack.end === thread.stack.end);
  const sharing = isShared || kernel.threads.withObject(value) ? ", and that each thread has a stack of its own" : "";
  const preparation = slotWrite(analysis, thread, event.moment - 1);
  const writer = preparerOf(analysis, takenFrom, value === 0 ? preparation : undefined);
  return {
    kind: "thread-start",
    message: `${analysis.nameOf(id)} would enter ${entry?.name} on core ${event.core} with ${got} as its parameter ${name}, instead of itself.`,
    advice: `The calling convention passes this parameter ${passed}. Check how it gets there${sharing}.`,
    at: startOf(analysis, event, firstSteps),
    cause: writer
      ? { message: "The value was written here.", at: { ...writer, pickFrame: pastPushHelper } }
      : stackPointerSet(preparation),
    fatal: true,
  };
}

/** Whether the thread's stack was still in order just before the write. */
function wasPrepared(analysis: Analysis, kernel: KernelModel, { slot }: KnownThread, writer: ExecutionPoint): boolean {
  return analysis.goTo(writer.moment) && kernel.threads.isPreparedStack(readWord(analysis.target, slot));
}

/** The run stops at the switch. A trampoline has not run by then, so only its line can be named. */
function startOf({ target }: Analysis, event: InspectedSwitch, { trampoline }: FirstSteps): ExecutionPoint {
  return {
    ...beforeLoad(event),
    position: trampoline === undefined ? undefined : target.info.lineAt(trampoline)?.position,
  };
}

/**
 * The last write to a word of the prepared stack, unless it has only cleared new memory. The library does that, and a
 * constructor that leaves the preparation to another function. Pass the write of the stack pointer if the word is null.
 */
function preparerOf(
  analysis: Analysis,
  address: number | undefined,
  preparation?: ExecutionPoint,
): ExecutionPoint | undefined {
  const writer = analysis.lastWriteTo(address);
  const [routine, preparing] = [writer, preparation].map(
    (point) => point && analysis.target.info.functionsAt(point.pc).at(0),
  );
  const isClearing =
    routine &&
    (analysis.isInLibrary(routine) || (preparing && preparing.name !== routine.name && isConstructor(routine)));
  return isClearing ? undefined : writer;
}
