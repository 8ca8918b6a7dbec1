class Link {
  next: unknown = null;
}
function circle(length: number): unknown {
  const first = new Link();
  let last: unknown = first;
  for (let index = 1; index < length; index++) last = index % 2 ? [last] : { inner: last };
  first.next = last;
  return { first };
}
const none = null as unknown as object;
const fixed: { size: number } = {
  get size() {
    return 1;
  },
};
const attempts: (() => unknown)[] = [
  () => ([] as number[]).reduce((a, b) => a + b),
  () => new Array<number>(2).reduceRight((a, b) => a + b),
  () => new Int8Array(0).reduce((a, b) => a + b),
  () => new Array(-1),
  () => Array(2 ** 32),
  () => new Array(NaN),
  () => ([1].length = -1),
  () => Array.from({ length: 2 ** 32 }),
  () => Array.from({ length: -1 }),
  () => new Uint8Array(-1),
  () => new Int32Array(2 ** 40),
  () => new Uint8Array(2).set([1, 2], 1),
  () => new Uint8Array(2).set([], -1),
  () => [1].with(1, 0),
  () => [1].with(-2, 0),
  () => "a".repeat(-1),
  () => "ab".repeat(2 ** 28),
  () => "".repeat(2 ** 40),
  () => "a".padStart(2 ** 30),
  () => "a".padEnd(2 ** 30, "xy"),
  () => String.fromCodePoint(65, -1),
  () => String.fromCodePoint(0x110000),
  () => (1).toString(1),
  () => (1).toString(37),
  () => (1).toFixed(-1),
  () => (1).toFixed(101),
  () => Object.keys(none),
  () => Object.values(none),
  () => Object.entries(none),
  () => Object.assign(none, {}),
  () => Object.hasOwn(none, "a"),
  () => (fixed.size = 2),
  ...[1, 2, 3, 4, 6].map((length) => () => JSON.stringify(circle(length))),
];
for (const attempt of attempts) {
  try {
    console.log(attempt());
  } catch (error) {
    console.log(error instanceof RangeError, error instanceof TypeError, `${error}`);
  }
}
export {};
