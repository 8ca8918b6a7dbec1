/** Explains switches to a thread that should not have been available. */
import { basename } from "../../../formats/paths";
import { endingKindOf, isUnlockFunction } from "../../basics/kernel-names";
import type { Ending, InspectedSwitch, KernelModel } from "../../kernel/types";
import { type Analysis, beforeLoad, type DraftFinding, type ExecutionPoint } from "../analysis";
import { lastEnqueue } from "./list-history";

export function examineTwoCores(
  analysis: Analysis,
  kernel: KernelModel,
  event: InspectedSwitch,
): DraftFinding | undefined {
  const { entered, core, otherCore } = event;
  if (!entered) return undefined;
  const name = analysis.nameOf(entered.id);
  const frames = analysis.userFrames(otherCore);
  const frame = analysis.blame.scheduler(frames);
  const shown = frame ?? frames.at(0);
  const where = shown?.position ? ` (in ${shown.name}, ${basename(shown.position.file)}:${shown.position.line})` : "";
  const enqueued = lastEnqueue(analysis, kernel, entered);
  const at = beforeLoad(event);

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
  const unlocked = lastUnlock(analysis, enqueued);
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

function lastUnlock(analysis: Analysis, after: ExecutionPoint): ExecutionPoint | undefined {
  const entries = analysis.target.info.symbols.flatMap(({ kind, name, address }) =>
    kind === "code" && isUnlockFunction(name) ? [address] : [],
  );
  const point = analysis.lastVisit(entries, ({ core }) => core === after.core, after.moment);
  return point && { ...point, pickFrame: analysis.blame.scheduler };
}

export function examineEndedThread(
  analysis: Analysis,
  kernel: KernelModel,
  event: InspectedSwitch,
  ending: Ending,
): DraftFinding | undefined {
  const { entered, core } = event;
  if (!entered) return undefined;
  const name = analysis.nameOf(entered.id);
  const enqueued = lastEnqueue(analysis, kernel, entered, ending.moment);
  const isInHistory = analysis.goTo(ending.moment);
  const call: ExecutionPoint | undefined = isInHistory
    ? analysis.here(analysis.target.machine.cores[ending.core])
    : undefined;
  const caller: ExecutionPoint | undefined = call && {
    ...call,
    pickFrame: (frames) => frames.find(({ name }) => endingKindOf(name) !== ending.kind),
  };

  const cause = caller && { message: `${name} ${ending.kind === "exit" ? "exited" : "was killed"} here.`, at: caller };

  if (ending.kind === "kill" && (ending.stateAfterCall === "waiting" || ending.stateAfterCall === "ready")) {
    const queue = ending.stateAfterCall === "ready" ? "on the ready list" : "in its waiting queue";
    return {
      kind: "ready-list",
      message: `${name} is killed but stays ${queue}, and core ${core} later runs it again.`,
      advice:
        "A thread may be running, ready or waiting when it is killed. Check that each case takes it out of the schedule.",
      at: call ?? beforeLoad(event),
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
    at: enqueued ?? beforeLoad(event),
    cause,
  };
}
