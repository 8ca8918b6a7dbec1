/** Finds out how a thread came to be on no core and in no queue, although it has not ended. */
import type { Core, Moment } from "../../../machine/types";
import { instructionAt } from "../../basics/decoder";
import { operandAddress } from "../../basics/instructions";
import { isInFirstPage } from "../../basics/pointers";
import { type KernelModel, type KnownThread, NO_CORE } from "../../kernel/types";
import type { Analysis, Cause, ExecutionPoint } from "../analysis";
import { atDepth } from "../blame-rules";
import { STEPS_IN_OPERATION, timesListed } from "../scheduler/list-history";
import { callsWith } from "./calls";

export interface Loss {
  readonly thread: KnownThread;
  /** The write that took it from the ready list. */
  readonly taken: ExecutionPoint;
}

/** Each of the strays costs a replay. */
const MAX_EXAMINED = 6;
/** A thread that is taken from the list gets to the switch within this many steps of all cores. */
const STEPS_TO_SWITCH = 20_000;
const OWN_STEPS_TO_SWITCH = 1000;
const MAX_STEPS_IN_CALL = 500;
const STACK_REACH = 1024;
const MAX_STEPS_SINCE_READY = 20_000_000;

/** The threads that are on no core and in no queue, and have not ended. Call it at the origin. */
export function strayThreads(analysis: Analysis, { endings }: KernelModel): KnownThread[] {
  const survey = analysis.survey();
  if (!survey) return [];
  const queues = [...survey.queues.ready, ...survey.queues.waiting];
  const queued = new Set(queues.flatMap((queue) => queue.read().threads.map(({ address }) => address)));
  return survey.threads
    .filter((thread) => thread.object && thread.core === NO_CORE && !queued.has(thread.object.address))
    .filter((thread) => !endings.of(thread.id) && !endings.hasEnded(thread))
    .sort((a, b) => a.leftAt - b.leftAt)
    .slice(0, MAX_EXAMINED)
    .map((thread) => ({ ...thread }));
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
  const taken = new Map<KnownThread, ExecutionPoint>();
  const flagged = new Set<KnownThread>();
  if (strays.length === 0 || lists.length === 0) return undefined;
  analysis.goTo(analysis.origin);
  const stepsNow = analysis.target.machine.cores.map(({ steps }) => steps);
  const stepsWhenTaken = new Map<KnownThread, number>();
  analysis.replay(since, until, () =>
    strays.flatMap((thread) => {
      const { address: start = 0, type } = thread.object ?? {};
      let isListed = timesListed(lists, start) > 0;
      let added: { core: Core; steps: number; takenBefore: ExecutionPoint | undefined } | undefined;
      return [
        analysis.watchWrites(
          lists.flatMap(({ header }) => header),
          (core, { pc }) => {
            const wasListed = isListed;
            isListed = timesListed(lists, start) > 0;
            if (isListed === wasListed) return;
            if (isListed) {
              added = { core, steps: core.steps, takenBefore: taken.get(thread) };
              taken.delete(thread);
            } else if (added?.core === core && core.steps - added.steps <= STEPS_IN_OPERATION) {
              // A ring whose index and count are half changed shows an old entry for a moment.
              if (added.takenBefore) taken.set(thread, added.takenBefore);
            } else {
              taken.set(thread, analysis.justBefore(core, pc));
              stepsWhenTaken.set(thread, core.steps);
            }
          },
        ),
        analysis.watchWrites([{ start, end: start + (type?.size ?? 0) }], ({ id }, { address, size }) => {
          const value = memory.readNumber(address, size === 1 || size === 2 ? size : 4) ?? 0;
          const isFlag = value !== 0 && isInFirstPage(value);
          if (isListed && isFlag && analysis.kernel?.threadOn(id) !== thread.id) flagged.add(thread);
        }),
      ];
    }),
  );
  // Another core may simply be on its way to the switch.
  const hasMovedOn = ({ thread, taken: { core } }: Loss): boolean =>
    core === failingCore || stepsNow[core] - (stepsWhenTaken.get(thread) ?? 0) > OWN_STEPS_TO_SWITCH;
  return [...taken]
    .map(([thread, point]) => ({ thread, taken: point }))
    .filter((loss) => loss.taken.moment > loss.thread.leftAt && !flagged.has(loss.thread))
    .sort((a, b) => a.taken.moment - b.taken.moment)
    .find((loss) => hasMovedOn(loss) && !isRemoval(analysis, loss.taken));
}

