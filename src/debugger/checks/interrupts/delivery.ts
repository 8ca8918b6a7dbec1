/** Explains interrupts that do not get to their handler, or get to the wrong one. */
import { type Core, type CpuException, FIRST_FREE_VECTOR } from "../../../machine/types";
import { instructionAt } from "../../basics/decoder";
import { type GateProblem, problemOfGate } from "../../basics/descriptor-tables";
import { lineOf, nameOfException } from "../../basics/interrupt-names";
import type { Analysis, DraftFinding, ExecutionPoint } from "../analysis";
import { lastOutput, quoteOutput } from "../causes/last-output";
import { type Entry, type InterruptFrame, nameOfEntry } from "./frames";
import { enablingOf, lastFlagChange, lastUseOf } from "./places";

const REMAP_ADVICE =
  "The BIOS leaves the PIC's interrupts at vectors 8 to 15, which the CPU uses for its exceptions. Remap the PIC, or mask all its inputs, before interrupts are turned on.";

/** The core could not pass the gate of an interrupt or an `int`. Undefined if the gate is not to blame. */
export function examineGate(
  analysis: Analysis,
  core: Core,
  { during, vector }: CpuException,
): DraftFinding | undefined {
  const problem = during && problemOfGate(analysis.target, core, during.vector);
  if (!during || !problem) return undefined;
  const entry = { ...during, core: core.id };
  const here = analysis.here(core);
  if (isMisrouted(analysis, entry)) return describeMisrouted(analysis, { ...here, ...entry }, problem.text);
  const name = nameOfEntry(analysis, entry);
  return {
    kind: "interrupt",
    message: `Core ${core.id} takes ${name}, but ${problem.text}. That raises exception ${vector}, "${nameOfException(vector)}".`,
    advice: problem.advice,
    at: during.cause === "software" ? here : (setterOf(analysis, core, problem) ?? here),
    cause: problem.isMissing && during.cause === "external" ? enablingOf(analysis, entry) : undefined,
    fatal: true,
  };
}

/** The core has passed a gate, and stands where there is no code. */
export function examineGateAddress(analysis: Analysis, core: Core, frame: InterruptFrame): DraftFinding | undefined {
  const problem = problemOfGate(analysis.target, core, frame.vector);
  if (!problem) return undefined;
  const message = `Core ${core.id} takes ${nameOfEntry(analysis, frame)}, but ${problem.text}.`;
  return {
    kind: "interrupt",
    message,
    advice: problem.advice,
    at: setterOf(analysis, core, problem) ?? frame,
    fatal: true,
  };
}

/** Whether the PIC has sent it at the vector of an exception. Call it in the handler. */
export function isMisrouted({ target }: Analysis, { cause, vector, core }: Entry): boolean {
  return (
    cause === "external" &&
    vector < FIRST_FREE_VECTOR &&
    lineOf(target.machine, vector, core)?.route.controller === "PIC"
  );
}

/** `outcome` is a clause about the gate or the handler of that vector. */
export function describeMisrouted(analysis: Analysis, frame: Entry & ExecutionPoint, outcome: string): DraftFinding {
  const source = lineOf(analysis.target.machine, frame.vector, frame.core)?.source;
  const output = quoteOutput(lastOutput(analysis, frame.core));
  return {
    kind: "interrupt",
    message: `IRQ ${source?.irq} (${source?.kind}) arrives on core ${frame.core} as vector ${frame.vector}, as the PIC has not been remapped. That is the vector of the ${nameOfException(frame.vector)}, and ${outcome}.${output}`,
    advice: REMAP_ADVICE,
    at: lastFlagChange(analysis, "sti", frame.core) ?? frame,
    cause: enablingOf(analysis, frame),
    fatal: true,
  };
}

/** The line that has written the wrong byte, or else the rest of its gate, or loaded the table, or turned interrupts on without one. */
function setterOf(analysis: Analysis, { id }: Core, { suspects }: GateProblem): ExecutionPoint | undefined {
  for (const range of suspects) {
    const write = analysis.findLast<ExecutionPoint>((found) =>
      analysis.watchWrites([range], (core, { pc }) => found(analysis.justBefore(core, pc))),
    );
    // A string instruction or a memset has only cleared the table.
    if (write && !isClearing(analysis, write)) return write;
  }
  return lastUseOf(analysis, "lidt", id) ?? lastFlagChange(analysis, "sti", id);
}

function isClearing({ target }: Analysis, { pc }: ExecutionPoint): boolean {
  return instructionAt(target, pc).mnemonic.startsWith("stos") || target.info.functionsAt(pc).at(0)?.name === "memset";
}
