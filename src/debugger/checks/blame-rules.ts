/** Picks the frame to blame. A kernel's mistake rarely lies in the innermost one, which only does as it is told. */
import type { KernelModel } from "../kernel/types";
import type { Frame } from "../stack/types";

/** Gets a core's frames, innermost first. */
export type FramePicker = (frames: readonly Frame[]) => Frame | undefined;

export interface BlameRules {
  /** The call that handed the threads to the switch: past the routine itself, and the thread class's thin wrappers. */
  readonly dispatcher: FramePicker;
  /** The scheduler's own line, rather than one in its queue or dispatcher. */
  readonly scheduler: FramePicker;
  readonly schedulerOrDispatcher: FramePicker;
  /** Whoever chose the thread that is enqueued, rather than a method that was handed it. */
  readonly enqueuer: FramePicker;
}

/** They keep what the model knows now, so that they also work at moments when it did not know it yet. */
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
