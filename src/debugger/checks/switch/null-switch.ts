/** Explains a switch that has got null, or something else that is no thread. */
import { formatAddress } from "../../../formats/addresses";
import { instructionsIn } from "../../basics/decoder";
import type { InspectedSwitch } from "../../kernel/types";
import { type Analysis, beforeLoad, type DraftFinding, type ExecutionPoint } from "../analysis";

/** A wrapper that fetches two contexts and calls the routine is no longer than this. */
const MAX_WRAPPER_BYTES = 160;

export const CONSTRUCTOR_ADVICE =
  "Its vtable pointer is still null. Check that the boot code runs the global constructors, and that they come first.";

/** A search of history adds better advice if it finds where the pointer came from. */
const NULL_ADVICE = "Check where that pointer comes from.";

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
    advice: NULL_ADVICE,
    at: { ...at, pickFrame: analysis.blame.schedulerOrDispatcher },
    fatal: true,
  };
}

export function examineNullSwitch(analysis: Analysis, event: InspectedSwitch, side: "to" | "from"): DraftFinding {
  const at = beforeLoad(event);
  const pickFrame = analysis.blame.schedulerOrDispatcher;
  if (side === "from" && event.left) {
    const message = `${analysis.who(at)} switches, but saves its context through a null pointer.`;
    return { kind: "null-switch", message, advice: NULL_ADVICE, at: { ...at, pickFrame } };
  }
  return side === "to"
    ? {
        kind: "null-switch",
        message: `${analysis.who(at)} switches to a null pointer instead of a thread.`,
        advice: NULL_ADVICE,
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

/** Undefined unless the slot lies in a global object whose constructor has not run. */
export function examineUnconstructed(analysis: Analysis, event: InspectedSwitch): DraftFinding | undefined {
  const name = event.slot === undefined ? undefined : analysis.kernel?.unconstructedObjectAt(event.slot);
  if (name === undefined) return undefined;
  const at = { ...beforeLoad(event), pickFrame: analysis.blame.schedulerOrDispatcher };
  const message = `${analysis.who(at)} switches to ${name}, which was never constructed.`;
  return { kind: "thread-start", message, advice: CONSTRUCTOR_ADVICE, at, fatal: true };
}

export function examineSwitchToNoThread(analysis: Analysis, event: InspectedSwitch): DraftFinding {
  const at = { ...beforeLoad(event), pickFrame: analysis.blame.schedulerOrDispatcher };
  const value = Number.isSafeInteger(event.newSp) ? formatAddress(event.newSp) : "a number that is no address";
  const source = event.slot === undefined ? "" : ` from ${analysis.describe(event.slot)}`;
  return {
    kind: "null-switch",
    message: `${analysis.who(at)} switches to something that is no thread, and loads ${value} as its stack pointer${source}.`,
    advice:
      event.slot !== undefined && analysis.kernel?.bootStacks.holds(event.core, event.slot)
        ? "That word is a local variable of the boot code. Check the order of the switch's arguments: which is saved into, and which is loaded?"
        : "Check where the pointer to the next thread comes from: a link that was never set, a cast from a base class, or an object that is gone.",
    at,
    fatal: true,
  };
}
