/** Finds the lines that findings about interrupts point to. The interrupted instruction is never one of them. */
import type { Moment } from "../../../machine/types";
import { Code } from "../../basics/code";
import { instructionAt } from "../../basics/decoder";
import { hasInterruptsOn, isInterruptReturn } from "../../basics/instructions";
import { lineOf } from "../../basics/interrupt-names";
import type { Analysis, Cause, ExecutionPoint } from "../analysis";
import { callerOfDriver, pastWrappers } from "../blame-rules";
import type { InterruptFrame } from "./frames";

const MAX_STEPS_IN_ENTRY = 200;

/** The core's latest `sti` or `cli` that has changed the flag. It names the line that has asked for it, rather than a wrapper. */
export function lastFlagChange(
  analysis: Analysis,
  mnemonic: "sti" | "cli",
  core: number,
  until?: Moment,
): ExecutionPoint | undefined {
  const { target } = analysis;
  const point = lastUseOf(
    analysis,
    mnemonic,
    core,
    () => hasInterruptsOn(target.machine.cores[core]) === (mnemonic === "cli"),
    until,
  );
  return point && { ...point, pickFrame: pastWrappers(target) };
}

export function lastUseOf(
  analysis: Analysis,
  mnemonic: string,
  core: number,
  counts = (): boolean => true,
  until?: Moment,
): ExecutionPoint | undefined {
  const addresses = Code.of(analysis.target)
    .instructionsWhere((instruction) => instruction.mnemonic === mnemonic)
    .map(({ address }) => address);
  return addresses.length > 0
    ? analysis.lastVisit(addresses, (visit) => visit.core === core && counts(), 0, until)
    : undefined;
}

/** The start of the first compiled function that a handler calls, or else of the handler. */
export function handlerOf(analysis: Analysis, frame: ExecutionPoint): ExecutionPoint {
  for (const point of analysis.stepsFrom(frame, MAX_STEPS_IN_ENTRY)) {
    const routine = analysis.target.info.functionsAt(point.pc).at(0);
    if (routine && routine.language !== "assembly" && routine.entry === point.pc) return point;
    if (isInterruptReturn(instructionAt(analysis.target, point.pc))) break;
  }
  return frame;
}

/** The line that has unmasked the interrupt, or started its timer. Undefined if the BIOS has left it that way. */
export function enablingOf(
  analysis: Analysis,
  { vector, core }: Pick<InterruptFrame, "vector" | "core">,
): Cause | undefined {
  const { machine } = analysis.target;
  analysis.goTo(analysis.origin);
  const source = lineOf(machine, vector, core)?.source;
  if (!source || source.kind === "IPI") return undefined;
  const at = analysis.stepThatMakes(() => {
    const line = lineOf(machine, vector, core);
    return line?.route.isMasked === false && line.source.kind === source.kind && line.source.period === source.period;
  });
  return at && { message: "That interrupt was turned on here.", at: { ...at, pickFrame: callerOfDriver } };
}
