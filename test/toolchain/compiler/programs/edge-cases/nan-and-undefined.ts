const items = [2, 1];
const key = items[1];
let j = 0;
while (items[j] > key && j >= 0) items[j + 1] = items[j--];
items[j + 1] = key;
console.log(items);

function relations(a: number, b: number): string {
  return [a < b, a <= b, a > b, a >= b, !(a < b), a === b, a !== b, a == b, a != b, a < 3 / 2, Object.is(a, b)].join();
}
function parse(text: string): number {
  return text === "" ? 0 : parseInt(text);
}
const bad = parse("x");
for (const a of [bad, 1, Number.NaN]) for (const b of [NaN, 1, +"y"]) console.log(relations(a, b));
let later = 0;
later = Number("z");
const reading = { value: later };
console.log(later, later !== later, reading, reading.value > 0, `${later}`, later || 5, ["q"].map(Number)[0] < 1);
console.log([bad].includes(bad), [bad].indexOf(bad), [bad].lastIndexOf(bad), new Set([bad, bad]), isNaN(bad));
console.log(new Map([[bad, 1]]).get(NaN), Uint8Array.of(0).includes(bad), (bad as unknown) === (later as unknown));
switch (bad) {
  case later:
    console.log("equal");
}

const [bytes, words, table] = [new Uint8Array(1), ["b"], { a: 1 } as Record<string, number>];
let calls = 0;
const next = (): number => calls++;
console.log(items[5] < 1, items[5] >= 1, 1 > items[-1], items[5] <= items[6], items[5] < next(), bytes[1] >= 0, calls);
console.log(words[1] < "c", words[1] >= "c", "ab"[2] >= "a", table.b < 1, table["c"] >= 1, items[7] > 1 / 2);
console.log(
  items[5] === items[6],
  bytes[3] == null,
  new Map<number, number>().get(1)! < 1,
  [null as number | null][0]! >= 0,
);
const beyond = items[9];
const [, second] = bytes.length > 0 ? [1] : items;
console.log(beyond > 0, beyond <= 0, second < 1);
let end = 0;
while ("123".charCodeAt(end) >= 48) end++;
const code = "a".charCodeAt(1);
console.log(end, code < 48, isNaN("".charCodeAt(0)), code === "a".charCodeAt(2), "x" < String(bad));
export {};
