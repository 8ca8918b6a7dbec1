/** Explains threads that have left their core for a queue, and are in none now. */
import { readWord } from "../../basics/memory";
import type { KernelModel, KnownThread } from "../../kernel/types";
import type { Frame } from "../../stack/types";
import type { Analysis, DraftFinding, ExecutionPoint } from "../analysis";
import { isRemoval, STEPS_TO_SWITCH, strayThreads } from "../causes/lost-thread";
import { lastChange, linkOf, listChanges, timesListed } from "./list-history";

/** Call it at the origin. `isStuck` says that the kernel has run out of threads. */
export function examineDropouts(analysis: Analysis, kernel: KernelModel, isStuck: boolean): DraftFinding | undefined {
  const isAtRest = isStuck || analysis.target.machine.cores.every(({ state }) => state !== "running");
  const latest = analysis.origin - (isAtRest ? 0 : STEPS_TO_SWITCH);
  for (const thread of strayThreads(analysis, kernel, 1).filter(({ leftAt }) => leftAt < latest)) {
    const draft = examineLostWakeUp(analysis, kernel, thread, latest) ?? examineLostEnqueue(analysis, kernel, thread);
    if (draft) return isStuck ? { ...draft, severity: "error" } : draft;
  }
  return undefined;
}

function examineLostWakeUp(
  analysis: Analysis,
  kernel: KernelModel,
  thread: KnownThread,
  latest: number,
): DraftFinding | undefined {
  const address = thread.object?.address;
  const queues = analysis.goTo(thread.leftAt) ? kernel.survey().queues : undefined;
  const queue = queues?.waiting.find((other) => timesListed([other], address) > 0);
  const taken = queue && analysis.stepThatMakes(() => timesListed([queue], address) === 0, thread.leftAt);
  if (!queues || !taken || taken.moment > latest || isRemoval(analysis, taken, pastContainer)) return undefined;
  // It may have got to the ready list, and have been taken from there on purpose.
  const becomesReady =
    listChanges(analysis, queues.ready, [thread], taken.moment, taken.moment + STEPS_TO_SWITCH).length > 0;
  if (becomesReady) return undefined;
  return {
    kind: "lost-thread",
    severity: "warning",
    message: `${analysis.who(taken)} takes ${analysis.nameOf(thread.id)} out of ${queue.name}, but does not make it ready. It is in no queue, and has not run since.`,
    advice: "Check that every thread that leaves a waiting queue is passed to the scheduler.",
    at: { ...taken, pickFrame: pastContainer },
  };
}

/** The end of a linked list still names a thread that has left it, so that the next one is linked to that. */
function examineLostEnqueue(analysis: Analysis, kernel: KernelModel, thread: KnownThread): DraftFinding | undefined {
  const { target } = analysis;
  const { ready = [] } = analysis.survey()?.queues ?? {};
  const threads = analysis.survey()?.threads ?? [];
  const { object } = thread;
  const links = ready.flatMap((list) => threads.map((owner) => ({ list, owner, link: linkOf(list, owner) })));
  const isEnd = (): boolean =>
    ready.some(({ header }) =>
      header.some(({ start }) => object && kernel.threads.isPointerTo(object, readWord(target, start))),
    );
  let linking: { at: ExecutionPoint; owner: KnownThread } | undefined;
  analysis.replay(thread.leftAt - STEPS_TO_SWITCH, thread.leftAt, () =>
    links.flatMap(({ list, owner, link }) =>
      !link
        ? []
        : analysis.watchWrites([link], (core, { pc }) => {
            const isLinked =
              list.threadAfter?.(link.start)?.address === thread.object?.address &&
              kernel.threadOn(core.id) === thread.id;
            if (isLinked)
              linking =
                timesListed(ready, owner.object?.address) === 0
                  ? { at: analysis.justBefore(core, pc), owner }
                  : undefined;
          }),
    ),
  );
  if (!linking || !analysis.goTo(thread.leftAt) || !isEnd() || timesListed(ready, thread.object?.address) > 0)
    return undefined;
  const { at, owner } = linking;
  const removal = lastChange(analysis, kernel, owner, (change) => !change.isAddition && change.at.moment < at.moment);
  const [name, end] = [thread, owner].map(({ id }) => analysis.nameOf(id));
  return {
    kind: "ready-list",
    message: `${analysis.who(at)} appends ${name} to ${end}, which is no longer on the ready list. So ${name} drops off the list, and never runs again.`,
    advice: "Check that the list's end is brought up to date whenever its last thread is taken out.",
    at,
    cause: removal && { message: `${end} was taken off the list here.`, at: removal },
  };
}

/** The line that uses a queue says more than the queue's own code. */
function pastContainer(frames: readonly Frame[]): Frame | undefined {
  return frames.find(({ function: routine }) => routine?.scope !== frames[0].function?.scope);
}
