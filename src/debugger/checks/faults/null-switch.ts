import { instructionsIn } from "../../basics/decoder";
import type { Inquiry, Spot, Verdict } from "../inquiry";

/** A wrapper that fetches two contexts and calls the routine is no longer than this. */
const MAX_WRAPPER_BYTES = 160;

/** For a null access: undefined unless it happened in a switch routine, or in the wrapper that calls one. */
export function asNullSwitch(inquiry: Inquiry, at: Spot): Verdict | undefined {
  const { kernel, target } = inquiry;
  const frame = inquiry.userFrames(at.core).at(0);
  const range = frame && target.info.functionsAt(frame.lookupPc).at(0)?.ranges.at(0);
  if (!kernel || !frame || !range) return undefined;
  const body = range.end - range.start <= MAX_WRAPPER_BYTES ? instructionsIn(target, range.start, range.end) : [];
  if (!kernel.isInSwitch(frame.pc) && !body.some(({ target }) => target && kernel.isInSwitch(target))) return undefined;
  return {
    kind: "null-switch",
    message: `${inquiry.who(at)} is about to switch, but ${frame.name} has got a null pointer instead of a thread or its context.`,
    advice:
      at.thread === undefined
        ? "A core's first thread has no predecessor. Check how it is started, and that the ready list has a thread for it."
        : "Check what happens when the ready list is empty, and that there is a thread for every core.",
    at: { ...at, pick: inquiry.blame.schedulerOrDispatcher },
    fatal: true,
  };
}
