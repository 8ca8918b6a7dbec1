/** Explains switches to a thread that should not have been available. */
import { basename } from "../../../formats/paths";
import { endingKindOf, isUnlockFunction } from "../../basics/kernel-names";
import type { Ending } from "../../kernel/scheduler/endings";
import type { Handover } from "../../kernel/threads/tracker";
import type { KernelModel } from "../../kernel/types";
import { beforeLoad, type Inquiry, type Spot, type Verdict } from "../inquiry";
import { lastEnqueue } from "./list-history";

export function examineTwoCores(inquiry: Inquiry, kernel: KernelModel, handover: Handover): Verdict | undefined {
  const { entered, core, otherCore } = handover;
  if (!entered) return undefined;
  const name = inquiry.nameOf(entered.id);
  const frames = inquiry.userFrames(otherCore);
  const frame = inquiry.blame.scheduler(frames);
  const shown = frame ?? frames.at(0);
  const where = shown?.position ? ` (in ${shown.name}, ${basename(shown.position.file)}:${shown.position.line})` : "";
  const enqueued = lastEnqueue(inquiry, kernel, entered);
  const at = beforeLoad(handover);

  const isOnItsWayOut = enqueued?.thread === entered.id && enqueued.core === otherCore && frame !== undefined;
  if (!isOnItsWayOut) {
    return {
      kind: "two-cores",
      message: `Core ${core} switches to ${name}, which core ${otherCore} is running${where}: both now use one stack.`,
      advice:
        "A running thread must not be on the ready list, and two cores must not take the same thread from it. Check who enqueues it, and under which lock.",
      at,
      cause: enqueued && { message: `${name} was last put on the ready list here.`, at: enqueued },
    };
  }
  const unlocked = lastUnlock(inquiry, enqueued);
  return {
    kind: "two-cores",
    message: `Core ${core} resumes ${name} before core ${otherCore} has saved its context${where}.`,
    advice:
      "A thread must not become available to another core until the switch has saved it. Check what keeps other cores from the ready list until then.",
    at,
    cause: unlocked
      ? { message: `${name} released the lock here, already on the ready list but not yet saved.`, at: unlocked }
      : { message: `${name} put itself on the ready list here.`, at: enqueued },
  };
}

function lastUnlock(inquiry: Inquiry, after: Spot): Spot | undefined {
  const entries = inquiry.target.info.symbols.flatMap(({ kind, name, address }) =>
    kind === "code" && isUnlockFunction(name) ? [address] : [],
  );
  const spot = inquiry.lastVisit(entries, ({ core }) => core === after.core, after.moment);
  return spot && { ...spot, pick: inquiry.blame.scheduler };
}

export function examineEndedThread(
  inquiry: Inquiry,
  kernel: KernelModel,
  handover: Handover,
  ending: Ending,
): Verdict | undefined {
  const { entered, core } = handover;
  if (!entered) return undefined;
  const name = inquiry.nameOf(entered.id);
  const enqueued = lastEnqueue(inquiry, kernel, entered, ending.moment);
  const isInHistory = inquiry.goTo(ending.moment);
  const call: Spot | undefined = isInHistory ? inquiry.here(inquiry.target.machine.cores[ending.core]) : undefined;
  const caller: Spot | undefined = call && {
    ...call,
    pick: (frames) => frames.find(({ name }) => endingKindOf(name) !== ending.kind),
  };

  const cause = caller && { message: `${name} ${ending.kind === "exit" ? "exited" : "was killed"} here.`, at: caller };

  if (ending.kind === "kill" && (ending.whereabouts === "waiting" || ending.whereabouts === "ready")) {
    const queue = ending.whereabouts === "ready" ? "on the ready list" : "in its waiting queue";
    return {
      kind: "ready-list",
      message: `${name} is killed but stays ${queue}, and core ${core} later runs it again.`,
      advice:
        "A thread may be running, ready or waiting when it is killed. Check that each case takes it out of the schedule.",
      at: call ?? beforeLoad(handover),
      cause,
    };
  }
  const ended = ending.kind === "exit" ? "exited" : "been killed";
  return {
    kind: "ready-list",
    message: `${name} has ${ended}, but it is put on the ready list again, and core ${core} later runs it.`,
    advice:
      ending.kind === "exit"
        ? "A thread that exits gives up its core for good. Check how that differs from resume."
        : "A running thread cannot be taken from a list. Check how it learns that it was killed, and when.",
    at: enqueued ?? beforeLoad(handover),
    cause,
  };
}
