/** Replays the recent past, and lists who took and released a lock, between which switches and changes of the ready list. */
import type { Dispose, Moment } from "../../../machine/types";
import { type Analysis, beforeLoad, type ExecutionPoint } from "../analysis";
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
  const { machine, memory } = analysis.target;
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

  const { word, polled, size, isTicket, isZeroWhenTaken } = lock;
  const read = (address: number): number => memory.readNumber(address, size) ?? 0;
  const isTaken = (value: number): boolean => (value === 0) === isZeroWhenTaken;
  const watchLock = (): Dispose => {
    let value = read(polled);
    earlierTakes = isTicket ? Math.max(0, read(word) - value) : Number(isTaken(value));
    const words = [...new Set([word, polled])].map((start) => ({ start, end: start + 1 }));
    return analysis.watchWrites(words, (core, { address, atomic, pc }) => {
      const before = value;
      value = read(polled);
      const point = analysis.justBefore(core, pc);
      const takes = isTicket ? atomic && address === word : isTaken(value) && !isTaken(before);
      // A constructor's write looks like the release of a free lock.
      const releases = isTicket ? value === before + 1 : !isTaken(value) && events.some(({ kind }) => kind === "take");
      if (takes || releases) record(takes ? "take" : "release", point);
    });
  };

  const header = analysis.survey()?.queues.ready.flatMap((list) => list.header) ?? [];
  analysis.replay(since, analysis.origin, () => [
    watchLock(),
    analysis.watchWrites(header, (core, { pc }) => record("list-change", analysis.justBefore(core, pc))),
    ...(analysis.kernel ? [analysis.kernel.onSwitch((event) => (record("switch", beforeLoad(event)), false))] : []),
  ]);
  return { events, open };
}
