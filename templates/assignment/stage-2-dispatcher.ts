/**
 * @title Dispatcher
 * @cores 1
 */
import { assert } from "stubs";
import { checkVisits, expectNext, pass, visit } from "./stages";
import { Dispatcher } from "./thread/dispatcher";
import { Thread } from "./thread/thread";

const ROUNDS = 3;

class Runner extends Thread {
  successor: Thread = this;

  constructor(private readonly name: string) {
    super();
  }

  action(): void {
    assert(Dispatcher.active() === this, "Dispatcher.active() is not the thread that has just started");
    for (let round = 1; round <= ROUNDS; round++) {
      visit(`${this.name}${round}`);
      Dispatcher.dispatch(this.successor);
      assert(Dispatcher.active() === this, "Dispatcher.active() is not the thread that has just come back");
    }
    checkVisits();
    pass();
  }
}

export function main(): void {
  const ring = [new Runner("A"), new Runner("B"), new Runner("C")];
  for (let index = 0; index < ring.length; index++) ring[index].successor = ring[(index + 1) % ring.length];
  expectNext("A1 B1 C1 A2 B2 C2 A3 B3 C3", "Three threads dispatch each other in a ring");
  Dispatcher.go(ring[0]);
}
