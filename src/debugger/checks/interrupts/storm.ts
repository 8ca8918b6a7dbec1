/** Explains an interrupt that is back as soon as its handler has returned, so that nothing else runs. */
import { lineOf } from "../../basics/interrupt-names";
import { isPrologue } from "../../basics/kernel-names";
import type { Analysis, DraftFinding, ExecutionPoint } from "../analysis";
import { type InterruptFrame, nameOfEntry } from "./frames";
import { handlerOf } from "./places";

/** The keyboard holds fewer bytes than this, so no handler can be catching up with them. */
export const STORM_REPEATS = 20_000;
const MAX_STEPS_TO_PROLOGUE = 300;

/** The core stands at the start of the handler. */
export function describeStorm(analysis: Analysis, frame: InterruptFrame): DraftFinding {
  const { machine, info } = analysis.target;
  const { period } = lineOf(machine, frame.vector, frame.core)?.source ?? {};
  const name = nameOfEntry(analysis, frame);
  const previous =
    analysis.lastVisit([frame.pc], ({ core, moment }) => core === frame.core && moment < frame.moment) ?? frame;
  let prologue: ExecutionPoint | undefined;
  for (const point of analysis.stepsFrom(previous, MAX_STEPS_TO_PROLOGUE))
    if (isPrologue(info.functionsAt(point.pc).at(0)?.name ?? "")) prologue ??= point;
  return {
    kind: "interrupt",
    message: `Core ${frame.core} has taken ${name} ${STORM_REPEATS.toLocaleString("en")} times in a row. It comes again as soon as its handler returns, so nothing else runs.`,
    advice:
      period === undefined
        ? "A device that interrupts by its level goes on until it has been served. Check that the handler of this vector reads the device's data."
        : `The timer interrupts every ${Math.round(period).toLocaleString("en")} ns, and its handler takes longer than that. Check the timer's count.`,
    at: prologue ?? handlerOf(analysis, previous),
  };
}
