/** Says which interrupts a run has not tested. */
import { isSetUp, linesOf, nameOfInterrupt, problemOfRoute } from "../../basics/interrupt-names";
import type { Target } from "../../basics/target";
import type { InterruptFrames } from "./frames";

/** A sentence for each interrupt that the kernel has turned on, and that no core has taken. */
export function describeSilentInterrupts({ machine }: Target, frames: InterruptFrames): string[] {
  const sentences = linesOf(machine).flatMap(({ source, route }) => {
    const problem = problemOfRoute(route);
    const hasCome = machine.cores.some(({ id }) => frames.latestOn(id, route.vector));
    // The BIOS, and setting up a PIC, leave inputs open whose devices the kernel never uses.
    const isMeant = route.controller !== "PIC" || source.kind === "keyboard" || source.period !== undefined;
    if (hasCome || !(problem || (isSetUp(route) && isMeant))) return [];
    const name = nameOfInterrupt(route.vector, source).replace(/^i/, "I");
    return `${name} never came${problem ? `, as ${problem}` : ""}.`;
  });
  return [...new Set(sentences)];
}
