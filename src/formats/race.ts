/** A race as the reports and `launch.json` have it. Moments count the steps that all cores together have made. */
import type { SourcePosition } from "./diagnostic";

/** How to force the order that shows a race. It holds for one build, number of cores and seed. */
export interface RaceReplay {
  /** The access that is held back: its core, the address of its instruction, and the moment before it. */
  readonly first: readonly [core: number, pc: number, moment: number];
  /** The access that comes in between. */
  readonly second: readonly [core: number, pc: number, moment: number];
  /** The moment from which the run goes on as usual. */
  readonly until: number;
  /** An interrupt comes before the first access. Otherwise its core waits. */
  readonly interrupt?: boolean;
  /** The first instruction has read these bytes already when its core waits. */
  readonly split?: readonly [address: number, size: number];
  /** Afterwards both cores make their steps by turns for a while. */
  readonly abreast?: boolean;
}

export interface Race<Place> {
  readonly variable: string;
  /** The one that lacks the protection comes first. */
  readonly accesses: readonly RacingAccess<Place>[];
}

export interface RacingAccess<Place> {
  readonly kind: "read" | "write";
  readonly thread: string;
  readonly core: number;
  /** The names of the spin locks that it holds. */
  readonly locks: readonly string[];
  /** The innermost frame comes first. */
  readonly stack: readonly { readonly function: string; readonly place?: Place }[];
}

/** The debugger and the reports write places differently. */
export function withPlaces<From, To>(race: Race<From>, convert: (place: From | undefined) => To | undefined): Race<To> {
  return {
    variable: race.variable,
    accesses: race.accesses.map((access) => ({
      ...access,
      stack: access.stack.map((frame) => ({ function: frame.function, place: convert(frame.place) })),
    })),
  };
}

/** "app[1] on core 0 writes it, and holds the lock guard". It may also hold locks that the debugger does not recognise. */
export function describeAccess({ kind, thread, core, locks }: RacingAccess<unknown>): string {
  return `${thread} on core ${core} ${kind}s it${locks.length > 0 ? `, and holds ${locks.join(" and ")}` : ""}`;
}

/** What tells one mistake from another. */
export interface RaceIdentity {
  readonly kind: string;
  /** The names of the functions that a finding's line and its cause lie in. */
  readonly functions?: readonly (string | undefined)[];
  readonly position?: SourcePosition;
  readonly race?: Race<SourcePosition> & {
    /** The name of the object that the variable is a part of. */
    readonly owner: string;
    /** One side holds a lock that the other lacks. */
    readonly lacksLock: boolean;
  };
}

/**
 * Whether another finding is about the same mistake as a race. A lock that one function lacks shows on many variables,
 * and in many ways. An object that has no lock at all shows in many functions, and so do others of its class.
 */
export function isSameRace(one: RaceIdentity, other: RaceIdentity): boolean {
  const { race, functions: [guilty] = [] } = one;
  if (!race) return false;
  const called = race.accesses[0].stack.map((frame) => frame.function);
  const unprotected = guilty === undefined ? [] : [guilty, ...called.slice(0, Math.max(0, called.indexOf(guilty)))];
  if (!other.race) return isSuspicionOfRace(other) || unprotected.some((name) => other.functions?.includes(name));
  if (isCalledAt(one, other) || isCalledAt(other, one)) return true;
  if (race.lacksLock && other.race.lacksLock) return guilty === other.functions?.[0];
  const linesOf = ({ accesses }: Race<SourcePosition>): string =>
    JSON.stringify(accesses.map(({ stack }) => stack.at(0)?.place));
  return race.owner === other.race.owner || linesOf(race) === linesOf(other.race);
}

/** Whether the unprotected access of one race is made in a call at the line of another, which then says more. */
export function isCalledAt({ race }: RaceIdentity, { position }: RaceIdentity): boolean {
  const callers = race?.accesses[0].stack.slice(1) ?? [];
  return callers.some(({ place }) => !!place && place.file === position?.file && place.line === position.line);
}

/** This finding says that two cores have changed the ready list without a lock, but not what that does, or why. */
export function isSuspicionOfRace({ kind }: RaceIdentity): boolean {
  return kind === "ready-list-race";
}
