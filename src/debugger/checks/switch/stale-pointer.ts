/** Explains a switch that stays on its thread's stack, as it was passed the pointer that this thread has started from. */
import { readArgument } from "../../basics/calling-convention";
import { readWord } from "../../basics/memory";
import type { Analysis, DraftFinding, ExecutionPoint } from "../analysis";
import { STEPS_TO_SWITCH } from "../causes/lost-thread";

/** `at` is a return that goes astray. Undefined unless it is the switch routine's, and has this cause. */
export function examineStaleStackPointer(analysis: Analysis, at: ExecutionPoint): DraftFinding | undefined {
  const { kernel, target } = analysis;
  const routine = kernel?.isInSwitch(at.pc) ? target.info.functionsAt(at.pc).at(0) : undefined;
  const isCall = ({ core, moment }: ExecutionPoint): boolean => core === at.core && moment <= at.moment;
  const call = routine && analysis.lastVisit([routine.entry], isCall, at.moment - STEPS_TO_SWITCH);
  const slot = call && analysis.goTo(call.moment) ? kernel?.runningOn(at.core)?.slot : undefined;
  if (!call || !slot) return undefined;
  const isOwnPointer = (index: number): boolean =>
    readArgument(target.machine.cores[at.core], target.memory, target.info.pointerSize, index) ===
    readWord(target, slot);
  if (!isOwnPointer(0) && !isOwnPointer(1)) return undefined;
  const { dispatcher } = analysis.blame;
  const frames = analysis.framesAt(call);
  const isPassedOn = frames.indexOf(dispatcher(frames) ?? frames[0]) > 1;
  return {
    kind: "switch",
    message: `${analysis.who(call)} passes its own old stack pointer to ${routine.name}, which then returns to an address that is no longer there.`,
    advice: "Check the arguments of this call: which belongs to the current thread, and which to the next?",
    at: { ...call, pickFrame: (frames) => frames.at(1) },
    cause: isPassedOn
      ? { message: "That function gets its threads from this call.", at: { ...call, pickFrame: dispatcher } }
      : undefined,
    fatal: true,
  };
}
