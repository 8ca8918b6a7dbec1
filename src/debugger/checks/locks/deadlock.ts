/** Decides whether cores that have long been spinning are stuck for good, and finds out why. */
import { formatAddress } from "../../../formats/addresses";
import { readWord } from "../../basics/memory";
import { isInFirstPage } from "../../basics/pointers";
import type { KernelModel } from "../../kernel/types";
import { describeAddress } from "../../values";
import type { Analysis, Cause, DraftFinding, ExecutionPoint } from "../analysis";
import { frameThatLocks } from "../blame-rules";
import { overwriteOf } from "../causes/pointer-origin";
import { missedRelease, returnAfterTaking } from "./kept-lock";
import { historyOf, type LockHistory } from "./lock-history";
import { type Lock, lockWithPolledWord, nameOfLock } from "./locks";
import { AUDITED_STEPS, findMisuse } from "./misuse";

export interface Waiter {
  readonly core: number;
  readonly polled: number;
}

interface HeldLock {
  readonly lock: Lock;
  readonly name: string;
  readonly history: LockHistory;
  readonly taker: ExecutionPoint | undefined;
}

interface LockWaiter extends HeldLock {
  readonly at: ExecutionPoint;
  /** When its thread came onto the core. */
  readonly entered: ExecutionPoint;
}

/** An element may be a thread, with its link behind its stack. */
const MAX_LINK_OFFSET = 16 * 1024;

export interface Standstill {
  /** No core does anything but spin, and no timer takes one away. */
  readonly isAll: boolean;
  /** All that spin have their interrupts off. Otherwise a handler may yet set a flag, if only at a key press. */
  readonly isDeaf: boolean;
}

export function examineWaiters(
  analysis: Analysis,
  kernel: KernelModel,
  waiters: readonly Waiter[],
  { isAll, isDeaf }: Standstill,
): DraftFinding | undefined {
  const { cores } = analysis.target.machine;
  const points = waiters.map(({ core }) => {
    const at = analysis.here(cores[core]);
    return { at, entered: { ...at, moment: kernel.runningOn(core)?.enteredAt ?? 0 } };
  });
  const locks = new Map(
    [...new Set(waiters.map(({ polled }) => polled))].map((word) => [word, heldLockAt(analysis, word)]),
  );
  const waits = waiters.flatMap(({ polled }, index): LockWaiter[] => {
    const held = locks.get(polled);
    return held ? [{ ...held, ...points[index], at: { ...points[index].at, pickFrame: frameThatLocks } }] : [];
  });

  const spoilt = waits.map((wait) => describeSpoiltLock(analysis, wait)).find(Boolean);
  if (spoilt) return spoilt;
  const cycle = waits.map((wait) => cycleFrom(wait, waits)).find((found) => found.length > 0);
  if (cycle) return describeCycle(analysis, cycle);
  const flagWaiter = waiters.findIndex(({ polled }) => !locks.get(polled));
  const isAllStuck = isAll && (isDeaf || flagWaiter < 0);
  // The boot code never runs again, so a lock that it took can only be released by the thread that it started.
  const inherited = waits.find(
    ({ at, taker }) => taker?.core === at.core && (isAllStuck || taker.thread === undefined),
  );
  if (inherited) return describeInheritedLock(analysis, inherited, waits.length);
  if (!isAllStuck) return undefined;
  // A core that waits for a flag may hold the lock that the others wait for.
  return flagWaiter >= 0
    ? describeFlagWait(analysis, points[flagWaiter].at, waiters[flagWaiter].polled)
    : describeForeignLock(analysis, kernel, waits[0], waits.length);
}

function heldLockAt(analysis: Analysis, polled: number): HeldLock | undefined {
  const lock = lockWithPolledWord(analysis, polled);
  if (!lock) return undefined;
  const { memory, machine } = analysis.target;
  const lastChange = analysis.findLast<number>((found) => {
    const valueOf = (): number | undefined => memory.readNumber(lock.word, lock.size);
    let value = valueOf();
    return analysis.watchWrites([{ start: lock.word, end: lock.word + 1 }], () => {
      if (value !== (value = valueOf())) found(machine.moment);
    });
  });
  const history = historyOf(analysis, lock, (lastChange ?? analysis.origin) - AUDITED_STEPS);
  const [oldest] = history.open;
  // A core's own ticket shows that it waits, not that it holds the lock.
  const isWaiting = lock.isTicket && !isServed(analysis, lock, oldest);
  const taker = oldest && !isWaiting ? { ...oldest, pickFrame: frameThatLocks } : undefined;
  return { lock, name: nameOfLock(analysis, lock), history, taker };
}

function isServed(analysis: Analysis, { word, polled, size }: Lock, drawn: ExecutionPoint | undefined): boolean {
  const { memory } = analysis.target;
  const ticket = drawn && analysis.goTo(drawn.moment) ? memory.readNumber(word, size) : undefined;
  analysis.goTo(analysis.origin);
  return ticket === memory.readNumber(polled, size);
}

