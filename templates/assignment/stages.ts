/** What the stage tests share. */
import { Core, panic } from "stubs";

let expected = "";
let tested = "";
let trace = "";

/** Says in which order the next visits must come, and which rule that order tests. */
export function expectNext(order: string, rule: string): void {
  expected = order;
  tested = rule;
  trace = "";
}

/** Records that a thread got to a point. It fails at the first visit too many, as the test may never get its turn again. */
export function visit(point: string): void {
  trace = trace === "" ? point : `${trace} ${point}`;
  if (trace.length > expected.length) checkVisits();
}

/** Fails unless all the expected visits have come. */
export function checkVisits(): void {
  const came = trace === "" ? "no other thread ran" : `it was "${trace}"`;
  if (trace !== expected) panic(`${tested}: expected the order "${expected}", but ${came}`);
}

/** `stubs test` looks for this line. */
export function pass(): never {
  console.log("Stage passed.");
  Core.halt();
}
