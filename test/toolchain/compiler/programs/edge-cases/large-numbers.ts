/* eslint-disable no-loss-of-precision -- the loss is what is tested */
let seed = 42;
const random = (): number => (seed = (seed * 1103515245 + 12345) % 2147483648);
console.log(random(), random(), random());

class Generator {
  state = 7;
  next(): number {
    this.state *= 1103515245;
    this.state += 12345;
    this.state %= 2 ** 32;
    return Math.floor(this.state / 65536);
  }
}
const times = (a: number, b: number): number => a * b;
const generator = new Generator();
const [twister, kept] = [new Uint32Array(1), [1]];
let [hash, wide, mixed, fibonacci, previous] = [2166136261, 1, 5, 1, 0];
for (let round = 0; round < 85; round++) {
  hash = ((hash ^ round) * 16777619) >>> 0;
  wide = (wide * 6364136223846793005 + 1442695040888963407) % 4294967291;
  mixed = (mixed * 0x9e3779b97f4a7c15 - hash * hash * round) % 1000000007 || 1;
  twister[0] = 1812433253 * (twister[0] ^ (twister[0] >>> 30)) + round;
  kept.push(times(random(), -random()));
  [previous, fibonacci] = [fibonacci, fibonacci + previous];
  const product = hash * 1000003 * 31;
  if (round % 12 === 0) console.log(generator.next(), hash, wide, mixed, twister[0], product & 255, ~(product + 1));
}
console.log(
  fibonacci % 1000,
  kept.map((each) => each % 997).slice(-5),
  (hash * 2654435761) | 0,
  Math.imul(hash * seed, 3),
);
console.log((123456789012 * 987654321) % 1000, (2 ** 53 + 1) % 10, (Number.MAX_SAFE_INTEGER + 2) & 3, 10 ** 18 % 7);
console.log(Math.floor((seed * 1103515245) / 65536) % 32768, Math.floor((seed * 1103515245) / 1000003) % 100);

const untyped = new Array(1).fill(12345);
console.log((seed * 1103515245 + untyped[0]) % 1000, untyped[0] < seed / 2);
const letters = [..."abcdefghijk"];
const byReduce = letters.reduce((sum, letter) => sum * 31 + letter.charCodeAt(0), 7);
const stored = new Map([["state", { value: seed * 69069 * 4099 + 1 }]]);
for (const [, { value }] of stored) console.log(byReduce % 1009, value % 1009);

const odd = [987654321][0];
function last(this: void, _: number, large: number): number {
  return large % 1000;
}
console.log(
  last.call(undefined, 0, odd * 999999937),
  Uint32Array.of(odd * 999999929),
  new Uint8Array([odd * 999999893]),
);
console.log(
  Uint8Array.of(1).map(() => odd * 999999883),
  String.fromCharCode(odd * 999999797).charCodeAt(0),
);

const [point, table] = [{ across: 0, down: 0 }, {} as Record<string, number>];
for (const key of ["across", "down"] as const) point[key] = odd * 999999761;
table["fixed"] = odd * 999999757;
console.log(point.across % 1000, { ...table }["fix" + "ed"] % 1000);

// Ties, carries and cancellation, with both signs.
const edges = [0, 1, 3, 2 ** 26 + 1, 2 ** 27 - 1, 2 ** 32 - 1, 2 ** 52 + 1, 2 ** 53 - 1, 2 ** 53, 2 ** 62, 94906267];
const operands = [...edges, ...edges.map((each) => -each), random(), random() * 4096 + 1];
for (const a of operands) {
  let check = 0;
  for (const b of operands) {
    for (const c of [1, -2049, a, 2 ** 53 - 1]) {
      check = (check * 31 + ((a * b + c) % 1000003) + ((a * b * c - b) | 0) + ((a + b - c) % 8191)) % 1000000007;
      check ^= (a * b - b * c) % 65521;
    }
  }
  console.log(check);
}
export {};
