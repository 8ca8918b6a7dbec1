/** Explains switches that saved or loaded the wrong context. */
import type { AddressRange } from "../../../debuginfo/types";
import type { InspectedSwitch, KernelModel, KnownThread } from "../../kernel/types";
import { type Analysis, beforeLoad, type DraftFinding, type ExecutionPoint } from "../analysis";
import type { FramePicker } from "../blame-rules";
import { wrapperOfRunningThread } from "./wrong-call";

const STEPS_SINCE_SAVE = 50_000;

const LIFE_POINTER_ADVICE =
  "Check that the life pointer always names the thread that runs, and that each core has its own.";
const OVERWRITE_ADVICE =
  "Nothing may write to a parked thread's stack or context. Check the bounds of this write, and that no two threads share a stack.";

/** The stack pointer of the thread that left went into the context of `victim`. */
export function examineWrongSave(
  analysis: Analysis,
  event: InspectedSwitch,
  victim: KnownThread,
  savePc: number | undefined,
): DraftFinding {
  const { left, core, owner } = event;
  const [running, meant] = [analysis.nameOf(left?.id), analysis.nameOf(victim.id)];
  // The boot code has no context of its own, and passes a local variable in its place.
  const isSwapped = left
    ? owner === left
    : event.slot !== undefined && !!analysis.kernel?.bootStacks.holds(core, event.slot);
  const isToItself = victim === owner;
  const save =
    savePc === undefined
      ? undefined
      : analysis.lastVisit([savePc], (point) => point.core === core && point.moment < event.moment);
  const wrapper = save && wrapperOfRunningThread(analysis, save);
  const at = { ...beforeLoad(event), pickFrame: wrapper ?? analysis.blame.dispatcher };
  const pickCaller: FramePicker = (frames) => frames.find(({ function: routine }) => routine?.language !== "assembly");
  const frames = analysis.framesAt(at);
  const cause = wrapper
    ? { message: "The stack pointer is saved here.", at: save }
    : pickCaller(frames) === analysis.blame.dispatcher(frames)
      ? undefined
      : { message: "The contexts are passed to the switch here.", at: { ...at, pickFrame: pickCaller } };
  if (isSwapped) {
    return {
      kind: "switch",
      message: `The two threads are swapped in this call: core ${core} runs ${running}, but the switch saves into the context of ${meant}, and loads that of ${running}.`,
      advice: "Check the order of the arguments: which is the current thread, and which the next?",
      at,
      cause,
    };
  }
  return {
    kind: wrapper ? "switch" : "life-pointer",
    message: isToItself
      ? `Core ${core} switches from ${meant} to ${meant} itself, although it runs ${running}: it stays on the same stack, and ${meant}'s context is lost.`
      : `Core ${core} runs ${running}, but saves its registers as the context of ${meant}.`,
    advice: wrapper
      ? "Check which contexts this call passes, and which of them the switch saves into."
      : "Check which thread is taken for the current one here, and what the life pointer names at that time.",
    at,
    cause,
  };
}

/** The thread that left has got its stack pointer saved at `saved`, beside its slot. */
export function examineSaveOffset(
  analysis: Analysis,
  event: InspectedSwitch,
  saved: number,
  savePc: number,
): DraftFinding | undefined {
  const { left } = event;
  const save = analysis.lastWriteTo(saved, event.moment - STEPS_SINCE_SAVE);
  const offset = saved - (left?.slot ?? 0);
  // The word may belong to a spare context that happens to lie next to the thread's.
  const owners = [saved, left?.slot ?? 0].map(
    (address) => (analysis.goTo(analysis.origin), analysis.kernel?.objectAt(address)?.name),
  );
  if (!left || save?.pc !== savePc || owners[0] !== owners[1]) return undefined;
  return {
    kind: "switch",
    message: `${analysis.target.info.functionsAt(savePc).at(0)?.name} saves the stack pointer of ${analysis.nameOf(left.id)} ${Math.abs(offset)} bytes ${offset < 0 ? "before" : "behind"} the word that it was loaded from.`,
    advice: "A switch must save the stack pointer where it later loads it from. Compare the two offsets.",
    at: save,
    fatal: true,
  };
}

