/** Checks where a new thread's stack lies. */
import { formatAddress } from "../../../formats/addresses";
import { mayBeAllocator } from "../../basics/kernel-names";
import { isInFirstPage } from "../../basics/pointers";
import { type InspectedSwitch, type KernelModel, type KnownThread, NO_CORE, type StackArray } from "../../kernel/types";
import { type Analysis, beforeLoad, type Cause, type DraftFinding, type ExecutionPoint } from "../analysis";
import { pastPushHelper } from "../blame-rules";
import { computedHere, type Link, linksTo, linkThatLeaves, longestStride } from "../causes/pointer-origin";
import { examineSwitchToNoThread, examineUnconstructed } from "../switch/null-switch";
import type { FirstSteps } from "./first-steps";
import type { Start } from "./start";
import { examineLoad, examineUnprepared } from "./wrong-slot";

/** This far below its frames, a kernel may have given a part of a large boot stack to a thread on purpose. */
const MAX_DEAD_FRAME_DEPTH = 64 * 1024;

const TOP_ADVICE =
  "Stacks grow downwards, so the first stack pointer belongs at the end of the stack's array. Check how it is computed, and in which unit.";

export function examinePlacement(analysis: Analysis, kernel: KernelModel, start: Start): DraftFinding | undefined {
  const { event, thread, firstSteps, isRoutineSound } = start;
  const { newSp, core } = event;
  const { misplaced, meant } = thread.stack;
  const name = (): string => analysis.nameOf(thread.id);
  const draft = (message: string, advice: string): DraftFinding => ({
    kind: "stack-placement",
    message,
    advice,
    at: beforeLoad(event),
    cause: causeOf(analysis, kernel, event, thread, meant),
  });

  const unconstructed = newSp === 0 ? examineUnconstructed(analysis, event) : undefined;
  if (unconstructed) return unconstructed;
  const hasRightOffsets =
    isRoutineSound && event.slot !== undefined && event.left !== undefined && kernel.threads.isSaved(event.left);
  if (!hasRightOffsets && (thread.object ? misplaced && !firstSteps.entry : misplaced || !firstSteps.entry)) {
    const wrongLoad = examineLoad(analysis, kernel, event, thread);
    if (wrongLoad) return wrongLoad;
  }
  if (newSp === 0 && !isInFirstPage(event.slot ?? thread.slot)) return examineUnprepared(analysis, event, thread);
  if (!thread.object && !firstSteps.entry && kernel.threads.classNames.length > 0)
    return examineSwitchToNoThread(analysis, event);
  if (analysis.target.info.isCode(newSp)) {
    return draft(
      `${name()} starts on core ${core} with its stack pointer at ${analysis.describe(newSp)}, which points into the kernel's code.`,
      "The saved stack pointer must be the address of the stack's top word, and not the value that is stored there.",
    );
  }
  if (misplaced)
    return draft(
      `${name()} starts on core ${core} with its stack pointer at ${formatAddress(newSp)}, ${misplaced}.`,
      TOP_ADVICE,
    );
  const twin = kernel.threads.all.find((other) => other !== thread && isSharing(kernel, other, thread));
  if (twin) {
    const allocators = analysis.target.info.symbols.filter(mayBeAllocator).map(({ name }) => name);
    // An allocator gives each caller memory of its own.
    const source = linksToStackPointer(analysis, kernel, event, thread).find(({ at }) =>
      analysis.target.info.functionsAt(at.pc).every(({ name }) => !allocators.includes(name)),
    );
    const shared = draft(
      `${name()} starts on core ${core} on the same stack as ${analysis.nameOf(twin.id)}.`,
      "Each thread needs a stack of its own. Check where its memory comes from.",
    );
    return source ? { ...shared, cause: computedHere(source) } : shared;
  }
  const host = deadFrameAround(analysis, kernel, newSp, thread, firstSteps);
  if (host) {
    return draft(
      `The stack of ${name()}, which starts on core ${core}, lies on ${host}, in the frame of a function that has returned.`,
      "A local variable ends with its function. Check that each stack, and each thread, lives for as long as the thread runs.",
    );
  }
  return examineStorePastEnd(analysis, start);
}

