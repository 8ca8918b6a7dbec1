/** Judges the function that a new thread starts in, and its argument. */
import { formatAddress } from "../../../formats/addresses";
import { isPushHelper } from "../../basics/kernel-names";
import { offsetsOfBases } from "../../kernel/objects/layout";
import type { ThreadRecord } from "../../kernel/threads/registry";
import type { Handover } from "../../kernel/threads/tracker";
import type { KernelModel } from "../../kernel/types";
import type { Frame } from "../../stack/types";
import { beforeLoad, type Inquiry, type Spot, type Verdict } from "../inquiry";
import type { Arrival } from "./arrival";

/** A switch to a thread that has not run yet, and where it leads. */
export interface Start {
  readonly handover: Handover;
  readonly thread: ThreadRecord;
  readonly arrival: Arrival;
  /** The routine loads from where it saves. */
  readonly isRoutineSound: boolean;
}

export function examineEntry(
  inquiry: Inquiry,
  kernel: KernelModel,
  { handover, thread, arrival }: Start,
): Verdict | undefined {
  const { info } = inquiry.target;
  const { pc, hasLeft, entry, takenFrom } = arrival;
  const routine = info.functionsAt(pc).at(0);
  const isMidFunction = hasLeft && routine !== undefined && routine.language !== "assembly";
  if (entry || (info.isCode(pc) && !isMidFunction)) return undefined;

  const name = inquiry.nameOf(thread.id);
  const where = isMidFunction
    ? `in the middle of ${routine.name}`
    : `at ${inquiry.describe(pc)}, where there is no code`;
  const writer = inquiry.lastWriteTo(takenFrom);
  if (writer?.thread !== undefined && wasPrepared(inquiry, kernel, thread, writer)) {
    return {
      kind: "context-overwritten",
      message: `${inquiry.who(writer)} overwrites the entry on the prepared stack of ${name}, which later starts ${where}.`,
      advice: "Check the bounds of this write, and that no two threads share a stack.",
      at: writer,
    };
  }
  return {
    kind: "thread-start",
    message: `${name} would start on core ${handover.core} ${where}.`,
    advice:
      "The switch returns to whatever word it finds after the registers. Compare the prepared stack, word by word, with what the switch takes off it.",
    at: beforeLoad(handover),
    cause: writer && {
      message: "The word that it returns to was written here.",
      at: { ...writer, pick: pastPushHelper },
    },
    fatal: true,
  };
}

export function examineArgument(
  inquiry: Inquiry,
  kernel: KernelModel,
  { handover, thread, arrival }: Start,
): Verdict | undefined {
  const { argument, entry } = arrival;
  const { id, object } = thread;
  if (!argument || !object || offsetsOfBases(object.type).includes(argument.value - object.address)) return undefined;
  const { name, place, value, takenFrom } = argument;
  const got = value === 0 ? "null" : inquiry.describe(value);
  const passed = typeof place === "number" ? `on the stack, at ${formatAddress(place)}` : `in ${place}`;
  const sharing = kernel.tracker.registry.withObject(value) ? ", and that each thread has a stack of its own" : "";
  const writer = inquiry.lastWriteTo(takenFrom);
  return {
    kind: "thread-start",
    message: `${inquiry.nameOf(id)} would enter ${entry?.name} on core ${handover.core} with ${got} as its parameter ${name}, instead of itself.`,
    advice: `The calling convention passes this parameter ${passed}. Check how it gets there${sharing}.`,
    at: beforeLoad(handover),
    cause: writer && { message: "The value was written here.", at: { ...writer, pick: pastPushHelper } },
    fatal: true,
  };
}

/** Whether the thread's stack was still in order just before the write. */
function wasPrepared(inquiry: Inquiry, kernel: KernelModel, { slot }: ThreadRecord, writer: Spot): boolean {
  const { objects, threadClasses } = kernel.tracker.registry;
  return inquiry.goTo(writer.moment) && threadClasses.isFresh(objects.read(slot));
}

/** A helper that stores one word says less than the line that called it. */
function pastPushHelper(frames: readonly Frame[]): Frame | undefined {
  return frames.find(({ name }) => !isPushHelper(name));
}
