/** The TypeScript library's Guard notices that it is misused. Only history shows the line that has led to that. */
import type { Core } from "../../../machine/types";
import { GUARD_SYMBOLS, isPrologue } from "../../basics/kernel-names";
import { coreFrames } from "../../stack";
import { type Analysis, beforeLoad, type Cause, type ExecutionPoint } from "../analysis";
import type { FramePicker } from "../blame-rules";

const FRAMES_TO_GUARD = 6;

/** The core stands in the library's fault routine. */
export function causeOfGuardFault(analysis: Analysis, { id }: Core): Cause | undefined {
  const { target, kernel } = analysis;
  const frames = coreFrames(target, id, FRAMES_TO_GUARD);
  const routine = frames.find(({ name }) => GUARD_SYMBOLS.includes(name))?.function;
  if (!routine || !kernel) return undefined;
  const isOwn = ({ core }: ExecutionPoint): boolean => core === id;
  const latest = analysis.lastVisit([routine.entry], isOwn);
  const before = analysis.lastVisit([routine.entry], (point) => isOwn(point) && point.moment < (latest?.moment ?? 0));
  if (routine.name === GUARD_SYMBOLS[0]) {
    // An interrupt's own enter is no mistake, so the message about epilogues says all.
    const isInEpilogue =
      before && analysis.goTo(before.moment) && coreFrames(target, id, 2).at(1)?.function?.scope === routine.scope;
    return before && !isInEpilogue ? { message: "The core has entered the Guard here.", at: before } : undefined;
  }
  const lastSwitch = analysis.findLast<ExecutionPoint>(
    (found) => kernel.onSwitch((event) => (event.core === id && found(beforeLoad(event)), false)),
    before?.moment,
  );
  if (!lastSwitch) return before && { message: "The core has left the Guard here already.", at: before };
  const inPrologue: FramePicker = (others) => others.find(({ name }) => isPrologue(name));
  const isInPrologue = inPrologue(analysis.framesAt(lastSwitch)) !== undefined;
  return {
    message: `${analysis.nameOf(lastSwitch.thread)} switches here, ${isInPrologue ? "in a prologue. Only an epilogue may switch" : "outside the Guard"}.`,
    at: { ...lastSwitch, pickFrame: isInPrologue ? inPrologue : analysis.blame.operation },
  };
}
