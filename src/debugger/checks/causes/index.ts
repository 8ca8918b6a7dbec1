/**
 * Goes back from what a check has seen to what led to it. One mistake in a dispatcher or scheduler can show as a broken
 * list, a thread on two cores or a crash, depending on the timing.
 */
import type { KernelModel } from "../../kernel/types";
import type { Analysis, DraftFinding } from "../analysis";
import { findMisuseOfSchedulerLock } from "../locks/misuse";
import { examineDropouts } from "../scheduler/dropouts";
import { describeLoss } from "../scheduler/missing-switch";
import { findWrongLifePointer } from "./life-pointer";
import { findLoss, STEPS_TO_SWITCH, strayThreads } from "./lost-thread";
import { explainNull } from "./null-thread";
import { findRepeatedSwitch } from "./repeated-switch";

type Kind = DraftFinding["kind"];

/** These show that the scheduler's data is wrong, but not why. */
const SYMPTOMS: readonly Kind[] = [
  "two-cores",
  "life-pointer",
  "null-switch",
  "ready-list",
  "ready-list-race",
  "lost-thread",
];
/** These can have any cause. One in the scheduler is looked for only if they happen there, or just after it. */
const CRASHES: readonly Kind[] = ["exception", "assertion"];

export function traceBack(analysis: Analysis, kernel: KernelModel, draft: DraftFinding): DraftFinding {
  const isCrash = CRASHES.includes(draft.kind);
  if (!isCrash && !SYMPTOMS.includes(draft.kind)) return draft;
  const atOrigin = <Result>(search: () => Result): Result => (analysis.goTo(analysis.origin), search());
  const frames = analysis.framesAt(draft.at);
  const isInScheduler = !isCrash || analysis.blame.scheduler(frames) !== undefined;
  const hasCompany = atOrigin(() => analysis.target.machine.cores.filter(({ state }) => state !== "off").length > 1);

  const repeat = isInScheduler ? atOrigin(() => findRepeatedSwitch(analysis, kernel)) : undefined;
  if (repeat) return { ...repeat, fatal: draft.fatal };
  // A thread may be missed only long after it was lost.
  const until =
    draft.kind === "lost-thread" ? Math.min(analysis.origin, draft.at.moment + STEPS_TO_SWITCH) : analysis.origin;
  const lifePointer = atOrigin(() =>
    findWrongLifePointer(analysis, kernel, isInScheduler ? undefined : draft.at.core, until),
  );
  const misuse = hasCompany && isInScheduler ? atOrigin(() => findMisuseOfSchedulerLock(analysis)) : undefined;
  if (misuse && !(lifePointer && lifePointer.at.moment < misuse.cause.at.moment)) return { ...draft, ...misuse };
  if (lifePointer) return { ...lifePointer, fatal: draft.fatal };
  const loss = draft.kind === "ready-list" ? atOrigin(() => findEarlierLoss(analysis, kernel, draft)) : undefined;
  if (loss) return loss;
  const mayBeNull = draft.kind === "null-switch" || isCrash;
  const dropout = mayBeNull && isInScheduler ? atOrigin(() => examineDropouts(analysis, kernel, true)) : undefined;
  if (dropout) return { ...dropout, fatal: draft.fatal };
  return (mayBeNull && atOrigin(() => explainNull(analysis, kernel, draft))) || draft;
}

/** A scheduler that drops the thread that it has taken goes on with the old one, which then gets enqueued wrongly. */
function findEarlierLoss(analysis: Analysis, kernel: KernelModel, { at }: DraftFinding): DraftFinding | undefined {
  return describeLoss(
    analysis,
    findLoss(analysis, strayThreads(analysis, kernel), at.moment - STEPS_TO_SWITCH, at.moment, at.core),
  );
}
