/** Reports the instruction that takes a stack past its end. */
import type { KernelModel, Overflow } from "../../kernel/types";
import { describeAddress } from "../../values";
import type { Analysis, DraftFinding } from "../analysis";
import type { Candidates } from "../candidates";

const CALLS_IN_RECURSION = 5;

export function watchOverflows(kernel: KernelModel, candidates: Candidates): void {
  kernel.onStackOverflow((overflow) => {
    const topic = `overflow ${overflow.thread?.id ?? `core ${overflow.core.id}`}`;
    return candidates.addOnce(topic, (analysis) => examine(analysis, kernel, overflow));
  });
}

function examine(analysis: Analysis, kernel: KernelModel, { core, pc, top, limit, thread }: Overflow): DraftFinding {
  const below = limit - 1;
  const neighbour = kernel.threads.onStack(below - analysis.target.info.pointerSize);
  const victim =
    neighbour && neighbour !== thread
      ? `the stack of ${analysis.nameOf(neighbour.id)}`
      : thread?.object && thread.object.address <= below && below < thread.object.address + thread.object.type.size
        ? "the thread's own members"
        : describeAddress(analysis.target.info, below)?.replace(/\+\d+$/, "");
  const owner = thread
    ? `The stack of ${analysis.nameOf(thread.id)} on core ${core.id}`
    : `The boot stack of core ${core.id}`;
  const harm = victim && thread?.object?.type.language !== "typescript" ? `, and would overwrite ${victim}` : "";
  return {
    kind: "stack-overflow",
    message: `${owner} overflows: it has ${thread && !thread.stack.isSizeKnown ? "at most " : ""}${top - limit} bytes, but needs ${top - core.sp} here${harm}.`,
    advice:
      describeRecursion(analysis, core.id) ??
      (thread
        ? "Look in the call stack for deep recursion and large local variables. Interrupt handlers run on this stack too."
        : "Local variables of main lie on the boot stack, which is small. Check for large ones, such as threads or their stacks."),
    at: analysis.justBefore(core, pc),
  };
}

/** Undefined unless one function fills much of the call stack. */
export function describeRecursion(analysis: Analysis, core: number): string | undefined {
  const names = analysis.userFrames(core).map(({ name }) => name);
  const repeated = names.find((name) => names.filter((other) => other === name).length >= CALLS_IN_RECURSION);
  return (
    repeated && `${repeated} calls itself again and again. Check what ends the recursion, and how deep it may get.`
  );
}
