/** The elements of a collection, the result of a function, or the position of one of its parameters. */
export type PartName = "element" | "result" | number;

/** Somewhere a value can be: a variable, a property, an expression, or a part of one of those. */
export class Place {
  readonly inputs: Place[] = [];
  readonly outputs: Place[] = [];
  /** Places that may hold the same array or function share their parts. One of them keeps the parts for all. */
  private keeper: Place | undefined;
  private parts: Map<PartName, Place> | undefined;

  /** `isComputed` is set if its value is made from its inputs, and is not one of them. */
  constructor(readonly isComputed = false) {}

  part(name: PartName): Place {
    const parts = (Place.keeperOf(this).parts ??= new Map<PartName, Place>());
    const part = parts.get(name) ?? new Place();
    parts.set(name, part);
    return part;
  }

  /** A number here goes into the target's value. */
  feed(target: Place): void {
    this.outputs.push(target);
    target.inputs.push(this);
  }

  /** The value here is copied to the target. An array or a function is then the same one in both. */
  copyTo(target: Place): void {
    this.feed(target);
    const pending: [Place, Place][] = [[this, target]];
    for (const pair of pending) {
      const [kept, merged] = pair.map(Place.keeperOf);
      if (kept === merged) continue;
      merged.keeper = kept;
      for (const [name, part] of merged.parts ?? []) {
        const same = (kept.parts ??= new Map<PartName, Place>()).get(name);
        if (same) {
          same.feed(part);
          part.feed(same);
          pending.push([same, part]);
        } else kept.parts.set(name, part);
      }
    }
  }

  shareWith(other: Place): void {
    this.copyTo(other);
    other.feed(this);
  }

  private static keeperOf(place: Place): Place {
    let keeper = place;
    while (keeper.keeper) keeper = keeper.keeper;
    if (keeper !== place) place.keeper = keeper;
    return keeper;
  }
}

/** The starting places, and all that `next` leads to from them. */
export function reachable(starts: Iterable<Place>, next: (place: Place) => readonly Place[]): Set<Place> {
  const found = new Set(starts);
  // The set grows as it is walked.
  for (const place of found) for (const other of next(place)) found.add(other);
  return found;
}
