/** Replays the recent past, and lists who took and released a lock, between which switches and changes of the ready list. */
import type { Core, Dispose, MemoryAccess, Moment } from "../../../machine/types";
import { type Analysis, beforeLoad, type ExecutionPoint } from "../analysis";
import { LockUse } from "./lock-use";
import type { Lock } from "./locks";

export interface LockEvent extends ExecutionPoint {
  /** For a ticket lock, "take" is the drawing of a ticket. For a switch, `thread` is the one that leaves. */
  readonly kind: "take" | "release" | "switch" | "list-change";
  /** Whether the core, or its thread, held the lock just before. */
  readonly isHeld: boolean;
  /** Whether another core had been started. */
  readonly hasCompany: boolean;
}

export interface LockHistory {
  readonly events: readonly LockEvent[];
  /** The takes that no release has answered, oldest first. */
  readonly open: readonly LockEvent[];
}

export function historyOf(analysis: Analysis, lock: Lock, since: Moment): LockHistory {
  const { machine } = analysis.target;
  const events: LockEvent[] = [];
  let open: LockEvent[] = [];
  /** Takes from before the span, by cores that are not known. */
  let earlierTakes = 0;
  const cameFromBefore = new Set<number>();

  const record = (kind: LockEvent["kind"], point: ExecutionPoint): void => {
    // A lock is handed over a switch on its core. One that a preempted thread holds moves with that thread.
    const own =
      open.find(({ core }) => core === point.core) ??
      open.find(({ thread }) => kind === "release" && thread !== undefined && thread === point.thread);
    const mayHoldFromBefore = earlierTakes > 0 && !cameFromBefore.has(point.core);
    const hasCompany = machine.cores.some(({ id, state }) => id !== point.core && state !== "off");
    const event = { ...point, kind, isHeld: own !== undefined || mayHoldFromBefore, hasCompany };
    events.push(event);
    if (kind === "take") open.push(event);
    if (kind === "release" && own) open = open.filter((other) => other !== own);
    else if (kind === "release" && mayHoldFromBefore) earlierTakes--;
    if (kind === "take" || kind === "release") cameFromBefore.add(point.core);
  };

  const watchLock = (): Dispose => {
    const use = new LockUse(analysis.target, lock);
    earlierTakes = use.openTakes;
    return use.watch((kind, core, pc) => record(kind, analysis.justBefore(core, pc)));
  };

  const lists = analysis.survey()?.queues.ready ?? [];
  // What is written before the list has got its first thread is only its construction.
  let isInUse = false;
  const listChanged = (core: Core, { pc }: MemoryAccess): void => {
    isInUse ||= lists.some((list) => list.read().threads.length > 0);
    if (isInUse) record("list-change", analysis.justBefore(core, pc));
  };
  analysis.replay(since, analysis.origin, () => [
    watchLock(),
    analysis.watchWrites(
      lists.flatMap(({ header }) => header),
      listChanged,
    ),
    ...(analysis.kernel ? [analysis.kernel.onSwitch((event) => (record("switch", beforeLoad(event)), false))] : []),
  ]);
  return { events, open };
}
