/** Checks where a new thread's stack lies. */
import { formatAddress } from "../../../formats/addresses";
import { readWord } from "../../basics/memory";
import { type InspectedSwitch, type KernelModel, type KnownThread, NO_CORE } from "../../kernel/types";
import { type Analysis, beforeLoad, type DraftFinding, type ExecutionPoint } from "../analysis";
import { examineSwitchToNoThread } from "../switch/null-switch";
import type { FirstSteps, Start } from "./start";

/** A context has a word for each register. */
const CONTEXT_WORDS = 16;
/** This far below its frames, a kernel may have given a part of a large boot stack to a thread on purpose. */
const MAX_DEAD_FRAME_DEPTH = 64 * 1024;

export function examinePlacement(
  analysis: Analysis,
  kernel: KernelModel,
  { event, thread, firstSteps, isRoutineSound }: Start,
): DraftFinding | undefined {
  const { newSp, core } = event;
  const { misplaced, array } = thread.stack;
  const name = (): string => analysis.nameOf(thread.id);
  const draft = (message: string, advice: string): DraftFinding => ({
    kind: "stack-placement",
    message,
    advice,
    at: beforeLoad(event),
    cause: causeOf(analysis, thread),
  });

  const hasRightOffsets =
    isRoutineSound && event.slot !== undefined && event.left !== undefined && kernel.threads.isSaved(event.left);
  if (misplaced && !hasRightOffsets && (!firstSteps.entry || !thread.object)) {
    const wrongLoad = examineLoad(analysis, kernel, event, thread);
    if (wrongLoad) return wrongLoad;
  }
  if (!thread.object && !firstSteps.entry && kernel.threads.classNames.length > 0)
    return examineSwitchToNoThread(analysis, event);
  if (misplaced) {
    return draft(
      `${name()} starts on core ${core} with its stack pointer at ${formatAddress(newSp)}, ${misplaced}.`,
      "Stacks grow downwards, so the first stack pointer belongs at the end of the stack's array. Check how it is computed, and in which unit.",
    );
  }
  const host = deadFrameAround(analysis, kernel, newSp, thread, firstSteps);
  if (host) {
    return draft(
      `The stack of ${name()}, which starts on core ${core}, lies on ${host}, in the frame of a function that has returned.`,
      "A local variable ends with its function. Check that each stack, and each thread, lives for as long as the thread runs.",
    );
  }
  const { place } = firstSteps.argument ?? {};
  const top = typeof place === "number" ? place + analysis.target.info.pointerSize : firstSteps.sp;
  if (array && firstSteps.entry && top > array.end) {
    return draft(
      `The stack of ${name()}, which starts on core ${core}, reaches ${top - array.end} bytes past the end of ${array.name}.`,
      "The end of an array is the first address that is not part of it. Check whether the first word goes below it or at it.",
    );
  }
  return undefined;
}

export function examineAlignment(analysis: Analysis, event: InspectedSwitch, thread: KnownThread): DraftFinding {
  const word = analysis.target.info.pointerSize;
  return {
    kind: "stack-alignment",
    severity: "warning",
    message: `${analysis.nameOf(thread.id)} starts on core ${event.core} with its stack pointer at ${formatAddress(event.newSp)}, which is no multiple of ${word}.`,
    advice:
      "It works, but slowly, until an SSE instruction faults. Check the address of the stack's top: its end is not its last byte.",
    at: beforeLoad(event),
    cause: causeOf(analysis, thread),
  };
}

/**
 * Checks whether the prepared stack is fine, and the routine has just loaded its stack pointer from the wrong place.
 */
function examineLoad(
  analysis: Analysis,
  kernel: KernelModel,
  event: InspectedSwitch,
  thread: KnownThread,
): DraftFinding | undefined {
  const { target } = analysis;
  const { threads } = kernel;
  const { slot, newSp, pc, core } = event;
  const isOthers = (address: number): boolean =>
    thread.object !== undefined && kernel.threads.withSlot(address) !== undefined;
  const near = slot ?? newSp;
  const offsets = Array.from(
    { length: 2 * CONTEXT_WORDS + 1 },
    (_, index) => Math.ceil(index / 2) * (index % 2 ? 1 : -1),
  );
  const prepared = offsets
    .map((offset) => near + offset * target.info.pointerSize)
    .find((address) => address !== slot && !isOthers(address) && threads.isPreparedStack(readWord(target, address)));
  if (prepared === undefined || (thread.object && threads.isPreparedStack(newSp))) return undefined;

  const describe = (address: number): string =>
    kernel.nameOfMemberAt(address, thread.object) ?? analysis.describe(address);
  const routine = target.info.functionsAt(pc).at(0)?.name ?? "The switch";
  const loaded = slot === undefined ? `with the address of ${describe(newSp)}` : `from ${describe(slot)}`;
  return {
    kind: "switch",
    message: `${routine} loads the stack pointer of core ${core} ${loaded}, but the pointer to the prepared stack is in ${describe(prepared)}.`,
    advice:
      slot === undefined
        ? "Check whether the instruction takes the address or what is stored there."
        : "Compare the offsets in the assembly with the order of the members.",
    at: beforeLoad(event),
    fatal: true,
  };
}

/**
 * A stack may be a local variable of `main` or of a thread's function, but only while that function has not returned.
 * If it lies in the frame of one that has, this returns the name of the stack with that frame.
 */
function deadFrameAround(
  analysis: Analysis,
  kernel: KernelModel,
  sp: number,
  thread: KnownThread,
  firstSteps: FirstSteps,
): string | undefined {
  const { bootStacks: boot, threads } = kernel;
  if (kernel.isInBootVariable(sp)) return undefined;
  const core = analysis.target.machine.cores.findIndex(({ id }) => boot.of(id)?.stack.array && boot.holds(id, sp));
  const leftSp = boot.of(core)?.leftSp;
  // Later calls may have used the frame again, and ruined the prepared stack.
  const isDead = leftSp !== undefined && (sp < leftSp || !firstSteps.entry);
  if (isDead && leftSp - sp < MAX_DEAD_FRAME_DEPTH) return `the boot stack of core ${core}`;

  const isHost = (other: KnownThread): boolean =>
    other !== thread &&
    other.turns > 0 &&
    other.core === NO_CORE &&
    other.lowestSp <= sp &&
    sp < other.sp &&
    !kernel.endings.hasEnded(other);
  const host = threads.inSameArrayAs(thread).find(isHost);
  return host && `the stack of ${analysis.nameOf(host.id)}`;
}

function causeOf(analysis: Analysis, { slot }: KnownThread): { message: string; at: ExecutionPoint } | undefined {
  const { target } = analysis;
  if (slot === 0) return undefined;
  const writer = analysis.findLast<ExecutionPoint>((found) => {
    let value = readWord(target, slot);
    return analysis.watchWrites([{ start: slot, end: slot + 1 }], (core, { pc }) => {
      const before = value;
      value = readWord(target, slot);
      // Preparing a stack lowers the saved stack pointer word by word. The write that set it is the one that does not.
      if (before - value !== target.info.pointerSize) found(analysis.justBefore(core, pc));
    });
  });
  return writer && { message: "Its stack pointer was set here.", at: writer };
}
