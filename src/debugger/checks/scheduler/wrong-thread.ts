/** Explains switches to a thread that should not have been available. */
import { basename } from "../../../formats/paths";
import { endingKindOf } from "../../basics/kernel-names";
import type { Ending, InspectedSwitch, KernelModel } from "../../kernel/types";
import { type Analysis, beforeLoad, type DraftFinding, type ExecutionPoint } from "../analysis";
import { endedHere } from "../causes/null-thread";
import { historyOf } from "../locks/lock-history";
import { locksTakenSince } from "../locks/locks";
import { frameWithOtherNext } from "../switch/wrong-call";
import { lastEnqueue, listChanges } from "./list-history";

/** All cores together make fewer steps while one waits for the scheduler's lock and holds it. */
const STEPS_UNDER_LOCK = 100_000;

/** A scheduler that puts the wrong thread back has taken that thread within this many steps. */
const STEPS_AROUND_ENQUEUE = 300;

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

/**
 * A core switches to a thread that is on the ready list. If that thread was put there once and has not been taken since,
 * the enqueue was right, and the switch has got its thread from somewhere else.
 */
export function examineBypass(
  analysis: Analysis,
  event: InspectedSwitch,
  enqueued: ExecutionPoint,
): DraftFinding | undefined {
  const { entered, left } = event;
  const lists = analysis.survey()?.queues.ready ?? [];
  if (!entered || (entered.turns > 1 && enqueued.thread !== entered.id)) return undefined;
  // A thread that has put itself on the list was taken from it before, for that turn.
  const since = enqueued.thread === entered.id ? enqueued.moment : enqueued.moment - STEPS_AROUND_ENQUEUE;
  const changes = listChanges(analysis, lists, [entered], since, analysis.origin);
  const wasTaken = changes.some(({ isAddition }) => !isAddition);
  const at = beforeLoad(event);
  if (wasTaken || !analysis.goTo(at.moment)) return undefined;

  const pickFrame = frameWithOtherNext(analysis, at, entered) ?? analysis.blame.operation;
  return {
    kind: "ready-list",
    message: `${analysis.who(at)} switches to ${entered === left ? "itself" : analysis.nameOf(entered.id)} here, which is still on the ready list: nothing has taken it from there.`,
    advice: "Check where the thread that this call passes on comes from.",
    at: { ...at, pickFrame },
  };
}

/** The release of the lock that the core held at that point. */
function lastUnlock(analysis: Analysis, { core, moment }: ExecutionPoint): ExecutionPoint | undefined {
  const since = moment - STEPS_UNDER_LOCK;
  const releases = locksTakenSince(analysis, since).flatMap((lock) => historyOf(analysis, lock, since).events);
  const release = releases.find((event) => event.kind === "release" && event.core === core && event.moment > moment);
  return release && { ...release, pickFrame: analysis.blame.operation };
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
    ? {
        ...analysis.here(analysis.target.machine.cores[ending.core]),
        pickFrame: (frames) => frames.find(({ name }) => endingKindOf(name) === ending.kind),
      }
    : undefined;
  const cause = endedHere(analysis, ending);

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
    // Either kill has left no mark on the thread, or the enqueue does not look for it.
    cause: ending.kind === "kill" && cause && call ? { ...cause, at: call } : cause,
  };
}
