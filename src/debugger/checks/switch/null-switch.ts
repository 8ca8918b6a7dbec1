/** Explains a switch that has got null, or something else that is no thread. */
import { formatAddress } from "../../../formats/addresses";
import { instructionsIn } from "../../basics/decoder";
import type { InspectedSwitch } from "../../kernel/types";
import { type Analysis, beforeLoad, type DraftFinding, type ExecutionPoint } from "../analysis";

/** A wrapper that fetches two contexts and calls the routine is no longer than this. */
const MAX_WRAPPER_BYTES = 160;

/** Explains an access through null, if it happened in a switch routine or in the wrapper that calls one. */
export function asNullSwitch(analysis: Analysis, at: ExecutionPoint): DraftFinding | undefined {
  const { kernel, target } = analysis;
  const frame = analysis.userFrames(at.core).at(0);
  const range = frame && target.info.functionsAt(frame.lookupPc).at(0)?.ranges.at(0);
  if (!kernel || !frame || !range) return undefined;
  const body = range.end - range.start <= MAX_WRAPPER_BYTES ? instructionsIn(target, range.start, range.end) : [];
  if (!kernel.isInSwitch(frame.pc) && !body.some(({ target }) => target && kernel.isInSwitch(target))) return undefined;
  return {
    kind: "null-switch",
    message: `${analysis.who(at)} is about to switch, but ${frame.name} has got a null pointer instead of a thread or its context.`,
    advice:
      at.thread === undefined
        ? "A core's first thread has no predecessor. Check how it is started, and that the ready list has a thread for it."
        : "Check what happens when the ready list is empty, and that there is a thread for every core.",
    at: { ...at, pickFrame: analysis.blame.schedulerOrDispatcher },
    fatal: true,
  };
}

export function examineNullSwitch(analysis: Analysis, event: InspectedSwitch, side: "to" | "from"): DraftFinding {
  const at = beforeLoad(event);
  const pickFrame = analysis.blame.schedulerOrDispatcher;
  return side === "to"
    ? {
        kind: "null-switch",
        message: `${analysis.who(at)} switches to a null pointer instead of a thread.`,
        advice: "Check what happens when the ready list is empty, and that there is a thread for every core.",
        at: { ...at, pickFrame },
        fatal: true,
      }
    : {
        kind: "null-switch",
        message: `Core ${at.core} has no running thread yet, but switches as if it had, and saves a context through a null pointer.`,
        advice:
          "A core's first thread has no predecessor. Check how it is started, and that no interrupt gets to the scheduler before that.",
        at: { ...at, pickFrame },
      };
}

export function examineSwitchToNoThread(analysis: Analysis, event: InspectedSwitch): DraftFinding {
  const at = { ...beforeLoad(event), pickFrame: analysis.blame.schedulerOrDispatcher };
  const source = event.slot === undefined ? "" : ` from ${analysis.describe(event.slot)}`;
  return {
    kind: "null-switch",
    message: `${analysis.who(at)} switches to something that is no thread, and loads ${formatAddress(event.newSp)} as its stack pointer${source}.`,
    advice:
      "Check where the pointer to the next thread comes from: a link that was never set, a cast from a base class, or an object that is gone.",
    at,
    fatal: true,
  };
}
