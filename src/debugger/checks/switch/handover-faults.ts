/** Explains switches that saved or loaded the wrong context. */
import type { AddressRange } from "../../../debuginfo/types";
import { nameOf } from "../../kernel/objects/walk";
import type { ThreadRecord } from "../../kernel/threads/registry";
import type { Handover } from "../../kernel/threads/tracker";
import type { KernelModel } from "../../kernel/types";
import { beforeLoad, type Inquiry, type Spot, type Verdict } from "../inquiry";

const LIFE_POINTER_ADVICE =
  "Check that the life pointer always names the thread that runs, and that each core has its own.";
const OVERWRITE_ADVICE =
  "Nothing may write to a parked thread's stack or context. Check the bounds of this write, and that no two threads share a stack.";

export function examineNullSwitch(inquiry: Inquiry, handover: Handover, side: "to" | "from"): Verdict {
  const at = beforeLoad(handover);
  const pick = inquiry.blame.schedulerOrDispatcher;
  return side === "to"
    ? {
        kind: "null-switch",
        message: `${inquiry.who(at)} switches to a null pointer instead of a thread.`,
        advice: "Check what happens when the ready list is empty, and that there is a thread for every core.",
        at: { ...at, pick },
        fatal: true,
      }
    : {
        kind: "null-switch",
        message: `Core ${at.core} has no running thread yet, but switches as if it had, and saves a context through a null pointer.`,
        advice:
          "A core's first thread has no predecessor. Check how it is started, and that no interrupt gets to the scheduler before that.",
        at: { ...at, pick },
      };
}

/** The stack pointer of the thread that left went into the context of `victim`. */
export function examineWrongSave(
  inquiry: Inquiry,
  kernel: KernelModel,
  handover: Handover,
  victim: ThreadRecord,
): Verdict {
  const { left, core } = handover;
  const now = { ...beforeLoad(handover), pick: inquiry.blame.dispatcher };
  const [running, meant] = [inquiry.nameOf(left?.id), inquiry.nameOf(victim.id)];
  if (victim === handover.owner) {
    return {
      kind: "life-pointer",
      message: `Core ${core} switches from ${meant} to ${meant} itself, although it runs ${running}: it stays on the same stack, and ${meant}'s context is lost.`,
      advice: "Check which thread the life pointer names at the time when it is taken for the current one.",
      at: now,
    };
  }

  const enteredAt = left?.enteredAt ?? 0;
  const pointers = inquiry.goTo(enteredAt) ? kernel.scheduler.lifePointersOf(core) : [];
  const stale = pointers.findLast((place) => kernel.scheduler.threadIn(place)?.address === victim.object?.address);
  if (!stale) {
    return {
      kind: "life-pointer",
      message: `Core ${core} runs ${running}, but saves its registers as the context of ${meant}.`,
      advice: LIFE_POINTER_ADVICE,
      at: now,
    };
  }
  inquiry.goTo(enteredAt - 1);
  return {
    kind: "life-pointer",
    message: `Core ${core} switches to ${running} here, but the life pointer ${nameOf(stale)} still names ${meant}, which later gets ${running}'s registers as its context.`,
    advice:
      "What stands after a switch runs only when the old thread is back, and a new thread never gets there. Check when the life pointer is set.",
    at: { ...inquiry.here(inquiry.target.machine.cores[core]), pick: now.pick },
  };
}

/** A thread comes back with another stack pointer than it left with. `savePc` is where its routine stores that. */
export function examineLostContext(
  inquiry: Inquiry,
  kernel: KernelModel,
  handover: Handover,
  savePc: number | undefined,
): Verdict | undefined {
  const thread = handover.owner ?? handover.entered;
  if (!thread) return undefined;
  const name = inquiry.nameOf(thread.id);
  const writer = inquiry.lastWriteTo(thread.slot, thread.leftAt);
  if (!writer) return examineUnsaved(inquiry, kernel, handover, thread, savePc);
  if (!kernel.isInSwitch(writer.pc))
    return overwritten(inquiry, writer, `the saved stack pointer of ${name}`, handover);
  return {
    kind: "life-pointer",
    message: `${inquiry.who(writer)} saves its registers as the context of ${name}.`,
    advice: LIFE_POINTER_ADVICE,
    at: { ...writer, pick: inquiry.blame.dispatcher },
  };
}

function examineUnsaved(
  inquiry: Inquiry,
  kernel: KernelModel,
  handover: Handover,
  thread: ThreadRecord,
  savePc: number | undefined,
): Verdict | undefined {
  const { id, leftAt, leftBy } = thread;
  // If it was saved properly and no instruction has changed that, the user has.
  if (!leftBy || (inquiry.goTo(leftAt) && kernel.tracker.isSaved(thread))) return undefined;
  const routine = kernel.sites.routineAt(leftBy.pc)?.name ?? "the switch";
  const how =
    savePc === undefined
      ? "without saving its stack pointer"
      : "and saves its stack pointer in another place than it later loads it from";
  const leaving = inquiry.lastVisit([savePc ?? leftBy.pc], (spot) => spot.thread === id && spot.moment < leftAt);
  return {
    kind: "switch",
    message: `${routine} leaves ${inquiry.nameOf(id)} ${how}, so core ${handover.core} later resumes it with an old one.`,
    advice:
      "A thread that is to run again must leave through a routine that saves its context. Check that routine's stores, and their offsets.",
    at: leaving ?? beforeLoad(handover),
    fatal: true,
  };
}

/** `words` are those of the saved context, the return address first. */
export function examineOverwrite(
  inquiry: Inquiry,
  handover: Handover,
  thread: ThreadRecord,
  words: readonly AddressRange[],
): Verdict | undefined {
  const { info, memory } = inquiry.target;
  const valueOf = ({ start }: AddressRange): number | undefined => memory.readNumber(start, info.pointerSize);
  const now = words.map(valueOf);
  const name = inquiry.nameOf(thread.id);
  const changed = inquiry.goTo(thread.leftAt) ? words.filter((word, index) => valueOf(word) !== now[index]) : words;
  // Redirecting a parked thread to a function is a way to end it, or to signal it.
  const isRedirected =
    changed[0] === words[0] && info.isCode(now[0] ?? 0) && info.symbolAt(now[0] ?? 0)?.address === now[0];
  if (isRedirected) return undefined;

  const writer = inquiry.lastWriteTo(changed.at(0)?.start, thread.leftAt);
  const what = changed[0] === words[0] ? `the return address of ${name}` : `a saved register of ${name}`;
  if (writer) return overwritten(inquiry, writer, what, handover);
  // If no instruction has written it, the user has.
  if (inquiry.reaches(thread.leftAt)) return undefined;
  return {
    kind: "context-overwritten",
    message: `Core ${handover.core} resumes ${name}, but ${what} has changed while it was parked.`,
    advice: OVERWRITE_ADVICE,
    at: beforeLoad(handover),
  };
}

function overwritten(inquiry: Inquiry, writer: Spot, what: string, handover: Handover): Verdict {
  return {
    kind: "context-overwritten",
    message: `${inquiry.who(writer)} overwrites ${what}, which is parked; core ${handover.core} later resumes it with the damaged context.`,
    advice: OVERWRITE_ADVICE,
    at: writer,
  };
}
