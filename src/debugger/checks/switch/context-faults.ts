/** Explains switches that saved or loaded the wrong context. */
import type { AddressRange } from "../../../debuginfo/types";
import type { InspectedSwitch, KernelModel, KnownThread } from "../../kernel/types";
import { type Analysis, beforeLoad, type DraftFinding, type ExecutionPoint } from "../analysis";

const LIFE_POINTER_ADVICE =
  "Check that the life pointer always names the thread that runs, and that each core has its own.";
const OVERWRITE_ADVICE =
  "Nothing may write to a parked thread's stack or context. Check the bounds of this write, and that no two threads share a stack.";

/** The stack pointer of the thread that left went into the context of `victim`. */
export function examineWrongSave(
  analysis: Analysis,
  kernel: KernelModel,
  event: InspectedSwitch,
  victim: KnownThread,
): DraftFinding {
  const { left, core } = event;
  const now = { ...beforeLoad(event), pickFrame: analysis.blame.dispatcher };
  const [running, meant] = [analysis.nameOf(left?.id), analysis.nameOf(victim.id)];
  if (victim === event.owner) {
    return {
      kind: "life-pointer",
      message: `Core ${core} switches from ${meant} to ${meant} itself, although it runs ${running}: it stays on the same stack, and ${meant}'s context is lost.`,
      advice: "Check which thread the life pointer names at the time when it is taken for the current one.",
      at: now,
    };
  }

  const enteredAt = left?.enteredAt ?? 0;
  const stale = analysis.goTo(enteredAt) ? kernel.scheduler.lifePointerTo(victim, core) : undefined;
  if (!stale) {
    return {
      kind: "life-pointer",
      message: `Core ${core} runs ${running}, but saves its registers as the context of ${meant}.`,
      advice: LIFE_POINTER_ADVICE,
      at: now,
    };
  }
  analysis.goTo(enteredAt - 1);
  return {
    kind: "life-pointer",
    message: `Core ${core} switches to ${running} here, but the life pointer ${stale} still names ${meant}, which later gets ${running}'s registers as its context.`,
    advice:
      "What stands after a switch runs only when the old thread is back, and a new thread never gets there. Check when the life pointer is set.",
    at: { ...analysis.here(analysis.target.machine.cores[core]), pickFrame: now.pickFrame },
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
