import type { Children, FrameReference, Item } from "../debugger/types";
import { UserError } from "../formats/diagnostic";

export interface Container {
  readonly frame: FrameReference | undefined;
  /** Asked anew each time, as setting a variable changes what a scope holds. */
  readonly children: () => Children;
  /** The rows that the client has been given, by name. */
  readonly shown: Map<string, Item>;
}

/** Numbers for what the client may refer to until the machine moves. No number is given twice, so none goes stale unnoticed. */
export class References<Referent> {
  private readonly referents = new Map<number, Referent>();
  private readonly byKey = new Map<string, number>();
  private next = 1;

  constructor(private readonly what: string) {}

  /** With a key, the same thing keeps its number. */
  add(referent: Referent, key?: string): number {
    const known = key === undefined ? undefined : this.byKey.get(key);
    if (known !== undefined) return known;
    if (key !== undefined) this.byKey.set(key, this.next);
    this.referents.set(this.next, referent);
    return this.next++;
  }

  get(reference: number): Referent {
    const referent = this.referents.get(reference);
    if (referent) return referent;
    const hasExpired = reference > 0 && reference < this.next;
    throw new UserError(
      `The ${this.what} ${reference} ${hasExpired ? "expired when the kernel went on" : "does not exist"}.`,
    );
  }

  expire(): void {
    this.referents.clear();
    this.byKey.clear();
  }
}
