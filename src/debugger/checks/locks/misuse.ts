/** Finds the first place in a lock's history at which the kernel did not hold it, but should have. */
import type { Analysis, Cause } from "../analysis";
import { atDepth, frameThatLocks, partingDepth } from "../blame-rules";
import { historyOf, type LockEvent, type LockHistory } from "./lock-history";
import { type Lock, locksTakenSince, nameOfLock } from "./locks";

export interface Misuse {
  readonly cause: Cause;
  readonly advice: string;
}

/** Replaying this much with every use of a lock watched takes a few tenths of a second. */
export const AUDITED_STEPS = 2_000_000;

const MISSING_LOCK = "Check that this function takes the lock before it does anything, and on every path.";

/** Looks at the locks that have guarded the ready list or a switch. */
export function findMisuseOfSchedulerLock(analysis: Analysis): Misuse | undefined {
  const since = analysis.origin - AUDITED_STEPS;
  for (const lock of locksTakenSince(analysis, since)) {
    const history = historyOf(analysis, lock, since);
    const guards = history.events.some(({ kind, isHeld }) => isHeld && (kind === "list-change" || kind === "switch"));
    const misuse = guards ? findMisuse(analysis, lock, history) : undefined;
    if (misuse) return misuse;
  }
  return undefined;
}

export function findMisuse(analysis: Analysis, lock: Lock, { events }: LockHistory): Misuse | undefined {
  const guardsList = events.some(({ kind, isHeld }) => kind === "list-change" && isHeld);
  // While one core is alone, only a ticket lock is damaged by being released too often.
  const event = events.find(
    ({ kind, isHeld, hasCompany }) =>
      !isHeld &&
      (kind === "release" ? lock.isTicket || hasCompany : kind === "list-change" && guardsList && hasCompany),
  );
  if (!event) return undefined;
  const name = nameOfLock(analysis, lock);
  if (event.kind === "release") {
    const before = events.filter(
      ({ core, kind, moment }) => core === event.core && kind !== "list-change" && moment < event.moment,
    );
    return explainRelease(analysis, name, event, before);
  }
  const message = `${analysis.who(event)} changes the ready list here without holding ${name}.`;
  return { cause: { message, at: { ...event, pickFrame: analysis.blame.operation } }, advice: MISSING_LOCK };
}

/** `before` are the earlier events on the core that releases. */
function explainRelease(analysis: Analysis, name: string, release: LockEvent, before: readonly LockEvent[]): Misuse {
  const { operation } = analysis.blame;
  const [earlier, previous] = [before.at(-2), before.at(-1)];
  if (previous?.kind === "switch") {
    const again = `${analysis.nameOf(release.thread)} then releases it at ${analysis.lineOf({ ...release, pickFrame: frameThatLocks })}`;
    const wasTaken =
      earlier?.kind === "release" && before.at(-3)?.kind === "take" && isSameOperation(analysis, earlier, previous);
    return wasTaken
      ? {
          cause: {
            message: `${analysis.who(earlier)} releases ${name} here, before its switch. ${again} a second time.`,
            at: { ...earlier, pickFrame: operation },
          },
          advice: "Either the thread that leaves releases the lock or the one that comes, but not both.",
        }
      : {
          cause: {
            message: `${analysis.who(previous)} switches here without holding ${name}. ${again} all the same.`,
            at: { ...previous, pickFrame: operation },
          },
          advice: MISSING_LOCK,
        };
  }
  const depth = previous?.kind === "release" ? depthOfRepetition(analysis, previous, release) : undefined;
  if (previous && depth !== undefined) {
    const first = analysis.lineOf({ ...previous, pickFrame: atDepth(depth) });
    return {
      cause: {
        message: `${analysis.who(release)} releases ${name} a second time here, after ${first}.`,
        at: { ...release, pickFrame: atDepth(depth) },
      },
      advice: "Each time that a lock is taken, it must be released exactly once.",
    };
  }
  return {
    cause: {
      message: `${analysis.who(release)} releases ${name} here without having taken it.`,
      at: {
        ...release,
        pickFrame: (frames) => (analysis.blame.scheduler(frames) ? operation(frames) : frameThatLocks(frames)),
      },
    },
    advice: MISSING_LOCK,
  };
}

function isSameOperation(analysis: Analysis, first: LockEvent, second: LockEvent): boolean {
  const [one, other] = [first, second].map((event) => analysis.blame.operation(analysis.framesAt(event))?.name);
  return one === other;
}

/** If one function has made both releases, this is its depth in the call stack. */
function depthOfRepetition(analysis: Analysis, first: LockEvent, second: LockEvent): number | undefined {
  const [one, other] = [analysis.framesAt(first), analysis.framesAt(second)];
  const depth = partingDepth(one, other);
  const isSameCallee = one.at(-2 - depth)?.name === other.at(-2 - depth)?.name;
  const isInOperation = analysis.blame.scheduler(other.slice(-1 - depth)) !== undefined;
  return isSameCallee || isInOperation || frameThatLocks(other) === other.at(-1 - depth) ? depth : undefined;
}
