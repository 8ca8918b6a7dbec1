/** Learns each core's life pointer: the pointer that follows the core from thread to thread. */
import { pointedStruct } from "../objects/layout";
import { isReference, matchesName, type Place } from "../objects/walk";
import { type MemoryScan, threadAround } from "../threads/memory-scan";
import type { ThreadTracker } from "../threads/tracker";
import type { InspectedSwitch } from "../types";
import { isOfClass } from "./ownership";
import { membershipOf, type Queue } from "./queues";

/** A pointer that has pointed at a core's thread at a switch. */
interface Candidate {
  readonly place: Place;
  /** At how many switches it has done so. */
  readonly matches: number;
  readonly hasJustMatched: boolean;
  /** It has done so at two switches in a row, which no pointer to one thread does. */
  readonly hasFollowed: boolean;
}

/** By core; undefined until the core's first switch. */
export type LifePointersState = readonly (readonly Candidate[] | undefined)[];

const PROVEN_MATCHES = 2;
/** Some kernels let the thread that comes set the life pointer. At the switch it then names the one that leaves. */
const LATE_MATCH = 0.5;
/** Each search takes a scan of memory, so only the first switches get one of their own. */
const SWITCHES_WITH_RETRIES = 12;

export class LifePointers {
  state: LifePointersState = [];

  constructor(
    private readonly tracker: ThreadTracker,
    private readonly hint: string | undefined,
  ) {}

  /** The likeliest comes first. */
  of(core: number): Place[] {
    return (this.state[core] ?? [])
      .filter(({ place, matches }) => matches >= PROVEN_MATCHES || (matches > 0 && isOfClass(place)))
      .sort((a, b) => b.matches - a.matches)
      .map(({ place }) => place);
  }

  /** The pointers that have followed a core. For a core that none has followed yet, it gives the members that might. */
  get all(): Place[] {
    return this.state.flatMap((candidates = []) => {
      const proven = candidates.filter(({ hasFollowed }) => hasFollowed);
      return (proven.length > 0 ? proven : candidates.filter(({ place }) => isOfClass(place))).map(
        ({ place }) => place,
      );
    });
  }

  /** A kernel may start its first thread without setting the life pointer, so the search is repeated. */
  needsScan(event: InspectedSwitch): boolean {
    const { core, left, entered } = event;
    const isEarly = this.tracker.switches < SWITCHES_WITH_RETRIES && left?.turns === 1 && entered?.turns === 1;
    return !this.state[core] || (isEarly && !this.hasOne(event));
  }

  /** Every pointer to the two threads of a switch may be it, except the links of threads and the parts of queues. */
  search(event: InspectedSwitch, scan: MemoryScan, queues: readonly Queue[]): void {
    const known = this.state[event.core] ?? [];
    const threads = this.hasOne(event)
      ? []
      : [event.entered, event.left].flatMap((thread) => thread?.object?.address ?? []);
    const isInQueue = membershipOf(queues);
    const { hint } = this;
    const named = hint !== undefined && scan.places.some((place) => matchesName(place, hint)) ? hint : undefined;
    const found = (threads.length > 0 ? scan.places : [])
      .filter((place) => isReference(place.type) && threads.includes(this.threadIn(place) ?? 0))
      .filter(({ address }) => known.every(({ place }) => place.address !== address))
      .filter(({ address }) => !this.tracker.registry.locals.some(({ start }) => start === address))
      .filter((place) => (named ? matchesName(place, named) : !isInQueue(place) && !threadAround(place, scan)));
    this.set(event.core, [
      ...known,
      ...found.map((place) => ({ place, matches: 0, hasJustMatched: false, hasFollowed: false })),
    ]);
  }

  observe(event: InspectedSwitch): void {
    const candidates = (this.state[event.core] ?? []).map(({ place, matches, hasJustMatched, hasFollowed }) => {
      const match = this.matchOf(place, event);
      return {
        place,
        matches: matches + match,
        hasJustMatched: match === 1,
        hasFollowed: hasFollowed || (hasJustMatched && match === 1),
      };
    });
    this.set(event.core, candidates);
  }

  private hasOne(event: InspectedSwitch): boolean {
    return (this.state[event.core] ?? []).some(
      ({ place, matches }) =>
        matches >= PROVEN_MATCHES || this.matchOf(place, event) >= (isOfClass(place) ? LATE_MATCH : 1),
    );
  }

  private matchOf(place: Place, { entered, left }: InspectedSwitch): number {
    const thread = this.threadIn(place);
    if (thread === undefined) return 0;
    return thread === entered?.object?.address ? 1 : thread === left?.object?.address ? LATE_MATCH : 0;
  }

  private threadIn({ address, type }: Place): number | undefined {
    const { objects, threadClasses, classes } = this.tracker.registry;
    return threadClasses.threadAt(objects.read(address), pointedStruct(type), classes)?.address;
  }

  private set(core: number, candidates: readonly Candidate[]): void {
    this.state = Object.assign([...this.state], { [core]: candidates });
  }
}