/** A thread comes back with another stack pointer than it left with. `savePc` is where its routine stores that. */
export function examineLostContext(
  analysis: Analysis,
  kernel: KernelModel,
  event: InspectedSwitch,
  savePc: number | undefined,
): DraftFinding | undefined {
  const thread = event.owner ?? event.entered;
  if (!thread) return undefined;
  const name = analysis.nameOf(thread.id);
  const writer = analysis.lastWriteTo(thread.slot, thread.leftAt);
  if (!writer) return examineUnsaved(analysis, kernel, event, thread, savePc);
  if (!kernel.isInSwitch(writer.pc)) return overwritten(analysis, writer, `the saved stack pointer of ${name}`, event);
  const isJustAfterLoad =
    writer.pc > (thread.leftBy?.pc ?? Infinity) &&
    analysis.goTo(writer.moment) &&
    kernel.runningOn(writer.core)?.enteredAt === thread.leftAt;
  if (isJustAfterLoad) {
    return {
      kind: "switch",
      message: `The switch saves the stack pointer of ${name} only here, when it has loaded that of ${analysis.nameOf(writer.thread)} already.`,
      advice: "Check the order of the two instructions that save and load the stack pointer.",
      at: writer,
      fatal: true,
    };
  }
  return {
    kind: "life-pointer",
    message: `${analysis.who(writer)} saves its registers as the context of ${name}.`,
    advice: LIFE_POINTER_ADVICE,
    at: { ...writer, pickFrame: analysis.blame.dispatcher },
  };
}

function examineUnsaved(
  analysis: Analysis,
  kernel: KernelModel,
  event: InspectedSwitch,
  thread: KnownThread,
  savePc: number | undefined,
): DraftFinding | undefined {
  const { id, leftAt, leftBy } = thread;
  // If it was saved properly and no instruction has changed it since, the user has edited it in the debugger.
  if (!leftBy || (analysis.goTo(leftAt) && kernel.threads.isSaved(thread))) return undefined;
  const routine = analysis.target.info.functionsAt(leftBy.pc).at(0)?.name ?? "the switch";
  const how =
    savePc === undefined
      ? "without saving its stack pointer"
      : "and saves its stack pointer in another place than it later loads it from";
  const leaving = analysis.lastVisit([savePc ?? leftBy.pc], (point) => point.thread === id && point.moment < leftAt);
  return {
    kind: "switch",
    message: `${routine} leaves ${analysis.nameOf(id)} ${how}, so core ${event.core} later resumes it with an old one.`,
    advice:
      "A thread that is to run again must leave through a routine that saves its context. Check that routine's stores, and their offsets.",
    at: leaving ?? beforeLoad(event),
    fatal: true,
  };
}

/** `words` are those of the saved context, the return address first. */
export function examineOverwrite(
  analysis: Analysis,
  event: InspectedSwitch,
  thread: KnownThread,
  words: readonly AddressRange[],
): DraftFinding | undefined {
  const { info, memory } = analysis.target;
  const valueOf = ({ start }: AddressRange): number | undefined => memory.readNumber(start, info.pointerSize);
  const now = words.map(valueOf);
  const name = analysis.nameOf(thread.id);
  const changed = analysis.goTo(thread.leftAt) ? words.filter((word, index) => valueOf(word) !== now[index]) : words;
  // Redirecting a parked thread to a function is a way to end it, or to signal it.
  const isRedirected =
    changed[0] === words[0] && info.isCode(now[0] ?? 0) && info.symbolAt(now[0] ?? 0)?.address === now[0];
  if (isRedirected) return undefined;

  const writer = analysis.lastWriteTo(changed.at(0)?.start, thread.leftAt);
  const what = changed[0] === words[0] ? `the return address of ${name}` : `a saved register of ${name}`;
  if (writer) return overwritten(analysis, writer, what, event);
  // If no instruction has written it, the user has edited it in the debugger.
  if (analysis.reaches(thread.leftAt)) return undefined;
  return {
    kind: "context-overwritten",
    message: `Core ${event.core} resumes ${name}, but ${what} has changed while it was parked.`,
    advice: OVERWRITE_ADVICE,
    at: beforeLoad(event),
  };
}

function overwritten(analysis: Analysis, writer: ExecutionPoint, what: string, event: InspectedSwitch): DraftFinding {
  return {
    kind: "context-overwritten",
    message: `${analysis.who(writer)} overwrites ${what}, which is parked; core ${event.core} later resumes it with the damaged context.`,
    advice: OVERWRITE_ADVICE,
    at: writer,
  };
}
