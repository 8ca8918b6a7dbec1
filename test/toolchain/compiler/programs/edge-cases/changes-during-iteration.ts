const table: Record<string, number> = { a: 1, b: 2, c: 3, d: 4 };
for (const key in table) {
  console.log(key);
  delete table.b;
  delete table[key === "a" ? "d" : "none"];
  table.e = 5;
}
const shrinking = [1, 2, 3, 4];
for (const index in shrinking) console.log(index, shrinking.pop());

const [map, set, list] = [new Map<number, number>(), new Set<number>(), [] as number[]];
const finished = [map.keys(), map.entries(), set.values(), list.values(), list.entries(), list.keys()];
console.log(finished.map((each) => each.next().done));
const fresh = [map.values(), set.keys(), list.values()];
map.set(1, 1).set(2, 2);
set.add(1);
list.push(1, 2, 3);
console.log([...finished, ...fresh].map((each) => each.next().done));
map.forEach((value, key) => {
  console.log(key);
  map.clear();
  if (value < 3) map.set(key, value + 1);
});

const replace = (_: number, index: number, whole: { [index: number]: number }): number => (whole[index] = 9);
console.log([1, 2].find(replace), [1, 2].findLast(replace), Uint8Array.of(1, 2).find(replace));
console.log([1, 2].filter(replace), Uint8Array.of(1, 2).filter(replace), Uint8Array.of(1, 2).map(replace));
const buffer: number[] = [];
console.log([1, 2].flatMap((each) => (buffer.push(each), buffer)));
console.log(Array.from(list, (each) => (list.length < 5 ? list.push(0) : each)));
console.log(Array.from(set, (each) => each < 3 && set.add(each + 1).size));
const sorted = [3, 1, 2];
console.log(sorted.sort((a, b) => (sorted.shift(), a - b)));

function deleting(): Record<string, number> {
  const object: Record<string, number> = {
    get a() {
      delete object.b;
      return 1;
    },
    b: 2,
  };
  return object;
}
console.log(Object.values(deleting()), Object.entries(deleting()), { ...deleting() }, Object.assign({}, deleting()));
const written: unknown[] = [{ toJSON: (key: string) => ((written[1] = key), undefined) }, 2];
console.log(JSON.stringify(written));
export {};
