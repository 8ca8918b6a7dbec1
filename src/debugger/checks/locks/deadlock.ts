/** Judges cores that have been waiting for the same locks for a long time. */
import type { KernelModel } from "../../kernel/types";
import { describeAddress } from "../../values";
import { isObject, nameOf } from "../../kernel/objects/walk";
import { formatAddress } from "../../../formats/addresses";
import type { Inquiry, Spot, Verdict } from "../inquiry";
import { lockersFrame, takerOf } from "./holders";

export interface Waiter {
  readonly core: number;
  readonly lock: number;
}

interface Wait {
  readonly at: Spot;
  readonly lockName: string;
  readonly taker: Spot | undefined;
}

/** `isAllStuck` says that no core can do anything else, nor be interrupted into doing so. */
export function examineDeadlock(
  inquiry: Inquiry,
  kernel: KernelModel,
  waiters: readonly Waiter[],
  isAllStuck: boolean,
): Verdict | undefined {
  const { cores } = inquiry.target.machine;
  const spots = waiters.map(({ core }) => ({ ...inquiry.here(cores[core]), pick: lockersFrame }));
  const locks = [...new Set(waiters.map(({ lock }) => lock))];
  const takers = new Map(locks.map((lock) => [lock, takerOf(inquiry, lock)]));
  inquiry.goTo(inquiry.origin);
  const names = new Map(locks.map((lock) => [lock, lockName(inquiry, kernel, lock)]));
  const waits = waiters.map(({ lock }, index): Wait => ({
    at: spots[index],
    lockName: names.get(lock) ?? "",
    taker: takers.get(lock),
  }));

  const cycle = waits.map((wait) => cycleFrom(wait, waits)).find((found) => found.length > 0);
  if (cycle) return describeCycle(inquiry, cycle);
  // The boot code never runs again, so a lock that it took can only be released by the thread that it started.
  const inherited = waits.find(
    ({ at, taker }) => taker?.core === at.core && (isAllStuck || taker.thread === undefined),
  );
  const wait = inherited ?? (isAllStuck ? waits[0] : undefined);
  return wait && describeOrphan(inquiry, kernel, wait, waits.length);
}

function isSameRunner(first: Spot, second: Spot): boolean {
  return first.thread === second.thread && (first.thread !== undefined || first.core === second.core);
}

function cycleFrom(start: Wait, waits: readonly Wait[]): Wait[] {
  const cycle = [start];
  for (let { taker } = start; taker && cycle.length <= waits.length;) {
    const holder = taker;
    const next = waits.find(({ at }) => isSameRunner(at, holder));
    if (!next) break;
    if (next === start) return cycle;
    cycle.push(next);
    taker = next.taker;
  }
  return [];
}

function describeCycle(inquiry: Inquiry, cycle: readonly Wait[]): Verdict {
  const [{ at, lockName, taker }] = cycle;
  const links = cycle.map(
    (wait) =>
      `${inquiry.who(wait.at)} waits for ${wait.lockName}, which ${cycle.length === 1 ? "it has taken itself" : `${inquiry.nameOf(wait.taker?.thread)} holds`}`,
  );
  return {
    kind: "deadlock",
    message: `Deadlock: ${links.join("; ")}.`,
    advice:
      cycle.length === 1
        ? "These locks cannot be taken twice. Check that every path releases it, and whether a caller or an interrupted thread holds it already."
        : "Check that all threads take these locks in the same order.",
    at,
    cause: taker && { message: `${inquiry.nameOf(taker.thread)} took ${lockName} here.`, at: taker },
    fatal: true,
  };
}

function describeOrphan(
  inquiry: Inquiry,
  kernel: KernelModel,
  { at, lockName, taker }: Wait,
  waiting: number,
): Verdict {
  const others = waiting > 1 ? `, as ${waiting === 2 ? "does 1 other core" : `do ${waiting - 1} other cores`}` : "";
  const hasEnded = taker?.thread !== undefined && kernel.stateOf(taker.thread) === "ended";
  const isAcrossSwitch = taker?.core === at.core;
  const history = taker
    ? `${inquiry.nameOf(taker.thread)} took it${hasEnded ? " and has ended" : isAcrossSwitch ? " before a switch, and nobody has released it since" : ` on core ${taker.core}, and cannot go on`}`
    : "no core can release it";
  return {
    kind: "deadlock",
    message: `Deadlock: ${inquiry.who(at)} waits for ${lockName}${others}; ${history}.`,
    advice:
      "A lock that is held across a switch must be released by the next thread. Check every way into a thread, its first start included, and every way out.",
    at,
    cause: taker && { message: `${inquiry.nameOf(taker.thread)} took ${lockName} here.`, at: taker },
    fatal: true,
  };
}

function lockName(inquiry: Inquiry, kernel: KernelModel, lock: number): string {
  const around = kernel.tracker.registry
    .census()
    .places.filter((place) => isObject(place) && place.address <= lock && lock < place.address + place.type.size);
  const innermost = around.sort((a, b) => a.type.size - b.type.size).at(0);
  return `the lock ${innermost ? nameOf(innermost) : (describeAddress(inquiry.target.info, lock) ?? `at ${formatAddress(lock)}`)}`;
}
