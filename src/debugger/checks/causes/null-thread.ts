/** Finds where a null pointer came from that a core has taken for a thread, or for a context. */
import { counted } from "../../../formats/wording";
import { readWord } from "../../basics/memory";
import { isInFirstPage } from "../../basics/pointers";
import { endingKindOf } from "../../basics/kernel-names";
import { type Ending, type KernelModel, NO_CORE, type ThreadPointer } from "../../kernel/types";
import type { Analysis, Cause, DraftFinding, ExecutionPoint } from "../analysis";
import { describeLoss } from "../scheduler/missing-switch";
import { neverEnqueued } from "./hand-over";
import { startWithoutSetting } from "./life-pointer";
import { findLoss, strayThreads } from "./lost-thread";
import { overwriteOf } from "./pointer-origin";

type NullRead = ThreadPointer & { readonly pc: number };

/** The core's own steps between reading the null pointer and failing. */
const STEPS_SINCE_READ = 400;
const SEARCHED_STEPS = 50_000;
const STEPS_SINCE_LOSS = 2_000_000;
const MAX_WATCHED_POINTERS = 2000;

/** Gives the finding with the cause of its null pointer, or undefined if none shows. Call it at the origin. */
export function explainNull(analysis: Analysis, kernel: KernelModel, draft: DraftFinding): DraftFinding | undefined {
  const survey = analysis.survey();
  if (!survey || survey.threads.length === 0) return undefined;
  const { core } = draft.at;
  const running = analysis.goTo(draft.at.moment) ? kernel.runningOn(core) : undefined;
  const turn = running && { thread: running.id, enteredAt: running.enteredAt, turns: running.turns };
  const isInScheduler =
    draft.kind === "null-switch" || analysis.blame.scheduler(analysis.userFrames(core)) !== undefined;
  analysis.goTo(analysis.origin);
  const isEmpty = survey.queues.ready.every((list) => list.read().threads.length === 0);
  const pointers = survey.pointers().slice(0, MAX_WATCHED_POINTERS);
  const read = lastNullRead(analysis, pointers, draft.at);

  if (read?.role === "context" && draft.kind === "null-switch") {
    const cause = overwriteOf(analysis, read.address, read.name);
    if (cause) return { ...draft, cause };
    const owner = survey.threads.find(({ object }) => object?.address === read.owner);
    return {
      ...draft,
      message: `${analysis.who(draft.at)} is about to switch, but ${read.name} is not set${owner ? `, so ${analysis.nameOf(owner.id)} has no context` : ""}.`,
      advice: "Check that the thread's constructor prepares the context, and keeps the result.",
      at: { ...draft.at, pickFrame: undefined },
    };
  }
  if (
    read?.role === "other" &&
    read.owner === undefined &&
    turn &&
    isUnsetLifePointer(analysis, read, core, turn.enteredAt)
  ) {
    analysis.goTo(turn.enteredAt - 1);
    return {
      kind: "life-pointer",
      message: `Core ${core} switches to ${analysis.nameOf(turn.thread)} here, but ${read.name} is null, and is later taken for the running thread.`,
      advice: "Check that the life pointer is set for a core's first thread too, and before the switch.",
      at: { ...analysis.here(analysis.target.machine.cores[core]), pickFrame: analysis.blame.dispatcher },
      cause: startWithoutSetting(analysis, draft.at, turn.turns),
      fatal: true,
    };
  }
  const hasLookedAtList =
    survey.queues.ready.length > 0
      ? isInScheduler && isEmpty
      : read?.role === "queue" || draft.kind === "null-switch" || !turn;
  return hasLookedAtList ? explainEmptyList(analysis, kernel, draft) : undefined;
}

function lastNullRead(
  analysis: Analysis,
  pointers: readonly ThreadPointer[],
  at: ExecutionPoint,
): NullRead | undefined {
  const { target } = analysis;
  const core = target.machine.cores[at.core];
  analysis.goTo(at.moment);
  const earliest = core.steps - STEPS_SINCE_READ;
  const reads: NullRead[] = [];
  analysis.replay(at.moment - SEARCHED_STEPS, at.moment, () =>
    pointers.map((pointer) =>
      target.machine.onAccess({ address: pointer.address, size: 1, read: true, write: false }, (reader, { pc }) => {
        if (reader === core && core.steps >= earliest && isInFirstPage(readWord(target, pointer.address)))
          reads.push({ ...pointer, pc });
        return false;
      }),
    ),
  );
  // A queue reads the null at its end in every operation, so that says least.
  return (
    reads.findLast(({ role, owner }) => role === "context" || (role === "other" && owner === undefined)) ?? reads.at(-1)
  );
}

/** Whether the pointer has been null since the switch to the thread, and is read by the class that has made that switch. */
function isUnsetLifePointer(analysis: Analysis, { address, pc }: NullRead, core: number, enteredAt: number): boolean {
  const { target } = analysis;
  const reader = target.info.functionsAt(pc).at(-1);
  const switchers = analysis.framesAt({ moment: enteredAt - 1, core, pc, thread: undefined });
  const isDispatchers = switchers.some(({ function: routine }) => !!reader?.scope && routine?.scope === reader.scope);
  const isOfThread = analysis.kernel?.threads.classNames.includes(reader?.scope ?? "");
  return isDispatchers && !isOfThread && isInFirstPage(readWord(target, address));
}

function explainEmptyList(analysis: Analysis, kernel: KernelModel, draft: DraftFinding): DraftFinding | undefined {
  analysis.goTo(analysis.origin);
  const strays = strayThreads(analysis, kernel);
  const threads = analysis.survey()?.threads ?? [];
  const running = threads.filter(({ core }) => core !== NO_CORE).length;
  const endings = threads.flatMap(({ id }) => kernel.endings.of(id) ?? []).sort((a, b) => a.moment - b.moment);
  const isListKnown = (analysis.survey()?.queues.ready.length ?? 0) > 0;

  const lost = describeLoss(
    analysis,
    findLoss(analysis, strays, analysis.origin - STEPS_SINCE_LOSS, draft.at.moment, draft.at.core),
  );
  if (lost) return { ...lost, message: `${lost.message} So the list runs empty.`, fatal: true };
  // Without the list, a thread that has run may well be on it.
  const stray =
    strays.findLast(({ turns }) => turns > 0 && isListKnown) ??
    strays.find(({ turns }) => turns === 0 && (isListKnown || running === 0));
  const cause = stray && neverEnqueued(analysis, stray, draft.at);
  if (cause)
    return {
      ...draft,
      cause,
      advice:
        "The ready list is empty, although there are threads that have not ended. Check where they should be put on it.",
    };
  if (!isListKnown || strays.length > 0) return undefined;

  const last = endings.at(-1);
  const advice = `The ready list is empty: of ${counted(threads.length, "thread")}, ${endings.length} ended and ${running} on a core. Check that every core always has a thread to run.`;
  return { ...draft, advice, cause: last && endedHere(analysis, last) };
}

export function endedHere(analysis: Analysis, { kind, thread, core, moment }: Ending): Cause | undefined {
  if (!analysis.goTo(moment)) return undefined;
  // After a tail call the caller has no frame any more, but it has one at its last instruction.
  analysis.undoStep(analysis.target.machine.cores[core]);
  const call = analysis.here(analysis.target.machine.cores[core]);
  return {
    message: `${analysis.nameOf(thread)} ${kind === "exit" ? "exited" : "was killed"} here.`,
    at: { ...call, pickFrame: (frames) => frames.find(({ name }) => endingKindOf(name) !== kind) },
  };
}
