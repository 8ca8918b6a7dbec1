/** Judges where a new thread's stack lies. */
import { formatAddress } from "../../../formats/addresses";
import { asPart, partsAt } from "../../kernel/objects/objects";
import { NO_CORE, type ThreadRecord } from "../../kernel/threads/registry";
import type { Handover } from "../../kernel/threads/tracker";
import type { KernelModel } from "../../kernel/types";
import { beforeLoad, type Inquiry, type Spot, type Verdict } from "../inquiry";
import type { Arrival } from "./arrival";
import type { Start } from "./entry";

/** A context has a word for each register. */
const CONTEXT_WORDS = 16;
/** Further down, a kernel may have handed a part of a large boot stack to a thread on purpose. */
const MAX_DEAD_FRAME_DEPTH = 64 * 1024;

export function examinePlacement(
  inquiry: Inquiry,
  kernel: KernelModel,
  { handover, thread, arrival, isRoutineSound }: Start,
): Verdict | undefined {
  const { newSp, core } = handover;
  const { misplaced, array } = thread.stack;
  const name = (): string => inquiry.nameOf(thread.id);
  const verdict = (message: string, advice: string): Verdict => ({
    kind: "stack-placement",
    message,
    advice,
    at: beforeLoad(handover),
    cause: causeOf(inquiry, thread),
  });

  const hasRightOffsets =
    isRoutineSound &&
    handover.slot !== undefined &&
    handover.left !== undefined &&
    kernel.tracker.isSaved(handover.left);
  if (misplaced && !hasRightOffsets && (!arrival.entry || !thread.object)) {
    const wrongLoad = examineLoad(inquiry, kernel, handover, thread);
    if (wrongLoad) return wrongLoad;
  }
  if (!thread.object && !arrival.entry && kernel.tracker.registry.classes.length > 0)
    return noThread(inquiry, handover);
  if (misplaced) {
    return verdict(
      `${name()} starts on core ${core} with its stack pointer at ${formatAddress(newSp)}, ${misplaced}.`,
      "Stacks grow downwards, so the first stack pointer belongs at the end of the stack's array. Check how it is computed, and in which unit.",
    );
  }
  const host = deadFrameAround(inquiry, kernel, newSp, thread, arrival);
  if (host) {
    return verdict(
      `The stack of ${name()}, which starts on core ${core}, lies on ${host}, in the frame of a function that has returned.`,
      "A local variable ends with its function. Check that each stack, and each thread, lives for as long as the thread runs.",
    );
  }
  const { place } = arrival.argument ?? {};
  const top = typeof place === "number" ? place + inquiry.target.info.pointerSize : arrival.sp;
  if (array && arrival.entry && top > array.end) {
    return verdict(
      `The stack of ${name()}, which starts on core ${core}, reaches ${top - array.end} bytes past the end of ${array.name}.`,
      "The end of an array is the first address that is not part of it. Check whether the first word goes below it or at it.",
    );
  }
  return undefined;
}

export function examineAlignment(inquiry: Inquiry, handover: Handover, thread: ThreadRecord): Verdict {
  const word = inquiry.target.info.pointerSize;
  return {
    kind: "stack-alignment",
    severity: "warning",
    message: `${inquiry.nameOf(thread.id)} starts on core ${handover.core} with its stack pointer at ${formatAddress(handover.newSp)}, which is no multiple of ${word}.`,
    advice:
      "It works, but slowly, until an SSE instruction faults. Check the address of the stack's top: its end is not its last byte.",
    at: beforeLoad(handover),
    cause: causeOf(inquiry, thread),
  };
}

function noThread(inquiry: Inquiry, handover: Handover): Verdict {
  const at = { ...beforeLoad(handover), pick: inquiry.blame.schedulerOrDispatcher };
  const source = handover.slot === undefined ? "" : ` from ${inquiry.describe(handover.slot)}`;
  return {
    kind: "null-switch",
    message: `${inquiry.who(at)} switches to something that is no thread, and loads ${formatAddress(handover.newSp)} as its stack pointer${source}.`,
    advice:
      "Check where the pointer to the next thread comes from: a link that was never set, a cast from a base class, or an object that is gone.",
    at,
    fatal: true,
  };
}

