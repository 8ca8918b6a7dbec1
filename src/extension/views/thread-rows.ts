/** What the Threads tree shows for a state of the kernel. */
import { basename } from "../../formats/paths";
import type { Place, StateBody } from "../../adapter/protocol";
import { counted, joined } from "../../formats/wording";
import { threadColorId } from "../thread-colors";
import type { TreeRow } from "./row-tree";

type Thread = StateBody["threads"][number];
type Core = StateBody["cores"][number];

export interface Row extends TreeRow<Row> {
  readonly kind?: "runningThread" | "parkedThread";
  readonly thread?: number;
  readonly place?: Place;
}

const ICONS: Record<Thread["state"], string> = {
  new: "circle-large-outline",
  running: "play-circle",
  ready: "circle-large-filled",
  waiting: "watch",
  parked: "circle-large-filled",
  ended: "circle-slash",
};

export function threadRows(state: StateBody): Row[] {
  const threads = new Map(state.threads.map((thread) => [thread.id, thread]));
  const queued = [...state.readyList, ...state.waitingQueues.flatMap((queue) => queue.threads)];
  const shown = new Set([...state.cores.map((core) => core.thread), ...queued]);
  const others = state.threads.filter(({ id }) => !shown.has(id));
  const groups: Row[] = [
    {
      id: "cores",
      label: "Cores",
      description: counted(state.switches, "switch", "switches"),
      children: state.cores.map((core) => coreRow(core, core.thread === null ? undefined : threads.get(core.thread))),
    },
    {
      ...queueRow("ready", "Ready list", { threads: state.readyList, problem: state.readyListProblem }, threads),
      ...(state.isReadyListKnown === false && { description: state.switches === 0 ? "not known yet" : "not found" }),
    },
    ...state.waitingQueues.map((queue, index) =>
      queueRow(`waiting${index}`, `Waiting in ${queue.name}${countersOf(queue)}`, queue, threads),
    ),
  ];
  if (others.length > 0) {
    const children = others.map((thread) => threadRow(`other/${thread.id}`, thread.name, thread, thread.state));
    groups.push({ id: "others", label: "Other threads", description: counted(others.length, "thread"), children });
  }
  return [
    ...groups,
    ...state.notes.map((note, index) => ({ id: `note${index}`, label: note, icon: { name: "info" } })),
  ];
}

function countersOf({ counters }: StateBody["waitingQueues"][number]): string {
  return counters ? ` (${counters.map(({ name, value }) => `${name} = ${value}`).join(", ")})` : "";
}

function coreRow(core: Core, thread: Thread | undefined): Row {
  const id = `core${core.id}`;
  const status = core.state === "running" ? undefined : core.state;
  if (thread)
    return { ...threadRow(id, `Core ${core.id}: ${thread.name}`, thread, status), place: core.place ?? thread.place };
  return {
    id,
    label: `Core ${core.id}`,
    description: core.state === "off" ? "off" : joined([status, "no thread", core.function]),
    icon: { name: "chip", color: core.state === "running" ? undefined : "disabledForeground" },
    place: core.place,
  };
}

function queueRow(
  id: string,
  label: string,
  queue: { threads: number[]; problem?: string },
  threads: ReadonlyMap<number, Thread>,
): Row {
  const children = queue.threads.map((threadId, index): Row => {
    // By position, as a broken queue may hold a thread twice.
    const rowId = `${id}/${index}`;
    const thread = threads.get(threadId);
    if (!thread) return { id: rowId, label: `${index + 1}. unknown thread` };
    const isExpected = thread.state === "ready" || (thread.state === "waiting" && id !== "ready");
    return threadRow(rowId, `${index + 1}. ${thread.name}`, thread, isExpected ? undefined : thread.state);
  });
  // A laptop's panel is wide but has few rows, so the whole order also stands on the queue's own row.
  const order = queue.threads.map((threadId) => threads.get(threadId)?.name ?? "?").join(", ");
  if (queue.problem) {
    children.unshift({
      id: `${id}/problem`,
      label: queue.problem,
      icon: { name: "warning", color: "list.warningForeground" },
    });
  }
  return {
    id,
    label,
    description: order || "empty",
    tooltip: order ? `${label}, ${counted(queue.threads.length, "thread")}: ${order}` : undefined,
    children,
  };
}

function threadRow(id: string, label: string, thread: Thread, status: string | undefined): Row {
  const { used, peak, size } = thread.stack;
  const hasEnded = thread.state === "ended";
  const tooltip = [
    joined([thread.name, thread.className, thread.waitingIn ? `waiting in ${thread.waitingIn}` : thread.state]),
    joined([thread.function, thread.place && `${basename(thread.place.path)}:${thread.place.line}`]),
    `Stack: ${used} bytes in use, at most ${peak}${size > 0 ? `, of ${size}` : ""}`,
  ];
  return {
    id,
    label,
    description: hasEnded ? status : joined([status, size > 0 ? `${used}/${size} B` : `${used} B`, thread.function]),
    tooltip: tooltip.filter(Boolean).join("\n"),
    icon: { name: ICONS[thread.state], color: threadColorId(thread.id) },
    kind: hasEnded ? undefined : thread.state === "running" ? "runningThread" : "parkedThread",
    thread: thread.id,
    place: thread.place,
  };
}
