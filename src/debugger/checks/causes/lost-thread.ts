/** Finds out how a thread came to be on no core and in no queue, although it has not ended. */
import type { Dispose, Moment } from "../../../machine/types";
import { isInFirstPage } from "../../basics/pointers";
import { type KernelModel, type KnownThread, NO_CORE } from "../../kernel/types";
import type { Analysis, ExecutionPoint } from "../analysis";
import { listChanges, timesListed } from "../scheduler/list-history";

export interface Loss {
  readonly thread: KnownThread;
  /** The write that took it from the ready list. */
  readonly taken: ExecutionPoint;
}

/** No switch takes this many steps after the decision for it, even if other cores have long turns in between. */
export const STEPS_TO_SWITCH = 50_000;
/** Each of the strays costs a replay. */
const MAX_EXAMINED = 6;
/** A core that has taken a thread from the list gets to the switch within this many steps of its own. */
const OWN_STEPS_TO_SWITCH = 1000;

/** The threads that are on no core and in no queue, and have not ended. Call it at the origin. */
export function strayThreads(analysis: Analysis, { endings }: KernelModel, minTurns = 0): KnownThread[] {
  const survey = analysis.survey();
  if (!survey) return [];
  const queues = [...survey.queues.ready, ...survey.queues.waiting];
  const queued = new Set(queues.flatMap((queue) => queue.read().threads.map(({ address }) => address)));
  return survey.threads
    .filter((thread) => thread.object && thread.core === NO_CORE && !queued.has(thread.object.address))
    .filter((thread) => thread.turns >= minTurns && !endings.of(thread.id) && !endings.hasEnded(thread))
    .sort((a, b) => a.leftAt - b.leftAt)
    .slice(0, MAX_EXAMINED)
    .map((thread) => ({ ...thread }));
}

/**
 * A first thread whose context a faulty switch has overwritten no longer looks like a thread. This gives those that did
 * just before the ready list was last changed.
 */
export function vanishedThreads(analysis: Analysis, kernel: KernelModel): KnownThread[] {
  const { queues, threads = [] } = analysis.survey() ?? {};
  const changes = queues?.ready.flatMap(({ header }) =>
    header.flatMap(({ start }) => analysis.lastWriteTo(start) ?? []),
  );
  const latest = Math.max(0, ...(changes ?? []).map(({ moment }) => moment));
  const earlier = latest > 0 && analysis.goTo(latest) ? kernel.survey().threads : [];
  analysis.goTo(analysis.origin);
  return earlier.filter(({ object }) => threads.every((other) => other.object?.address !== object?.address));
}

/**
 * The first of the strays to be taken from the ready list in a span of moments, and then forgotten. One does not count
 * if it was removed on purpose: by a function that was passed the thread, or after a flag was set in it.
 */
export function findLoss(
  analysis: Analysis,
  strays: readonly KnownThread[],
  since: Moment,
  until: Moment,
  failingCore?: number,
): Loss | undefined {
  const lists = analysis.survey()?.queues.ready ?? [];
  const { memory } = analysis.target;
  const taken = new Map<KnownThread, Loss & { readonly steps: number }>();
  const flagged = new Set<KnownThread>();
  if (strays.length === 0 || lists.length === 0) return undefined;
  analysis.goTo(analysis.origin);
  const stepsNow = analysis.target.machine.cores.map(({ steps }) => steps);
  const watchFlags = (thread: KnownThread): Dispose => {
    const { address: start = 0, type } = thread.object ?? {};
    return analysis.watchWrites([{ start, end: start + (type?.size ?? 0) }], ({ id }, { address, size }) => {
      const value = memory.readNumber(address, size === 1 || size === 2 ? size : 4) ?? 0;
      const isFlag = value !== 0 && isInFirstPage(value) && analysis.kernel?.threadOn(id) !== thread.id;
      if (isFlag && timesListed(lists, start) > 0) flagged.add(thread);
    });
  };
  const changes = listChanges(analysis, lists, strays, since, until, () => strays.map(watchFlags));
  for (const { thread, at, times, steps } of changes) {
    if (times > 0) taken.delete(thread);
    else taken.set(thread, { thread, taken: at, steps });
  }
  // Another core may simply be on its way to the switch.
  const hasMovedOn = (core: number, steps: number): boolean =>
    core === failingCore || stepsNow[core] - steps > OWN_STEPS_TO_SWITCH;
  return [...taken.values()]
    .filter((loss) => loss.taken.moment > loss.thread.leftAt && !flagged.has(loss.thread))
    .sort((a, b) => a.taken.moment - b.taken.moment)
    .find((loss) => hasMovedOn(loss.taken.core, loss.steps) && !isRemoval(analysis, loss.taken));
}

/** Whether the function has been passed a thread, as by a `kill` of another name. */
export function isRemoval(analysis: Analysis, taken: ExecutionPoint, pickFrame = analysis.blame.operation): boolean {
  const parameters = pickFrame(analysis.framesAt(taken))?.function?.parameters ?? [];
  return parameters.some(({ name, type }) => name !== "this" && analysis.survey()?.mayPointAtThread(type));
}
