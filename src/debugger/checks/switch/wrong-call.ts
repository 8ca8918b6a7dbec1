/** Finds the function, on the way down to a switch, that got the right threads and passed on wrong ones. */
import { addressOf } from "../../../formats/addresses";
import { readArgument } from "../../basics/calling-convention";
import type { KnownThread } from "../../kernel/types";
import type { Frame } from "../../stack/types";
import { localsOf, readInteger } from "../../values";
import type { Analysis, ExecutionPoint } from "../analysis";
import { atDepth, type FramePicker } from "../blame-rules";

/** A switch comes within this many steps of all cores after the call that leads to it. */
const STEPS_SINCE_CALL = 20_000;

/** The threads that a frame was called with. `at` is a point in that call, which may move the machine. */
function threadsPassedTo(
  analysis: Analysis,
  at: ExecutionPoint,
  frame: Frame,
): { readonly name: string; readonly thread: number }[] {
  const { target, kernel } = analysis;
  const routine = frame.function;
  if (!routine || routine.language === "assembly") return [];
  // By now optimised code may have dropped its arguments, so they are read at its entry.
  const isCall = ({ core, moment }: ExecutionPoint): boolean => core === at.core && moment <= at.moment;
  const entry = routine.inlinedAt
    ? undefined
    : analysis.lastVisit([routine.entry], isCall, at.moment - STEPS_SINCE_CALL);
  analysis.goTo(entry?.moment ?? at.moment);
  const pointerIn = (name: string, index: number): number | undefined => {
    if (entry) return readArgument(target.machine.cores[at.core], target.memory, target.info.pointerSize, index);
    const value = localsOf(target, frame).find((local) => local.name === name)?.value;
    const word = value && readInteger(target, value);
    return word === undefined ? undefined : addressOf(word);
  };
  return routine.parameters.flatMap(({ name, type }, index) => {
    const pointer = type.kind === "pointer" ? pointerIn(name, index) : undefined;
    const thread =
      pointer === undefined
        ? undefined
        : kernel?.threads.all.find(({ object }) => object && kernel.threads.isPointerTo(object, pointer));
    return thread ? [{ name, thread: thread.id }] : [];
  });
}

/** The innermost frame that was given another thread to switch to than the one that the core switches to. */
export function frameWithOtherNext(
  analysis: Analysis,
  at: ExecutionPoint,
  entered: KnownThread,
): FramePicker | undefined {
  const frames = analysis.framesAt(at);
  // What the scheduler's callers were passed says nothing about this switch.
  const end = analysis.blame.scheduler(frames) && analysis.blame.operation(frames);
  const index = frames
    .slice(0, end && frames.indexOf(end) + 1)
    .findIndex((frame) =>
      threadsPassedTo(analysis, at, frame).some(
        ({ name, thread }) => name !== "this" && thread !== entered.id && thread !== at.thread,
      ),
    );
  return index < 0 ? undefined : atDepth(frames.length - 1 - index);
}

/** The frame that has called the switch, if that is a method of the running thread. Then its own caller made no mistake. */
export function wrapperOfRunningThread(analysis: Analysis, at: ExecutionPoint): FramePicker | undefined {
  const frames = analysis.framesAt(at);
  const index = frames.findIndex(({ function: routine }) => routine?.language !== "assembly");
  const passed = index < 0 ? [] : threadsPassedTo(analysis, at, frames[index]);
  const isRight = passed.some(({ name, thread }) => name === "this" && thread === at.thread);
  return isRight ? atDepth(frames.length - 1 - index) : undefined;
}