/** A ticket lock that was released too often has passed over a ticket. */
function describeSpoiltLock(
  analysis: Analysis,
  { lock, name, history, taker, at }: LockWaiter,
): DraftFinding | undefined {
  const isReleasedTooOften = history.events.some(({ kind, isHeld }) => kind === "release" && !isHeld);
  const misuse = lock.isTicket && !taker && isReleasedTooOften ? findMisuse(analysis, lock, history) : undefined;
  const message = `Deadlock: ${analysis.who(at)} waits for ${name}, which was released more often than it was taken, and so has passed over this ticket.`;
  return misuse && { kind: "deadlock", message, ...misuse, at, fatal: true };
}

function isSameThread(first: ExecutionPoint, second: ExecutionPoint): boolean {
  return first.thread === second.thread && (first.thread !== undefined || first.core === second.core);
}

function cycleFrom(start: LockWaiter, waits: readonly LockWaiter[]): LockWaiter[] {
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

function describeCycle(analysis: Analysis, cycle: readonly LockWaiter[]): DraftFinding {
  const [wait] = cycle;
  const { at, name, taker } = wait;
  if (cycle.length > 1) {
    const links = cycle.map(
      (link) => `${analysis.who(link.at)} waits for ${link.name}, which ${analysis.nameOf(link.taker?.thread)} holds`,
    );
    return deadlock(
      links.join("; "),
      "Check that all threads take these locks in the same order.",
      at,
      takenHere(analysis, wait),
    );
  }
  const kept = taker && returnAfterTaking(analysis, taker, name);
  const what = `${analysis.who(at)} waits for ${name}, which it has taken itself`;
  return kept
    ? deadlock(
        `${what} at ${analysis.lineOf(taker)}`,
        "Check that every way out of that function releases the lock.",
        at,
        kept,
      )
    : deadlock(
        what,
        "This lock cannot be taken twice. Check whether a caller, or the code that an interrupt has stopped, holds it already.",
        at,
        takenHere(analysis, wait),
      );
}

function describeInheritedLock(analysis: Analysis, wait: LockWaiter, waiting: number): DraftFinding {
  const { at, name, taker, entered } = wait;
  const where = taker ? ` at ${analysis.lineOf(taker)}` : "";
  return deadlock(
    `${waitsWithOthers(analysis, wait, waiting)}; ${analysis.nameOf(taker?.thread)} took it before a switch${where}, and nobody has released it since`,
    "A lock that is held across a switch must be released by the next thread. Check every way into a thread, its first start included.",
    at,
    missedRelease(analysis, entered, at, name) ?? takenHere(analysis, wait),
  );
}

function describeForeignLock(analysis: Analysis, kernel: KernelModel, wait: LockWaiter, waiting: number): DraftFinding {
  const { at, name, taker } = wait;
  analysis.goTo(analysis.origin);
  const hasEnded = taker?.thread !== undefined && kernel.stateOf(taker.thread) === "ended";
  const history = taker
    ? `${analysis.nameOf(taker.thread)} took it${hasEnded ? " and has ended" : ` on core ${taker.core}, and cannot go on`}`
    : "no core can release it";
  return deadlock(
    `${waitsWithOthers(analysis, wait, waiting)}; ${history}`,
    taker
      ? "Check why the holder has not got to its release."
      : "Check the value that the lock starts with, and what else writes to it.",
    at,
    taker
      ? (returnAfterTaking(analysis, taker, name) ?? takenHere(analysis, wait))
      : overwriteOf(analysis, wait.lock.polled, name),
  );
}

function describeFlagWait(analysis: Analysis, at: ExecutionPoint, flag: number): DraftFinding {
  analysis.goTo(analysis.origin);
  const name =
    analysis.kernel?.nameOfWordAt(flag) ??
    describeAddress(analysis.target.info, flag) ??
    `the word at ${formatAddress(flag)}`;
  const link = readWord(analysis.target, flag);
  const writer = analysis.lastWriteTo(flag);
  if (!isInFirstPage(link) && link <= flag && flag - link < MAX_LINK_OFFSET) {
    return {
      kind: "endless-wait",
      message: `${analysis.who(at)} follows a list for ever, as ${name} leads back to its own element.`,
      advice: "An element can be in a list only once. Check every place that adds this one.",
      at,
      cause: writer && { message: `${name} was set here.`, at: { ...writer, pickFrame: analysis.blame.scheduler } },
      fatal: true,
    };
  }
  return {
    kind: "endless-wait",
    message: `${analysis.who(at)} waits in a loop for ${name} to change, but no other core can go on, and no interrupt can come.`,
    advice: `Check who is meant to set ${name}, and whether that code can run while this loop waits.`,
    at,
    cause: writer && { message: `${name} was last written here.`, at: writer },
    fatal: true,
  };
}

function waitsWithOthers(analysis: Analysis, { at, name }: LockWaiter, waiting: number): string {
  const others = waiting > 1 ? `, as ${waiting === 2 ? "does 1 other core" : `do ${waiting - 1} other cores`}` : "";
  return `${analysis.who(at)} waits for ${name}${others}`;
}

function takenHere(analysis: Analysis, { taker, name }: LockWaiter): Cause | undefined {
  return taker && { message: `${analysis.nameOf(taker.thread)} took ${name} here.`, at: taker };
}

function deadlock(what: string, advice: string, at: ExecutionPoint, cause: Cause | undefined): DraftFinding {
  return { kind: "deadlock", message: `Deadlock: ${what}.`, advice, at, cause, fatal: true };
}
