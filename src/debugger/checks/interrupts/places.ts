/** Finds the lines that findings about interrupts point to. The interrupted instruction is never one of them. */
import { Code } from "../../basics/code";
import { type Line, lineOf } from "../../basics/interrupt-names";
import type { Analysis, Cause, ExecutionPoint } from "../analysis";
import { callerOfDriver, pastWrappers } from "../blame-rules";
import type { InterruptFrame } from "./frames";

const MAX_STEPS_IN_ENTRY = 200;

/** The core's latest `sti`, `cli` or `lidt`. It names the line that has asked for it, rather than a wrapper. */
export function lastUseOf(analysis: Analysis, mnemonic: string, core: number): ExecutionPoint | undefined {
  const { target } = analysis;
  const addresses = Code.of(target)
    .instructionsWhere((instruction) => instruction.mnemonic === mnemonic)
    .map(({ address }) => address);
  const point = addresses.length > 0 ? analysis.lastVisit(addresses, (visit) => visit.core === core) : undefined;
  return point && { ...point, pickFrame: pastWrappers(target) };
}

/** The start of the first compiled function that a handler calls, or else of the handler. */
export function handlerOf(analysis: Analysis, frame: InterruptFrame): ExecutionPoint {
  for (const point of analysis.stepsFrom(frame, MAX_STEPS_IN_ENTRY)) {
    const routine = analysis.target.info.functionsAt(point.pc).at(0);
    if (routine && routine.language !== "assembly" && routine.entry === point.pc) return point;
  }
  return frame;
}

/** The line that has unmasked the interrupt, or started its timer. Undefined if the BIOS has left it that way. */
export function enablingOf(
  analysis: Analysis,
  { vector, core }: Pick<InterruptFrame, "vector" | "core">,
): Cause | undefined {
  const { machine } = analysis.target;
  const lineAt = (moment: number): Line | undefined =>
    analysis.goTo(moment) ? lineOf(machine, vector, core) : undefined;
  const line = lineAt(analysis.origin);
  const isEnabledAt = (moment: number): boolean => {
    const other = lineAt(moment);
    return (
      other?.route.isMasked === false &&
      other.source.kind === line?.source.kind &&
      other.source.period === line.source.period
    );
  };
  let [before, after] = [analysis.earliest, analysis.origin];
  if (!line || line.source.kind === "IPI" || isEnabledAt(before) || !isEnabledAt(after)) return undefined;
  while (after - before > 1) {
    const middle = Math.floor((before + after) / 2);
    if (isEnabledAt(middle)) after = middle;
    else before = middle;
  }
  analysis.goTo(after);
  const steps = machine.cores.map((other) => other.steps);
  analysis.goTo(before);
  const writer = machine.cores.find((other) => other.steps !== steps[other.id]);
  return (
    writer && {
      message: "That interrupt was turned on here.",
      at: { ...analysis.here(writer), pickFrame: callerOfDriver },
    }
  );
}
