/** Finds where a thread went on with a lock that it should have released. */
import { instructionAt } from "../../basics/decoder";
import type { Frame } from "../../stack/types";
import type { Analysis, Cause, ExecutionPoint } from "../analysis";
import { atDepth, frameThatLocks } from "../blame-rules";

const MAX_STEPS_IN_FUNCTION = 3000;
/** A new thread releases the lock among the first things that it does. */
const MAX_STEPS_AFTER_START = 60;

/** The thread has taken the lock itself. Undefined if the function that took it has not returned. */
export function returnAfterTaking(analysis: Analysis, taken: ExecutionPoint, lock: string): Cause | undefined {
  return returnOf(analysis, taken, frameThatLocks(analysis.framesAt(taken)), lock);
}

/** The thread has got the lock together with its core, at `entered`. */
export function missedRelease(
  analysis: Analysis,
  entered: ExecutionPoint,
  waits: ExecutionPoint,
  lock: string,
): Cause | undefined {
  const frames = analysis.framesAt(entered);
  const parkedIn = analysis.blame.scheduler(frames) && analysis.blame.operation(frames);
  const helper = helperCalledAfter(analysis, entered, frames);
  if (helper) {
    const name = analysis.target.info.functionsAt(helper.pc).at(-1)?.name;
    return {
      message: `After the switch, ${analysis.nameOf(waits.thread)} calls ${name}, which does not release ${lock}.`,
      at: helper,
    };
  }
  if (parkedIn) return returnOf(analysis, entered, parkedIn, lock);
  const start = analysis.framesAt(waits).at(-1);
  const hasJustStarted = frames.some(({ kind }) => kind === "start") || frames.length <= 2;
  return start && hasJustStarted
    ? {
        message: `${analysis.nameOf(waits.thread)} has started in ${start.name}, and goes on here without releasing ${lock}.`,
        at: { ...waits, pickFrame: atDepth(0) },
      }
    : undefined;
}

/** A function of the scheduler that is called right after a switch, and returns at once, is there to finish it. */
function helperCalledAfter(
  analysis: Analysis,
  entered: ExecutionPoint,
  frames: readonly Frame[],
): ExecutionPoint | undefined {
  const { info, machine } = analysis.target;
  const core = machine.cores[entered.core];
  let call: { point: ExecutionPoint; sp: number } | undefined;
  for (const point of analysis.stepsFrom(entered, MAX_STEPS_AFTER_START)) {
    if (call && core.sp > call.sp) return call.point;
    const routine = info.functionsAt(point.pc).at(0);
    const isCalled = routine?.entry === point.pc && frames.every((frame) => frame.function !== routine);
    if (!call && isCalled && routine.returnType.kind === "void" && analysis.survey()?.isSchedulerFunction(routine))
      call = { point, sp: core.sp };
  }
  return undefined;
}

function returnOf(analysis: Analysis, from: ExecutionPoint, frame: Frame | undefined, lock: string): Cause | undefined {
  const { target } = analysis;
  const core = target.machine.cores[from.core];
  const routine = frame?.function;
  if (!routine) return undefined;
  const lineOf = (point: ExecutionPoint | undefined): number | undefined =>
    point && target.info.lineAt(point.pc)?.position.line;
  const inside: ExecutionPoint[] = [];
  for (const point of analysis.stepsFrom(from, MAX_STEPS_IN_FUNCTION)) {
    const functions = target.info.functionsAt(point.pc);
    const hasLeft = routine.inlinedAt
      ? inside.length > 0 && functions[0] === target.info.functionsAt(inside[0].pc)[0] && !functions.includes(routine)
      : frame.cfa !== undefined && core.sp >= frame.cfa;
    if (functions.includes(routine) && !hasLeft) inside.push(point);
    if (!hasLeft) continue;
    // A return statement jumps to the code of the closing brace.
    const jump = inside.findLast((earlier) => lineOf(earlier) !== lineOf(inside.at(-1)));
    const flow = jump && instructionAt(target, jump.pc).flow;
    const at = (flow === "jump" || flow === "branch" ? jump : inside.at(-1)) ?? from;
    const pickFrame = (frames: readonly Frame[]): Frame | undefined =>
      frames.find((other) => other.function === routine);
    return { message: `${routine.name} returns here without releasing ${lock}.`, at: { ...at, pickFrame } };
  }
  return undefined;
}
