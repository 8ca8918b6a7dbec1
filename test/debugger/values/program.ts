import { existsSync } from "node:fs";
import { join } from "pathe";
import { scratchFolder } from "../../support/scratch";
import { bootTarget, buildTypeScript, runToMark } from "../../support/target";

const MAIN = `
import { Queue, QueueLink } from "stubs";
import { other } from "./other";

enum State { New, Ready = 5, Ended = -1 }
interface Named { name: string }

abstract class Shape extends QueueLink {
  static created = 0;
  static get next(): number { return Shape.created + 1; }
  readonly id = ++Shape.created;
  state = State.Ready;
  abstract area(): number;
}

class Square extends Shape implements Named {
  name = "squ\\"are\\n";
  peer: Shape | null = null;
  weight: number | undefined = undefined;
  constructor(public side: number) { super(); }
  area(): number {
    const doubled = this.side * 2;
    return (doubled * this.side) >> 1; // @area
  }
}

const count = 3;
const first = new Square(4);
const second = new Square(-7);
first.peer = second;
second.peer = first;
second.weight = -9;
const shape: Shape = first;
const named: Named = second;
const numbers = [1, -2, 3];
const shapes: Shape[] = [first, second];
const stack = new Uint8Array(4096);
stack[4095] = 200;
const words = new Int32Array(2);
words[1] = -5;
const point = { x: 1, y: "two", z: true };
const table = new Map<string, number>();
table.set("one", 1).set("two", 2);
const seen = new Set<number>();
seen.add(8);
const record: Record<string, number> = { "odd key": 1 };
const queue = new Queue<Shape>();
queue.enqueue(first);
let flag = true;
let maybe: number | null = null;

function walk(steps: number, label: string): number {
  let total = 0;
  const add = (amount: number): void => {
    total += amount;
    flag = total > 0; // @closure
  };
  for (let step = 0; step < steps; step++) {
    const label = step * 10;
    add(label + shape.area()); // @loop
  }
  return total + label.length;
}

const result = walk(100, "walk") + other(count);
console.log(result, flag, maybe, first.side, numbers.join(), named.name, point.y, shapes.length, record["odd key"]); // @end
`;

const OTHER = `
let count = 1000;
export function other(added: number): number {
  count += added;
  return count; // @other
}
`;

let built: ReturnType<typeof buildTypeScript> | undefined;

/** A TypeScript program with one of each kind of value, stopped at a marked line. */
export function stoppedAt(mark: "area" | "closure" | "loop" | "other" | "end") {
  // Scratch folders are removed after each test file, while this module stays loaded.
  if (!built || !existsSync(built.path))
    built = buildTypeScript(join(scratchFolder({ "main.ts": MAIN, "other.ts": OTHER }), "main.ts"));
  const file = mark === "other" ? join(built.path, "../other.ts") : built.path;
  return runToMark(bootTarget(built.path, 1, built.image), file, mark);
}
