/**
 * Picks the frame to blame. A mistake rarely lies in the innermost one, which has usually just been passed wrong
 * arguments.
 */
import type { KernelModel } from "../kernel/types";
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
  readonly schedulerOrDispatcher: FramePicker;
  /** The code that chose which thread to enqueue. It skips the functions that were only passed the thread. */
  readonly enqueuer: FramePicker;
}

/** The rules keep what the model knows now, so that they also work at earlier moments, when it knew less. */
export function blameRulesOf(kernel: KernelModel | undefined): BlameRules {
  const classNames = kernel?.threads.classNames ?? [];
  const isSchedulerFunction = kernel?.scheduler.functionTest();
  const mayPointAtThread = kernel?.threads.pointerTypeTest(kernel.threads.all);

  const isWrapper = ({ function: routine, pc }: Frame): boolean =>
    kernel?.isInSwitch(pc) || classNames.some((name) => name === routine?.scope);
  const takesThread = ({ function: routine }: Frame): boolean =>
    routine?.parameters.some(({ name, type }) => name !== "this" && mayPointAtThread?.(type)) ?? false;
  const dispatcher: FramePicker = (frames) => frames.find((frame) => !isWrapper(frame));
  const scheduler: FramePicker = (frames) =>
    frames.find((frame) => frame.function && isSchedulerFunction?.(frame.function));
  return {
    dispatcher,
    scheduler,
    schedulerOrDispatcher: (frames) => scheduler(frames) ?? dispatcher(frames),
    enqueuer: (frames) => {
      const own = scheduler(frames);
      return frames.slice(own ? frames.indexOf(own) : 0).find((frame) => !takesThread(frame)) ?? own;
    },
  };
}
