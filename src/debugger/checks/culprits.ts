/** Picks the frame to blame. A kernel's mistake rarely lies in the innermost one, which only does as it is told. */
import { lazy } from "../../debuginfo/lazy";
import { mayPointAtThread, threadTypesOf } from "../kernel/threads/thread-classes";
import { schedulerTest } from "../kernel/scheduler/ownership";
import type { KernelModel } from "../kernel/types";
import type { Target } from "../basics/target";
import type { Frame } from "../stack/types";

/** Gets a core's frames, innermost first. */
export type FramePicker = (frames: readonly Frame[]) => Frame | undefined;

export interface Culprits {
  /** The call that handed the threads to the switch: past the routine itself, and the thread class's thin wrappers. */
  readonly dispatcher: FramePicker;
  /** The scheduler's own line, rather than one in its queue or dispatcher. */
  readonly scheduler: FramePicker;
  readonly schedulerOrDispatcher: FramePicker;
  /** Whoever chose the thread that is enqueued, rather than a method that was handed it. */
  readonly enqueuer: FramePicker;
}

/** They keep what the model knows now, so that they also work at moments when it did not know it yet. */
export function culpritsOf({ info }: Target, kernel: KernelModel | undefined): Culprits {
  const { classes = [], records = [] } = kernel?.tracker.registry ?? {};
  const list = kernel?.scheduler.queues.ready.at(0);
  const isSchedulers = lazy(() => list && schedulerTest(info, list));
  const threadTypes = lazy(() => threadTypesOf(classes, records));

  const isWrapper = ({ function: routine, pc }: Frame): boolean =>
    kernel?.isInSwitch(pc) || classes.some(({ root }) => root.name === routine?.scope);
  const takesThread = ({ function: routine }: Frame): boolean =>
    routine?.parameters.some(({ name, type }) => name !== "this" && mayPointAtThread(type, threadTypes())) ?? false;
  const dispatcher: FramePicker = (frames) => frames.find((frame) => !isWrapper(frame));
  const scheduler: FramePicker = (frames) => frames.find((frame) => frame.function && isSchedulers()?.(frame.function));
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