/** For a stack that does not lie at the end of an array: checks whether its pointer was computed from another one. */
export function examineOrigin(
  analysis: Analysis,
  kernel: KernelModel,
  event: InspectedSwitch,
  thread: KnownThread,
): DraftFinding | undefined {
  const { array } = thread.stack;
  const links = linksToStackPointer(analysis, kernel, event, thread);
  // A label may mark the end of the kernel, behind which memory is free for stacks.
  const source = links.map(({ value }) => kernel.threads.arrayAt(value)).find((found) => found && !found.isLabel);
  const isInside = source && source.start < event.newSp && event.newSp <= source.end;
  const isJustBehind =
    source && array && links.some(({ value }) => value === source.start) && array.end === source.start;
  const guilty = source && !isInside && !isJustBehind ? linkThatLeaves(links, source) : undefined;
  if (!source || !guilty) return undefined;
  const distance = guilty.value > source.end ? `${guilty.value - source.end} bytes past its end` : "below its start";
  return {
    kind: "stack-placement",
    message: `The stack of ${analysis.nameOf(thread.id)}, which starts on core ${event.core}, lies ${array && !array.isLabel ? `in ${array.name}` : "in no variable"}: its top was computed from ${source.name}, but is ${distance}.`,
    advice: TOP_ADVICE,
    at: beforeLoad(event),
    cause: computedHere(guilty),
  };
}

export function examineAlignment(
  analysis: Analysis,
  kernel: KernelModel,
  event: InspectedSwitch,
  thread: KnownThread,
): DraftFinding {
  const { pointerSize: word, language } = analysis.target.info;
  const links = linksToStackPointer(analysis, kernel, event, thread);
  const guilty = links.at(links.findLastIndex(({ value }) => value % word === 0) + 1);
  const harm =
    language === "typescript"
      ? "The garbage collector reads stacks word by word, so it would free objects that this thread still uses."
      : "The calling convention asks for an aligned stack, and SSE instructions fault without one.";
  return {
    kind: "stack-alignment",
    severity: language === "typescript" ? "error" : "warning",
    message: `${analysis.nameOf(thread.id)} starts on core ${event.core} with its stack pointer at ${formatAddress(event.newSp)}, which is no multiple of ${word}.`,
    advice: `${harm} Check the address of the stack's top: its end is not its last byte.`,
    at: beforeLoad(event),
    cause: guilty && computedHere(guilty),
  };
}

/** The line that has decided where the stack lies, whatever array that is. */
export function placingOf(
  analysis: Analysis,
  kernel: KernelModel,
  event: InspectedSwitch,
  thread: KnownThread,
): Cause | undefined {
  const link = longestStride(linksToStackPointer(analysis, kernel, event, thread));
  return link && computedHere(link);
}

function linksToStackPointer(
  analysis: Analysis,
  kernel: KernelModel,
  { moment, newSp }: InspectedSwitch,
  thread: KnownThread,
): Link[] {
  const write = slotWrite(analysis, thread, moment - 1);
  return write ? linksTo(analysis, kernel, write, { address: thread.slot, value: newSp }) : [];
}

/** A stack may be handed on to a new thread once the old one has ended, even in a way that the debugger has not seen. */
function isSharing({ threads }: KernelModel, other: KnownThread, thread: KnownThread): boolean {
  return (
    other.turns === 0 &&
    !other.isEnding &&
    !!other.object &&
    !!thread.object &&
    other.slot !== thread.slot &&
    other.sp === thread.sp &&
    threads.isSaved(other)
  );
}

