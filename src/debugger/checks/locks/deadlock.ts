/** Decides whether cores that have long been waiting for locks are deadlocked, and finds who took each lock. */
import { formatAddress } from "../../../formats/addresses";
import { instructionAt } from "../../basics/decoder";
import { isLockOrItsHelper } from "../../basics/kernel-names";
import type { KernelModel } from "../../kernel/types";
import type { Frame } from "../../stack/types";
import { describeAddress } from "../../values";
import type { Analysis, DraftFinding, ExecutionPoint } from "../analysis";

export interface Waiter {
  readonly core: number;
  readonly lock: number;
}

interface WaitingCore {
  readonly at: ExecutionPoint;
  readonly lockName: string;
  readonly taker: ExecutionPoint | undefined;
}

/** A ticket lock's two counters lie side by side. */
const TICKET_COUNTER_DISTANCE = 8;

/** `isAllStuck` says that no core can do anything else, nor be interrupted into doing so. */
export function examineDeadlock(
  analysis: Analysis,
  kernel: KernelModel,
  waiters: readonly Waiter[],
  isAllStuck: boolean,
): DraftFinding | undefined {
  const { cores } = analysis.target.machine;
  const points = waiters.map(({ core }) => ({ ...analysis.here(cores[core]), pickFrame: frameThatLocks }));
  const locks = [...new Set(waiters.map(({ lock }) => lock))];
  const takers = new Map(locks.map((lock) => [lock, takerOf(analysis, lock)]));
  analysis.goTo(analysis.origin);
  const names = new Map(locks.map((lock) => [lock, lockName(analysis, kernel, lock)]));
  const waits = waiters.map(({ lock }, index): WaitingCore => ({
    at: points[index],
    lockName: names.get(lock) ?? "",
    taker: takers.get(lock),
  }));

  const cycle = waits.map((wait) => cycleFrom(wait, waits)).find((found) => found.length > 0);
  if (cycle) return describeCycle(analysis, cycle);
  // The boot code never runs again, so a lock that it took can only be released by the thread that it started.
  const inherited = waits.find(
    ({ at, taker }) => taker?.core === at.core && (isAllStuck || taker.thread === undefined),
  );
  const wait = inherited ?? (isAllStuck ? waits[0] : undefined);
  return wait && describeUnreleasedLock(analysis, kernel, wait, waits.length);
}

function isSameThread(first: ExecutionPoint, second: ExecutionPoint): boolean {
  return first.thread === second.thread && (first.thread !== undefined || first.core === second.core);
}

function cycleFrom(start: WaitingCore, waits: readonly WaitingCore[]): WaitingCore[] {
  const cycle = [start];
  for (let { taker } = start; taker && cycle.length <= waits.length;) {
    const holder = taker;
    const next = waits.find(({ at }) => isSameThread(at, holder));
    if (!next) break;
    if (next === start) return cycle;
    cycle.push(next);
    taker = next.taker;
  }
  return [];
}

function describeCycle(analysis: Analysis, cycle: readonly WaitingCore[]): DraftFinding {
  const [{ at, lockName, taker }] = cycle;
  const links = cycle.map(
    (wait) =>
      `${analysis.who(wait.at)} waits for ${wait.lockName}, which ${cycle.length === 1 ? "it has taken itself" : `${analysis.nameOf(wait.taker?.thread)} holds`}`,
  );
  return {
    kind: "deadlock",
    message: `Deadlock: ${links.join("; ")}.`,
    advice:
      cycle.length === 1
        ? "These locks cannot be taken twice. Check that every path releases it, and whether a caller or an interrupted thread holds it already."
        : "Check that all threads take these locks in the same order.",
    at,
    cause: taker && { message: `${analysis.nameOf(taker.thread)} took ${lockName} here.`, at: taker },
    fatal: true,
  };
}

function describeUnreleasedLock(
  analysis: Analysis,
  kernel: KernelModel,
  { at, lockName, taker }: WaitingCore,
  waiting: number,
): DraftFinding {
  const others = waiting > 1 ? `, as ${waiting === 2 ? "does 1 other core" : `do ${waiting - 1} other cores`}` : "";
  const hasEnded = taker?.thread !== undefined && kernel.stateOf(taker.thread) === "ended";
  const isAcrossSwitch = taker?.core === at.core;
  const history = taker
    ? `${analysis.nameOf(taker.thread)} took it${hasEnded ? " and has ended" : isAcrossSwitch ? " before a switch, and nobody has released it since" : ` on core ${taker.core}, and cannot go on`}`
    : "no core can release it";
  return {
    kind: "deadlock",
    message: `Deadlock: ${analysis.who(at)} waits for ${lockName}${others}; ${history}.`,
    advice:
      "A lock that is held across a switch must be released by the next thread. Check every way into a thread, its first start included, and every way out.",
    at,
    cause: taker && { message: `${analysis.nameOf(taker.thread)} took ${lockName} here.`, at: taker },
    fatal: true,
  };
}

function lockName(analysis: Analysis, kernel: KernelModel, lock: number): string {
  const name = kernel.nameOfObjectAt(lock) ?? describeAddress(analysis.target.info, lock);
  return `the lock ${name ?? `at ${formatAddress(lock)}`}`;
}

/** The line that asked for the lock, rather than the lock's own code. */
function frameThatLocks(frames: readonly Frame[]): Frame | undefined {
  return frames.find(({ name }) => !isLockOrItsHelper(name));
}

/**
 * Finds the point at which the lock was taken. `lock` is the word that others wait for. A test-and-set lock was taken
 * by the atomic write that last changed that word. A ticket lock was taken by the one that drew the ticket now being
 * served.
 */
function takerOf(analysis: Analysis, lock: number): ExecutionPoint | undefined {
  const { memory } = analysis.target;
  const valueAt = (address: number, size: number): number =>
    memory.readNumber(address, size === 1 || size === 2 ? size : 4) ?? 0;
  analysis.goTo(analysis.origin);
  const shown = [1, 2, 4, 8].map((size) => valueAt(lock, size));
  return analysis.findLast<ExecutionPoint>((found) => {
    let value = valueAt(lock, 4);
    return analysis.watchWrites(
      [{ start: lock - TICKET_COUNTER_DISTANCE, end: lock + 2 * TICKET_COUNTER_DISTANCE }],
      (core, access) => {
        const { address, size, atomic, pc } = access;
        const before = value;
        value = valueAt(lock, 4);
        const serving = shown[Math.min(3, Math.log2(size))];
        const drewShownTicket =
          address !== lock && valueAt(address, size) === (serving + 1) % 2 ** (8 * Math.min(4, size));
        // Releasing a ticket lock may be an atomic write too, but it adds to the word instead of setting it.
        const hasSet = address === lock && value !== before && !isCounting(analysis, pc);
        if (atomic && (drewShownTicket || hasSet))
          found({ ...analysis.justBefore(core, pc), pickFrame: frameThatLocks });
      },
    );
  });
}

function isCounting({ target }: Analysis, pc: number): boolean {
  return ["xadd", "add", "inc"].includes(instructionAt(target, pc).mnemonic);
}
