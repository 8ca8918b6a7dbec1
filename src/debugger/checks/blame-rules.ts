/**
 * Picks the frame to blame. A mistake rarely lies in the innermost one, which has usually just been passed wrong
 * arguments.
 */
import type { FunctionInfo } from "../../debuginfo/types";
import { instructionsIn } from "../basics/decoder";
import type { Instruction } from "../basics/instructions";
import { isFailureHandler, isLockOrItsHelper, isMain, isPushHelper } from "../basics/kernel-names";
import type { Target } from "../basics/target";
import type { KernelModel, Survey } from "../kernel/types";
import type { Frame } from "../stack/types";

/** A function that only passes something on, or halts, is no longer than this. */
const MAX_WRAPPER_BYTES = 40;
/** Unoptimised, two instructions with the set-up of a frame around them are no more than this. */
const MAX_WRAPPER_INSTRUCTIONS = 6;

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

/** Skips the functions that do nothing but carry out an instruction or two, such as `Core::Interrupt::enable`. */
export function pastWrappers(target: Target): FramePicker {
  const isWrapper = ({ function: routine }: Frame): boolean => {
    const body = routine ? shortBodyOf(target, routine) : [];
    return (
      body.length > 0 &&
      body.length <= MAX_WRAPPER_INSTRUCTIONS &&
      body.every(({ flow }) => flow === "next" || flow === "return")
    );
  };
  return (frames) => frames.find((frame) => !isWrapper(frame));
}

/** The line that called a function that only gives up says more than the function itself. */
export function pastGivingUp(target: Target): FramePicker {
  const onlyGivesUp = ({ name, function: routine }: Frame): boolean => {
    const body = routine ? shortBodyOf(target, routine) : [];
    return (
      isFailureHandler(name) ||
      (body.some(({ mnemonic }) => mnemonic === "hlt") && body.every(({ flow }) => flow !== "branch"))
    );
  };
  return (frames) => frames.find((frame) => !onlyGivesUp(frame));
}

/** Its instructions without the padding. It is empty for a function that is too long to be a wrapper. */
function shortBodyOf(target: Target, { ranges }: FunctionInfo): Instruction[] {
  if (ranges.reduce((sum, { start, end }) => sum + end - start, 0) > MAX_WRAPPER_BYTES) return [];
  return ranges
    .flatMap(({ start, end }) => instructionsIn(target, start, end))
    .filter(({ mnemonic }) => mnemonic !== "nop");
}

/** The line that has called a device's driver, which is the source file that writes to the device. */
export function callerOfDriver(frames: readonly Frame[]): Frame | undefined {
  const fileOf = ({ position }: Frame): string => position?.file ?? "";
  const inSources = frames.filter(
    (frame, index) => !/\.h\w*$/.test(fileOf(frame)) && (index === 0 || frame.function?.language !== "assembly"),
  );
  return inSources.find((frame) => isMain(frame.name) || fileOf(frame) !== fileOf(inSources[0])) ?? inSources.at(-1);
}

/** The line that called a push helper says more than the helper itself. */
export function pastPushHelper(frames: readonly Frame[]): Frame | undefined {
  return frames.find(({ name }) => !isPushHelper(name));
}
