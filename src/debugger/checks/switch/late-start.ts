/** A core that joins late may get a thread that has run already. Its start routine must then restore what the switch has saved. */
import { GENERAL_REGISTERS, type Trial } from "../../../machine/types";
import { CALLEE_SAVED, registerLabel } from "../../basics/calling-convention";
import { isReturnOrIndirectJump } from "../../basics/instructions";
import type { Target } from "../../basics/target";
import { MAX_SWITCH_STEPS, trace } from "../../basics/trace";
import type { InspectedSwitch, KernelModel, KnownThread } from "../../kernel/types";
import { type Analysis, beforeLoad, type DraftFinding } from "../analysis";

/** `parkedAt` is the switch site at which the thread has left its last core. */
export function examineLateStart(
  analysis: Analysis,
  kernel: KernelModel,
  event: InspectedSwitch,
  thread: KnownThread,
  parkedAt: number,
): DraftFinding | undefined {
  const { target } = analysis;
  const { info, machine } = target;
  const actual = machine.trial(event.core, (trial) => restore(target, trial));
  const meant = machine.trial(event.core, (trial) =>
    kernel.enterAt(parkedAt, trial, thread) ? restore(target, trial) : undefined,
  );
  if (!actual || !meant) return undefined;
  const register = [...CALLEE_SAVED[info.pointerSize], "rsp" as const].find(
    (name) => actual.values.get(name) !== meant.values.get(name),
  );
  if (!register) return undefined;
  const [own, other] = [event.pc, parkedAt].map((pc) => info.functionsAt(pc).at(0)?.name ?? "the switch");
  return {
    kind: "switch",
    message: `${own} resumes ${analysis.nameOf(thread.id)} on core ${event.core}, but does not restore ${registerLabel(register, info.pointerSize)} as ${other} has saved it.`,
    advice:
      "A core's first thread may have run on another core already. Compare what the two routines restore, and from where.",
    at: { ...beforeLoad(event), position: info.lineAt(actual.setters.get(register) ?? event.pc)?.position },
  };
}

/** Runs to the routine's return. It gives the registers there, and the instructions that have set them. */
function restore(
  target: Target,
  trial: Trial,
): { values: Map<string, bigint>; setters: Map<string, number> } | undefined {
  const setters = new Map<string, number>();
  for (const { instruction } of trace(target, trial, MAX_SWITCH_STEPS)) {
    if (instruction.flow === "call") return undefined;
    if (instruction.destination !== undefined)
      setters.set(GENERAL_REGISTERS[instruction.destination], instruction.address);
    if (isReturnOrIndirectJump(instruction))
      return { values: new Map(GENERAL_REGISTERS.map((name) => [name, trial.core.get(name)])), setters };
  }
  return undefined;
}
