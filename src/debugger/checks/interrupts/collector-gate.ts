/** The TypeScript library's collector stops the other cores with an NMI, so a kernel's own IDT must keep that gate. */
import type { Core } from "../../../machine/types";
import { isInterruptReturn } from "../../basics/instructions";
import { COLLECTOR_SYMBOL, PARKING_SYMBOL } from "../../basics/kernel-names";
import type { Target } from "../../basics/target";
import { trace } from "../../basics/trace";
import { coreFrames } from "../../stack";
import type { Analysis, DraftFinding } from "../analysis";
import { lastUseOf } from "./places";

export const NMI = 2;
const MAX_STEPS_TO_PARKING = 5000;
const FRAMES_TO_COLLECTOR = 8;

/** Whether the core, which stands at the start of its handler for an NMI, may never get to the library's. */
export function isInOwnNmiHandler({ info }: Target, { pc }: Core): boolean {
  return info.language === "typescript" && pc !== info.findSymbol(PARKING_SYMBOL)?.address;
}

/** A handler of the kernel's own may pass the NMI on. */
export function examineOwnNmiHandler(analysis: Analysis, core: Core): DraftFinding | undefined {
  const { target } = analysis;
  const parking = target.info.findSymbol(PARKING_SYMBOL)?.address;
  const isPassedOn = target.machine.trial(core.id, (trial) => {
    for (const { instruction } of trace(target, trial, MAX_STEPS_TO_PARKING)) {
      if (trial.core.pc === parking) return true;
      if (isInterruptReturn(instruction)) break;
    }
    return false;
  });
  return isPassedOn ? undefined : describeCollectorGate(analysis, core, "its gate leads to another handler");
}

/** Undefined unless the NMI that the core takes comes from the collector. `problem` is a clause that follows "but". */
export function describeCollectorGate(analysis: Analysis, core: Core, problem: string): DraftFinding | undefined {
  const { target } = analysis;
  const entry = target.info.findSymbol(COLLECTOR_SYMBOL)?.address;
  const collector = target.machine.cores.find(
    ({ id, state }) =>
      state === "running" &&
      coreFrames(target, id, FRAMES_TO_COLLECTOR).some(
        (frame) => entry !== undefined && frame.function?.entry === entry,
      ),
  );
  if (!collector) return undefined;
  const [here, allocation] = [analysis.here(core), analysis.here(collector)];
  return {
    kind: "interrupt",
    message: `The garbage collector stops core ${core.id} with a non-maskable interrupt, which has vector 2, but ${problem}.`,
    advice:
      "An IDT of your own must keep the library's gate for vector 2. Copy it from the table that sidt names at the start, or let Plugbox set up the IDT.",
    at: lastUseOf(analysis, "lidt", core.id) ?? here,
    cause: { message: "This allocation has started the collection.", at: allocation },
    fatal: true,
  };
}
