/**
 * Picks the frame to blame. A mistake rarely lies in the innermost one, which has usually just been passed wrong
 * arguments.
 */
import { isLockOrItsHelper, isPushHelper } from "../basics/kernel-names";
import type { KernelModel, Survey } from "../kernel/types";
import type { Frame } from "../stack/types";

/** Chooses one of a core's frames, which come innermost first. */
export type FramePicker = (frames: readonly Frame[]) => Frame | undefined;

export interface BlameRules {
  /**
   * The call that passed the threads to the switch. It skips the switch routine, and the methods of the thread class.
   */
  readonly dispatcher: FramePicker;
  /** The scheduler's own line, rather than one in its queue or dispatcher. */
  readonly scheduler: FramePicker;
  /** The function of the scheduler that other code has called, rather than one of its helpers. */
  readonly operation: FramePicker;
  readonly schedulerOrDispatcher: FramePicker;
  /** The code that chose which thread to enqueue. It skips the functions that were only passed the thread. */
  readonly enqueuer: FramePicker;
}

/** The rules keep what the model knows now, so that they also work at earlier moments, when it knew less. */
export function blameRulesOf(kernel: KernelModel | undefined, survey: Survey | undefined): BlameRules {
  const classNames = kernel?.threads.classNames ?? [];
  const isWrapper = ({ function: routine, pc }: Frame): boolean =>
    kernel?.isInSwitch(pc) || classNames.some((name) => name === routine?.scope);
  const takesThread = ({ function: routine }: Frame): boolean =>
    routine?.parameters.some(({ name, type }) => name !== "this" && survey?.mayPointAtThread(type)) ?? false;
  const dispatcher: FramePicker = (frames) => frames.find((frame) => !isWrapper(frame));
  const isSchedulers = (frame: Frame): boolean => !!frame.function && !!survey?.isSchedulerFunction(frame.function);
  const scheduler: FramePicker = (frames) => frames.find(isSchedulers);
  return {
    dispatcher,
    scheduler,
    operation: (frames) =>
      frames.find((frame, index) => isSchedulers(frame) && !(frames[index + 1] && isSchedulers(frames[index + 1]))) ??
      dispatcher(frames),
    schedulerOrDispatcher: (frames) => scheduler(frames) ?? dispatcher(frames),
    enqueuer: (frames) => {
      const own = scheduler(frames);
      return frames.slice(own ? frames.indexOf(own) : 0).find((frame) => !takesThread(frame)) ?? own;
    },
  };
}

/** The line that used a lock, rather than the lock's own code. */
export function frameThatLocks(frames: readonly Frame[]): Frame | undefined {
  return frames.find(({ name }) => !isLockOrItsHelper(name));
}

/** Of two call stacks of one thread, this gives the depth at which they part, counted from the outermost frame. */
export function partingDepth(first: readonly Frame[], second: readonly Frame[]): number {
  const [one, other] = [first.toReversed(), second.toReversed()];
  const isSameCall = (depth: number): boolean =>
    one[depth].position?.line === other[depth].position?.line && one[depth + 1].name === other[depth + 1].name;
  let depth = 0;
  while (depth + 1 < Math.min(one.length, other.length) && isSameCall(depth)) depth++;
  return depth;
}

export function atDepth(depth: number): FramePicker {
  return (frames) => frames.at(-1 - depth);
}

/** The line that called a push helper says more than the helper itself. */
export function pastPushHelper(frames: readonly Frame[]): Frame | undefined {
  return frames.find(({ name }) => !isPushHelper(name));
}
