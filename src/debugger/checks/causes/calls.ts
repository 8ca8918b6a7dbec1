/** Finds the calls that a thread was passed to, which show how far the kernel got with it. */
import type { FunctionInfo } from "../../../debuginfo/types";
import type { Moment } from "../../../machine/types";
import { readArgument } from "../../basics/calling-convention";
import { instructionAt } from "../../basics/decoder";
import { readWord } from "../../basics/memory";
import type { KnownThread } from "../../kernel/types";
import type { Analysis, ExecutionPoint } from "../analysis";
import type { FramePicker } from "../blame-rules";

export interface CallWithThread extends ExecutionPoint {
  readonly routine: FunctionInfo;
  readonly sp: number;
  /** The id of the thread that it was passed. */
  readonly passed: number;
  /** The argument is the thread's context or its saved stack pointer, and not the thread itself. */
  readonly getsContext: boolean;
}

/** A context has a word for each register, so its slot lies at most this far behind its start. */
const CONTEXT_BYTES = 136;
const ASSEMBLY_ARGUMENTS = 2;
const MAX_CALLS = 1000;

/** In the order in which they were made, at the entry of each function. Inlined calls are not seen. */
export function callsWith(
  analysis: Analysis,
  threads: readonly KnownThread[],
  since: Moment,
  until: Moment,
): CallWithThread[] {
  const { info, machine, memory } = analysis.target;
  const isThread = ({ object }: KnownThread, value: number): boolean =>
    !!object && !!analysis.kernel?.threads.isPointerTo(object, value);
  // On a heap, another thread or its context may lie just before this one's.
  const all = analysis.survey()?.threads ?? [];
  const isOthers = ({ slot }: KnownThread, value: number): boolean =>
    all.some((other) => other.object?.address === value || (value <= other.slot && other.slot < slot));
  const isOwnContext = (thread: KnownThread, value: number): boolean =>
    isContext(thread, value) && !isThread(thread, value) && (value === thread.sp || !isOthers(thread, value));
  const calls: CallWithThread[] = [];
  const watch = (routine: FunctionInfo): (() => void)[] => {
    const count = routine.language === "assembly" ? ASSEMBLY_ARGUMENTS : routine.parameterTypes.length;
    const indexes = Array.from({ length: count }, (_, index) => index).filter(
      (index) => routine.language === "assembly" || routine.parameterTypes[index].kind === "pointer",
    );
    if (indexes.length === 0) return [];
    const pickFrame: FramePicker = (frames) => frames.find((frame) => frame.function === routine);
    const stopWatching = machine.onExecute(routine.entry, (core) => {
      const values = indexes.map((index) => readArgument(core, memory, info.pointerSize, index) ?? 0);
      const thread = threads.find((other) =>
        values.some((value) => isThread(other, value) || isOwnContext(other, value)),
      );
      if (!thread || calls.length >= MAX_CALLS) return false;
      const getsContext = values.some((value) => isOwnContext(thread, value));
      calls.push({ ...analysis.here(core), sp: core.sp, pickFrame, routine, passed: thread.id, getsContext });
      return false;
    });
    return [stopWatching];
  };
  analysis.replay(since, until, () => ownRoutines(analysis).flatMap(watch));
  return calls;
}

/**
 * The compiler drops the calls of a function that does nothing, if it is in the same file, so no replay shows them. This
 * gives the functions of that file that take a thread and have no code but their return.
 */
export function emptyThreadFunctions(analysis: Analysis, file: string | undefined): FunctionInfo[] {
  const { target } = analysis;
  const { symbols, pointerSize } = target.info;
  const virtuals = symbols
    .filter(({ linkageName }) => linkageName.startsWith("_ZTV"))
    .flatMap(({ address, size }) =>
      Array.from({ length: size / pointerSize }, (_, index) => readWord(target, address + index * pointerSize)),
    );
  const isEmpty = (entry: number): boolean => {
    const first = instructionAt(target, entry);
    return (first.mnemonic.startsWith("endbr") ? instructionAt(target, first.next) : first).flow === "return";
  };
  return ownRoutines(analysis).filter(
    (routine) =>
      routine.parameterTypes.some((type) => analysis.survey()?.mayPointAtThread(type)) &&
      target.info.lineAt(routine.entry)?.position.file === file &&
      isEmpty(routine.entry) &&
      !virtuals.includes(routine.entry) &&
      !isConstructor(routine) &&
      !routine.name.includes("~"),
  );
}

export function isConstructor({ name }: FunctionInfo): boolean {
  return /constructor|(\w+)::\1$/.test(name);
}

function ownRoutines(analysis: Analysis): FunctionInfo[] {
  const { info } = analysis.target;
  const routines = info.symbols.flatMap(
    ({ kind, address }) => (kind === "code" && info.functionsAt(address).at(0)) || [],
  );
  return [...new Set(routines)].filter((routine) => !analysis.isInLibrary(routine));
}

function isContext({ object, slot, sp }: KnownThread, value: number): boolean {
  const isInThread = !!object && object.address <= slot && slot < object.address + object.type.size;
  const lowest = Math.max(slot - CONTEXT_BYTES, isInThread ? object.address : -Infinity);
  return (sp !== 0 && value === sp) || (lowest <= value && value <= slot);
}