/** The last function that was passed the thread after a point, and has not switched to it. */
export function lastHandOver(analysis: Analysis, thread: KnownThread, from: ExecutionPoint): Cause | undefined {
  const calls = callsWith(analysis, [thread], from.moment, from.moment + STEPS_TO_SWITCH).filter(
    ({ core }) => core === from.core,
  );
  // Once a call is made further up the stack, the first has returned, and the thread is passed on for another reason.
  const end = calls.findIndex(({ sp }, index) => index > 0 && sp > calls[index - 1].sp);
  const last = calls.at(end < 0 ? -1 : end - 1);
  if (!last || analysis.survey()?.isSchedulerFunction(last.routine)) return undefined;
  const [operation, later] = [from, calls[0]].map(
    (point) => analysis.blame.scheduler(analysis.framesAt(point).toReversed())?.name,
  );
  if (later !== undefined && later !== operation) return undefined;
  return {
    message: `${last.routine.name} gets ${analysis.nameOf(thread.id)} here, but returns without a switch to it.`,
    at: last,
  };
}

/**
 * For boot code that has ended without a switch. Every thread is passed to the functions that make it ready, so one
 * that has got a single thread, at the very end, was on its way to start that one.
 */
export function unfinishedStart(analysis: Analysis, end: ExecutionPoint): Cause | undefined {
  const calls = callsWith(analysis, analysis.survey()?.threads ?? [], end.moment - MAX_STEPS_SINCE_READY, end.moment);
  const last = calls.at(-1);
  const threadsOf = (some: typeof calls): number => new Set(some.map(({ passed }) => passed)).size;
  const isSingledOut =
    last && threadsOf(calls) > 1 && threadsOf(calls.filter(({ routine }) => routine === last.routine)) === 1;
  if (!last || !isSingledOut || end.moment - last.moment > STEPS_TO_SWITCH) return undefined;
  return {
    message: `${last.routine.name} gets ${analysis.nameOf(last.passed)} here, but returns without a switch to it.`,
    at: last,
  };
}

/** For a stray that the ready list has never got back, or never got. */
export function neverEnqueued(analysis: Analysis, thread: KnownThread, failure: ExecutionPoint): Cause | undefined {
  const name = analysis.nameOf(thread.id);
  if (thread.turns > 0) {
    const core = analysis.goTo(thread.leftAt - 1)
      ? analysis.kernel?.threads.all.find(({ id }) => id === thread.id)?.core
      : undefined;
    if (core === undefined || core === NO_CORE) return undefined;
    const { operation } = analysis.blame;
    const at = analysis.here(analysis.target.machine.cores[core]);
    const frames = analysis.framesAt(at);
    const leftIn = operation(frames);
    if (!leftIn) return undefined;
    // The finding's own line shows that function already, and it may be one that ends a thread.
    const caller =
      leftIn.name === failure.pickFrame?.(analysis.framesAt(failure))?.name ? frames.indexOf(leftIn) + 1 : 0;
    return {
      message: `${name} gives up its core here${caller > 0 ? `, through ${leftIn.name},` : ""} and nothing puts it back on the ready list.`,
      at: { ...at, pickFrame: caller > 0 ? atDepth(frames.length - 1 - caller) : operation },
    };
  }
  const last = callsWith(analysis, [thread], analysis.origin - MAX_STEPS_SINCE_READY, analysis.origin).at(-1);
  const isPreparation =
    last?.getsContext ||
    last?.routine.parameters.some(({ name, type }) => name === "this" && analysis.survey()?.mayPointAtThread(type));
  return last && !isPreparation && storesNothing(analysis, last)
    ? { message: `${last.routine.name} gets ${name} here, but does not put it on the ready list.`, at: last }
    : undefined;
}

/** Whether the call returns, and writes nothing but its own stack and a lock on the way. */
function storesNothing(analysis: Analysis, call: ExecutionPoint): boolean {
  const { target } = analysis;
  const core = target.machine.cores[call.core];
  let [sp, stores, atomics] = [0, 0, 0];
  for (const { pc } of analysis.stepsFrom(call, MAX_STEPS_IN_CALL)) {
    sp ||= core.sp;
    if (core.sp > sp) return stores <= atomics;
    const { writes, isAtomic } = instructionAt(target, pc);
    if (isAtomic) atomics++;
    else if (writes && Math.abs(operandAddress(writes, core) - sp) > STACK_REACH) stores++;
  }
  return false;
}

function isRemoval(analysis: Analysis, taken: ExecutionPoint): boolean {
  const parameters = analysis.blame.operation(analysis.framesAt(taken))?.function?.parameters ?? [];
  return parameters.some(({ name, type }) => name !== "this" && analysis.survey()?.mayPointAtThread(type));
}