/** The stack is fine, but the routine has loaded something else than the pointer to it. */
function examineLoad(
  inquiry: Inquiry,
  kernel: KernelModel,
  handover: Handover,
  thread: ThreadRecord,
): Verdict | undefined {
  const { objects, threadClasses } = kernel.tracker.registry;
  const { slot, newSp, pc, core } = handover;
  const isOthers = (address: number): boolean =>
    thread.object !== undefined && kernel.tracker.registry.withSlot(address) !== undefined;
  const near = slot ?? newSp;
  const offsets = Array.from(
    { length: 2 * CONTEXT_WORDS + 1 },
    (_, index) => Math.ceil(index / 2) * (index % 2 ? 1 : -1),
  );
  const prepared = offsets
    .map((offset) => near + offset * objects.word)
    .find((address) => address !== slot && !isOthers(address) && threadClasses.isFresh(objects.read(address)));
  if (prepared === undefined || (thread.object && threadClasses.isFresh(newSp))) return undefined;

  const describe = (address: number): string => {
    const object =
      thread.object && address >= thread.object.address && address < thread.object.address + thread.object.type.size
        ? thread.object
        : objects.around(address, () => true);
    return (object && partsAt(asPart(object), address).at(-1)?.name) ?? inquiry.describe(address);
  };
  const routine = kernel.sites.routineAt(pc)?.name ?? "The switch";
  const loaded = slot === undefined ? `with the address of ${describe(newSp)}` : `from ${describe(slot)}`;
  return {
    kind: "switch",
    message: `${routine} loads the stack pointer of core ${core} ${loaded}, but the pointer to the prepared stack is in ${describe(prepared)}.`,
    advice:
      slot === undefined
        ? "Check whether the instruction takes the address or what is stored there."
        : "Compare the offsets in the assembly with the order of the members.",
    at: beforeLoad(handover),
    fatal: true,
  };
}

/**
 * A stack may be a local of `main`, which never returns, or of a thread's function, but must not lie below their frames.
 * Returns the name of the stack that it lies on, if it does.
 */
function deadFrameAround(
  inquiry: Inquiry,
  kernel: KernelModel,
  sp: number,
  thread: ThreadRecord,
  arrival: Arrival,
): string | undefined {
  const { boot, registry } = kernel.tracker;
  if (registry.locals.some(({ start, end }) => start <= sp && sp < end)) return undefined;
  const core = inquiry.target.machine.cores.findIndex(({ id }) => boot.of(id)?.stack.array && boot.holds(id, sp));
  const leftSp = boot.of(core)?.leftSp ?? 0;
  // Later calls may have used the frame again, and ruined the prepared stack.
  const isDead = leftSp !== 0 && (sp < leftSp || !arrival.entry);
  if (isDead && leftSp - sp < MAX_DEAD_FRAME_DEPTH) return `the boot stack of core ${core}`;

  const isHost = (other: ThreadRecord): boolean =>
    other !== thread &&
    other.turns > 0 &&
    other.core === NO_CORE &&
    other.lowestSp <= sp &&
    sp < other.sp &&
    !kernel.endings.hasEnded(other);
  const host = registry.sharersOf(thread).find(isHost);
  return host && `the stack of ${inquiry.nameOf(host.id)}`;
}

function causeOf(inquiry: Inquiry, { slot }: ThreadRecord): { message: string; at: Spot } | undefined {
  const { memory, info } = inquiry.target;
  if (slot === 0) return undefined;
  const writer = inquiry.last<Spot>((found) => {
    let value = memory.readNumber(slot, info.pointerSize) ?? 0;
    return inquiry.watchWrites([{ start: slot, end: slot + 1 }], (core, { pc }) => {
      const before = value;
      value = memory.readNumber(slot, info.pointerSize) ?? 0;
      // Pushes only lower it by a word each.
      if (before - value !== info.pointerSize) found(inquiry.justBefore(core, pc));
    });
  });
  return writer && { message: "Its stack pointer was set here.", at: writer };
}
