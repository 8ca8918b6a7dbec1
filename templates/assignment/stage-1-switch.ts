/**
 * @title Context switch
 * @cores 1
 */
import { assert } from "stubs";
import { checkVisits, expectNext, pass, visit } from "./stages";
import { Thread } from "./thread/thread";

const ROUNDS = 3;

class Runner extends Thread {
  successor: Thread = this;

  constructor(
    private readonly name: string,
    private readonly base: number,
  ) {
    super();
  }

  action(): void {
    // More values than there are preserved registers live across each switch.
    const a = this.base + 1;
    const b = this.base + 2;
    const c = this.base + 3;
    const d = this.base + 4;
    const e = this.base + 5;
    const f = this.base + 6;
    for (let round = 1; round <= ROUNDS; round++) {
      visit(`${this.name}${round}`);
      this.resume(this.successor);
      const intact = a === this.base + 1 && b === a + 1 && c === b + 1 && d === c + 1 && e === d + 1 && f === e + 1;
      assert(intact, "a thread's local variables changed while it was switched out");
    }
    checkVisits();
    pass();
  }
}

export function main(): void {
  const ring = [new Runner("A", 100), new Runner("B", 200), new Runner("C", 300)];
  for (let index = 0; index < ring.length; index++) ring[index].successor = ring[(index + 1) % ring.length];
  expectNext("A1 B1 C1 A2 B2 C2 A3 B3 C3", "Three threads resume each other in a ring");
  ring[0].go();
}
