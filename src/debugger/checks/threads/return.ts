/** Checks the return of a thread's first function, which has no caller. */
import type { FunctionInfo } from "../../../debuginfo/types";
import type { Core, Trial } from "../../../machine/types";
import { instructionAt } from "../../basics/decoder";
import { endingKindOf, isFailureHandler } from "../../basics/kernel-names";
import type { KernelModel } from "../../kernel/types";
import type { Analysis, ExecutionPoint, DraftFinding } from "../analysis";

/** Enough for an `exit` to get to its switch, or for a panic to print its message. */
const MAX_STEPS = 5000;

/**
 * The core has just arrived at the prepared return address, which is code. That is fine if this code ends the thread
 * properly.
 */
export function examineReturn(
  analysis: Analysis,
  kernel: KernelModel,
  core: Core,
  entry: FunctionInfo | undefined,
): DraftFinding | undefined {
  const { info, machine } = analysis.target;
  const routine = info.functionsAt(core.pc).at(0);
  const isMeant = routine === undefined || routine.entry === core.pc || routine.language === "assembly";
  if (isMeant && !machine.trial(core.id, (trial) => haltsOrPanics(analysis, kernel, trial))) return undefined;
  const destination = isMeant
    ? `to ${routine?.name ?? analysis.describe(core.pc)}, which stops the core`
    : `into the middle of ${routine.name}`;
  const arrived = analysis.here(core);
  return returnedIntoNowhere(analysis, analysis.undoStep(core) ? analysis.here(core) : arrived, destination, entry);
}

export function returnedIntoNowhere(
  analysis: Analysis,
  at: ExecutionPoint,
  destination: string,
  entry: FunctionInfo | undefined,
): DraftFinding {
  const routine = analysis.target.info.functionsAt(at.pc).at(0);
  const name = routine?.name ?? "its first function";
  return {
    kind: "thread-return",
    message: `${analysis.who(at)} returns from ${name} ${destination}: nobody called it.`,
    advice: "A thread's first function has no caller. Check what should happen when its action comes to an end.",
    at,
    cause:
      entry && entry !== routine
        ? {
            message: `The thread has started in ${entry.name}, whose last call the compiler has turned into a jump.`,
            at: { ...at, position: entry.declaredAt ?? analysis.target.info.lineAt(entry.entry)?.position },
          }
        : undefined,
    fatal: true,
  };
}

function haltsOrPanics({ target }: Analysis, kernel: KernelModel, trial: Trial): boolean {
  const { core } = trial;
  for (let step = 0; step < MAX_STEPS; step++) {
    const { pc } = core;
    const symbol = target.info.symbolAt(pc);
    const name = symbol?.address === pc ? (target.info.functionsAt(pc).at(0)?.name ?? symbol.name) : "";
    if (endingKindOf(name) === "exit" || (name !== "" && kernel.isInSwitch(pc))) return false;
    if (isFailureHandler(name)) return true;
    if (!trial.step()) return instructionAt(target, pc).mnemonic === "hlt";
    if (core.pc === pc && instructionAt(target, pc).flow === "jump") return true;
  }
  return false;
}
