import { FIRST_THREAD_ID } from "../formats/thread-ids";
import type { Subject } from "../debugger/types";
import { UserError } from "../formats/diagnostic";

/** Core n is DAP thread n + 1. Kernel threads keep their own ids. */
export function threadIdOf({ kind, id }: Subject): number {
  return kind === "core" ? id + 1 : id;
}

export function subjectOf(threadId: number, cores: number): Subject {
  if (threadId >= FIRST_THREAD_ID) return { kind: "thread", id: threadId };
  if (threadId >= 1 && threadId <= cores) return { kind: "core", id: threadId - 1 };
  throw new UserError(
    `There is no thread ${threadId}: the cores are 1 to ${cores}, and kernel threads start at ${FIRST_THREAD_ID}.`,
  );
}