/** The prepared words reach up to the first function's return address, or to its arguments behind that. */
function examineStorePastEnd(
  analysis: Analysis,
  { event, thread, firstSteps, isRoutineSound }: Start,
): DraftFinding | undefined {
  const { array } = thread.stack;
  const word = analysis.target.info.pointerSize;
  const { place } = firstSteps.argument ?? {};
  const top = (typeof place === "number" ? place : firstSteps.sp) + word;
  // An entry that lies past the end may have been overwritten since.
  const isEntryOutside = !!array && (firstSteps.takenFrom ?? 0) >= array.end && isRoutineSound;
  if (!array || !(firstSteps.entry || isEntryOutside) || top <= array.end || firstSteps.takenFrom === undefined)
    return undefined;
  const [store, entryStore] = [top - word, firstSteps.takenFrom].map((address) =>
    analysis.lastWriteTo(address, 0, event.moment),
  );
  const preparer = entryStore && pastPushHelper(analysis.framesAt(entryStore))?.name;
  const isPrepared =
    firstSteps.entry && store && preparer !== undefined && pastPushHelper(analysis.framesAt(store))?.name === preparer;
  // A first function that never returns needs no return address, so its place may be left out.
  if (!isPrepared && !isEntryOutside && top - word <= array.end && typeof place !== "number") return undefined;
  const kernel = analysis.kernel as KernelModel;
  return {
    kind: "stack-placement",
    message: `The stack of ${analysis.nameOf(thread.id)} reaches ${top - array.end} bytes past the end of ${array.name}${isPrepared ? ": this store writes outside the array" : ""}.`,
    advice:
      "The end of an array is the first address that is not part of it. Check whether the first word goes below it or at it.",
    at: isPrepared ? { ...store, pickFrame: pastPushHelper } : beforeLoad(event),
    cause: causeOf(analysis, kernel, event, thread, array, ({ value }) => value > array.end),
  };
}

/**
 * A stack may be a local variable of `main` or of a thread's function, but only while that function has not returned.
 * If it lies in the frame of one that has, this returns the name of the stack with that frame.
 */
function deadFrameAround(
  analysis: Analysis,
  kernel: KernelModel,
  sp: number,
  thread: KnownThread,
  firstSteps: FirstSteps,
): string | undefined {
  const { bootStacks: boot, threads } = kernel;
  if (kernel.isInBootVariable(sp)) return undefined;
  const core = analysis.target.machine.cores.findIndex(({ id }) => boot.of(id)?.stack.array && boot.holds(id, sp));
  const leftSp = boot.of(core)?.leftSp;
  // Later calls may have used the frame again, and ruined the prepared stack.
  const isDead = leftSp !== undefined && (sp < leftSp || !firstSteps.entry);
  if (isDead && leftSp - sp < MAX_DEAD_FRAME_DEPTH) return `the boot stack of core ${core}`;

  const isHost = (other: KnownThread): boolean =>
    other !== thread &&
    other.turns > 0 &&
    other.core === NO_CORE &&
    other.lowestSp <= sp &&
    sp < other.sp &&
    !kernel.endings.hasEnded(other);
  const host = threads.inSameArrayAs(thread).find(isHost);
  return host && `the stack of ${analysis.nameOf(host.id)}`;
}

/** The line that has computed the thread's stack pointer. If `meant` is known, it is the one that left that array. */
export function causeOf(
  analysis: Analysis,
  kernel: KernelModel,
  { moment, newSp }: InspectedSwitch,
  thread: KnownThread,
  meant?: StackArray,
  isWrong?: (link: Link) => boolean,
): Cause | undefined {
  const write = slotWrite(analysis, thread, moment - 1);
  if (!write) return undefined;
  const links = linksTo(analysis, kernel, write, { address: thread.slot, value: newSp });
  const array =
    meant ??
    links
      // The start of the thread's own array may also be the end of another.
      .filter(({ value }) => value !== thread.stack.array?.start)
      .map(({ value }) => kernel.threads.arrayAt(value))
      .find((found) => found && !(found.start < newSp && newSp <= found.end));
  const guilty = isWrong
    ? links.slice(1).find(isWrong)
    : array && !analysis.target.info.isCode(newSp)
      ? linkThatLeaves(links, array)
      : undefined;
  return guilty ? computedHere(guilty) : stackPointerSet(write);
}

export function stackPointerSet(write: ExecutionPoint | undefined): Cause | undefined {
  return write && { message: "Its stack pointer was set here.", at: { ...write, pickFrame: pastPushHelper } };
}

export function slotWrite(analysis: Analysis, { slot }: KnownThread, until: number): ExecutionPoint | undefined {
  return slot === 0 ? undefined : analysis.lastWriteTo(slot, 0, until);
}
