import { Ids, shared } from "./unset-declarations";

if (Ids.next === undefined) Ids.next = 100;
Ids.isOn ??= true;
const ids = new Ids();
console.log(Ids.next++, Ids.next, Ids.isOn, ids.limit ?? 5, typeof ids.isFull, ids, shared === undefined);
console.log(ids.limit > 0, ids.limit <= 0, ids.limit === 0, ids.isFull === false, ids.currentLimit() == null);
const { limit = 7 } = ids;
const isMissing = (value: number): boolean => value === undefined;
console.log(limit, isMissing(ids.limit), JSON.stringify(ids));
ids.limit = 0;
console.log(ids.limit ?? 5, isMissing(ids.limit), ids.limit + 1);

class Lazy {
  before = this.peek();
  size: number;
  count = 3;
  constructor() {
    console.log(this.peek());
    this.size = 2;
  }
  peek(): string {
    return `${this.size ?? "no size"} ${this.count === undefined}`;
  }
}
console.log(new Lazy(), new Lazy().peek());

let best: number;
function offer(value: number): void {
  if (!(value <= best)) best = value;
}
[-5, -7].forEach(offer);
function local(): void {
  let first!: number;
  const copy = first;
  console.log(copy ?? "unset", first, best);
  first = 1;
  first++;
}
local();

const sparse = [4];
const blank = {} as { size: number };
let picked = 0;
picked = sparse[3];
const size = blank.size;
console.log(picked ?? "none", isMissing(sparse[1]), isMissing(blank.size), size === undefined);
