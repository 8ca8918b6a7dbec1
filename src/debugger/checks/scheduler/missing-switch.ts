/** Explains a switch that the scheduler has decided on, but that never comes. */
import type { Moment } from "../../../machine/types";
import { readWord } from "../../basics/memory";
import type { KernelModel, KnownThread } from "../../kernel/types";
import type { Analysis, DraftFinding, ExecutionPoint } from "../analysis";
import { lastHandOver } from "../causes/hand-over";
import { findLoss, type Loss, STEPS_TO_SWITCH, strayThreads } from "../causes/lost-thread";
import { timesListed } from "./list-history";

/** A scheduler that is going to fail like this does so at its first call. */
const EXAMINED_STEPS = 200_000;

/** The core has run one thread for a long time. Usually that is no mistake, and the result is undefined. */
export function examineMissingSwitch(analysis: Analysis, kernel: KernelModel, core: number): DraftFinding | undefined {
  const running = kernel.runningOn(core);
  if (!running) return undefined;
  const strays = strayThreads(analysis, kernel);
  const until = Math.min(running.enteredAt + EXAMINED_STEPS, analysis.origin - STEPS_TO_SWITCH);
  return (
    examineUnusedLifePointer(analysis, kernel, { ...running }, until) ??
    describeLoss(analysis, lossOn(analysis, strays, core, running.enteredAt, until))
  );
}

export function describeLoss(analysis: Analysis, loss: Loss | undefined): DraftFinding | undefined {
  if (!loss) return undefined;
  const { thread, taken } = loss;
  const { scheduler, operation } = analysis.blame;
  const frames = analysis.framesAt(taken);
  const caller = scheduler(frames) === operation(frames) ? undefined : operation(frames);
  return {
    kind: "lost-thread",
    message: `${analysis.who(taken)} takes ${analysis.nameOf(thread.id)} from the ready list, but no core switches to it, and it is in no queue.`,
    advice: "Follow the thread from the ready list to the switch, and check each condition on the way.",
    at: { ...taken, pickFrame: scheduler },
    cause:
      lastHandOver(analysis, thread, taken) ??
      (caller && { message: `${caller.name} has asked for it here.`, at: { ...taken, pickFrame: operation } }),
  };
}

function lossOn(
  analysis: Analysis,
  strays: readonly KnownThread[],
  core: number,
  since: Moment,
  until: Moment,
): Loss | undefined {
  const loss = findLoss(analysis, strays, since, until);
  return loss?.taken.core === core ? loss : undefined;
}

/** The core has made its life pointer name another thread, and then stayed with the one that it runs. */
function examineUnusedLifePointer(
  analysis: Analysis,
  kernel: KernelModel,
  running: KnownThread,
  until: Moment,
): DraftFinding | undefined {
  const { target } = analysis;
  const threads = kernel.threads.all.map((thread) => ({ ...thread }));
  const threadIn = (address: number): KnownThread | undefined =>
    threads.find(({ object }) => object && kernel.threads.isPointerTo(object, readWord(target, address)));
  // A pointer that several cores have set is no life pointer of this one.
  const others = target.machine.cores.flatMap(({ id }) =>
    id === running.core ? [] : kernel.scheduler.lifePointersOf(id),
  );
  const pointer = kernel.scheduler
    .lifePointersOf(running.core)
    .find(({ address }) => others.every((other) => other.address !== address));
  if (!pointer) return undefined;

  // A pointer to a thread that is still on the ready list only says which one is to come next.
  const lists = kernel.scheduler.queues.ready;
  const writes: { at: ExecutionPoint; next: KnownThread }[] = [];
  analysis.replay(running.enteredAt, until, () => [
    analysis.watchWrites([{ start: pointer.address, end: pointer.address + 1 }], (core, { pc }) => {
      const next = threadIn(pointer.address);
      if (
        writes.length < 2 &&
        core.id === running.core &&
        next &&
        next.id !== running.id &&
        timesListed(lists, next.object?.address) === 0
      )
        writes.push({ at: analysis.justBefore(core, pc), next });
    }),
  ]);
  const [write] = writes;
  const cause = write && lastHandOver(analysis, write.next, write.at);
  if (!cause && writes.length < 2) return undefined;
  return {
    kind: "life-pointer",
    message: `Core ${running.core} sets the life pointer ${pointer.name} to ${analysis.nameOf(write.next.id)}, but does not switch to it: it goes on running ${analysis.nameOf(running.id)}.`,
    advice: "Follow the next thread from here to the instruction that loads its stack pointer.",
    at: write.at,
    cause,
  };
}
