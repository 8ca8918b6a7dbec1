/** Names the function at which a thread has got stuck on its way to the ready list, or from there to the switch. */
import type { FunctionInfo } from "../../../debuginfo/types";
import { instructionAt } from "../../basics/decoder";
import { operandAddress } from "../../basics/instructions";
import { type KnownThread, NO_CORE } from "../../kernel/types";
import type { Analysis, Cause, ExecutionPoint } from "../analysis";
import { atDepth } from "../blame-rules";
import { callsWith, type CallWithThread, emptyThreadFunctions } from "./calls";
import { STEPS_TO_SWITCH } from "./lost-thread";

const MAX_STEPS_IN_CALL = 500;
/** A function's own variables lie this near its stack pointer. */
const FRAME_BYTES = 1024;
const MAX_STEPS_SINCE_READY = 20_000_000;

/** The last function that was passed the thread after a point, and has not switched to it. */
export function lastHandOver(analysis: Analysis, thread: KnownThread, from: ExecutionPoint): Cause | undefined {
  const calls = callsWith(analysis, [thread], from.moment, from.moment + STEPS_TO_SWITCH).filter(
    ({ core }) => core === from.core,
  );
  // Once a call has returned, the thread is passed on for another reason.
  const end = calls.findIndex((call, index) => index > 0 && returnsBefore(analysis, calls[index - 1], call));
  const last = calls.at(end < 0 ? -1 : end - 1);
  const isOwnCall = last && !analysis.survey()?.isSchedulerFunction(last.routine);
  const [operation, later] = [from, calls.at(0) ?? from].map(
    (point) => analysis.blame.scheduler(analysis.framesAt(point).toReversed())?.name,
  );
  const handOver = isOwnCall && (later === undefined || later === operation) ? last : undefined;
  return emptyOnWayToSwitch(analysis, handOver ?? from) ?? (handOver && withoutSwitch(analysis, handOver));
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
  return last && isSingledOut && end.moment - last.moment <= STEPS_TO_SWITCH
    ? withoutSwitch(analysis, last)
    : undefined;
}

/** For a stray that the ready list has never got back, or never got. */
export function neverEnqueued(analysis: Analysis, thread: KnownThread, failure: ExecutionPoint): Cause | undefined {
  if (thread.turns > 0) return lastDeparture(analysis, thread, failure);
  const last = callsWith(analysis, [thread], analysis.origin - MAX_STEPS_SINCE_READY, analysis.origin).at(-1);
  const isPreparation =
    last?.getsContext ||
    last?.routine.parameters.some(({ name, type }) => name === "this" && analysis.survey()?.mayPointAtThread(type));
  if (last && !isPreparation && storesNothing(analysis, last)) {
    const message = `${last.routine.name} gets ${analysis.nameOf(thread.id)} here, but does not put it on the ready list.`;
    return { message, at: last };
  }
  const empty = emptyFunctionsBeside(analysis, failure).filter((routine) =>
    analysis.survey()?.isSchedulerFunction(routine),
  );
  return empty.length === 1 ? doesNothing(analysis, empty[0], failure) : undefined;
}

/** A function of the scheduler that passes the thread to another one twice in a row. */
export function passedTwice(analysis: Analysis, thread: KnownThread): Cause | undefined {
  const calls = callsWith(analysis, [thread], analysis.origin - MAX_STEPS_SINCE_READY, analysis.origin);
  const second = calls.find(
    ({ routine, sp }, index) =>
      index > 1 &&
      routine === calls[index - 1].routine &&
      sp === calls[index - 1].sp &&
      analysis.survey()?.isSchedulerFunction(calls[index - 2].routine),
  );
  return (
    second && {
      message: `${analysis.nameOf(thread.id)} is passed to ${second.routine.name} a second time here.`,
      at: { ...second, pickFrame: analysis.blame.scheduler },
    }
  );
}

function returnsBefore(analysis: Analysis, call: CallWithThread, later: CallWithThread): boolean {
  if (later.sp > call.sp) return true;
  for (const { moment } of analysis.stepsFrom(call, MAX_STEPS_IN_CALL)) {
    if (moment >= later.moment) break;
    if (analysis.target.machine.cores[call.core].sp > call.sp) return true;
  }
  return false;
}

function withoutSwitch(analysis: Analysis, call: CallWithThread): Cause {
  return {
    message: `${call.routine.name} gets ${analysis.nameOf(call.passed)} here, but returns without a switch to it.`,
    at: call,
  };
}

/** A function that only calls an empty one is empty too. The thread's own method is the last on the way. */
function emptyOnWayToSwitch(analysis: Analysis, at: ExecutionPoint): Cause | undefined {
  const survey = analysis.survey();
  const empty = emptyFunctionsBeside(analysis, at).filter((routine) => !survey?.isSchedulerFunction(routine));
  const methods = empty.filter(
    ({ scope, parameterTypes: [first] }) =>
      first.kind === "pointer" && first.target.name === scope && survey?.mayPointAtThread(first),
  );
  const likeliest = methods.length > 0 ? methods : empty;
  return likeliest.length === 1 ? doesNothing(analysis, likeliest[0], at) : undefined;
}

function emptyFunctionsBeside(analysis: Analysis, at: ExecutionPoint): FunctionInfo[] {
  const frames = analysis.framesAt(at);
  return emptyThreadFunctions(analysis, (at.pickFrame?.(frames) ?? analysis.blame.scheduler(frames))?.position?.file);
}

function doesNothing({ target }: Analysis, { name, entry }: FunctionInfo, at: ExecutionPoint): Cause {
  return {
    message: `${name} takes a thread, but does nothing at all.`,
    at: { ...at, position: target.info.lineAt(entry)?.position },
  };
}

function lastDeparture(analysis: Analysis, thread: KnownThread, failure: ExecutionPoint): Cause | undefined {
  const core = analysis.goTo(thread.leftAt - 1)
    ? analysis.kernel?.threads.all.find(({ id }) => id === thread.id)?.core
    : undefined;
  if (core === undefined || core === NO_CORE) return undefined;
  const { operation } = analysis.blame;
  const at = analysis.here(analysis.target.machine.cores[core]);
  const frames = analysis.framesAt(at);
  const leftIn = operation(frames);
  if (!leftIn) return undefined;
  // That function may be one that ends a thread. Its caller says more if the finding's own line shows it already, or if
  // the thread's first function has called it in the thread's first turn.
  const isShown = leftIn.name === failure.pickFrame?.(analysis.framesAt(failure))?.name;
  const isAtStart = thread.turns === 1 && frames.at(-2) === leftIn;
  const caller = isShown || isAtStart ? frames.indexOf(leftIn) + 1 : 0;
  return {
    message: `${analysis.nameOf(thread.id)} gives up its core here${caller > 0 ? `, through ${leftIn.name},` : ""} and nothing puts it back on the ready list.`,
    at: { ...at, pickFrame: caller > 0 ? atDepth(frames.length - 1 - caller) : operation },
  };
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
    else if (writes && Math.abs(operandAddress(writes, core) - sp) > FRAME_BYTES) stores++;
  }
  return false;
}
