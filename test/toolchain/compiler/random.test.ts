import { join } from "pathe";
import { expect, it } from "vitest";
import { lacks } from "../../support/judges";
import { Qemu } from "../../support/qemu";
import { scratchFolder } from "../../support/scratch";
import { buildElf, inMemory, outputOfElf } from "./harness";

const DRAWS = 3000;
/** About five standard deviations of a share among so many draws. */
const TOLERANCE = 0.045;

const FORMULAS = [
  "Math.floor(Math.random() * n)",
  "Math.floor(n * Math.random()) + 1",
  "Math.floor(Math.random() * (n - 2 + 1) + 2)",
  "Math.floor(Math.random() * -n)",
  "Math.floor(Math.random() * (n - 5))",
  "Math.floor((Math.random() * 2 ** 53) / 2 ** 51)",
  "Math.ceil(Math.random() * n)",
  "Math.round(Math.random())",
  "Math.round(3 - Math.random() * n)",
  "Math.trunc((Math.random() - 0.5) * n)",
  "(Math.random() * n) | 0",
  "~~((Math.random() * n) / 2)",
  "+(Math.random() < 0.5)",
  "+(0.1 >= Math.random())",
  "+(Math.random() > 1 / n)",
  "+(Math.random() * 100 < 30)",
  "+(Math.random() / -n < -0.15)",
];

const PROGRAM = `
import { Core } from "stubs";
let n = 5;
${FORMULAS.map((formula) => `draw(() => ${formula});`).join("\n")}
function draw(formula: () => number): void {
  const counts = new Int32Array(16);
  for (let index = 0; index < ${DRAWS}; index++) counts[formula() + 8]++;
  console.log(counts.join());
}
export function main(): void {
  Core.startOthers();
  main_ap();
}
export function main_ap(): void {
  for (let index = 0; index < 20; index++) console.log("core", Math.floor(Math.random() * 2 ** 50));
}`;

let elf: Uint8Array | undefined;
const kernel = () => (elf ??= buildElf(inMemory(PROGRAM)));

/** What the formula gives in Node, for random numbers that are spread evenly. */
function sharesInNode(formula: string) {
  const evaluate = new Function("random", "n", `return ${formula.replace("Math.random()", "random")}`);
  const shares = Array(16).fill(0);
  for (let index = 0; index < DRAWS; index++) shares[evaluate((index + 0.5) / DRAWS, 5) + 8] += 1 / DRAWS;
  return shares;
}

it("Math.random gives the values that it gives in Node, as often as there", () => {
  const lines = outputOfElf(kernel()).split("\n");
  FORMULAS.forEach((formula, index) => {
    const [shares, expected] = [lines[index].split(",").map((count) => +count / DRAWS), sharesInNode(formula)];
    expect(shares.map(Boolean), formula).toEqual(expected.map(Boolean));
    expect(Math.max(...shares.map((share, value) => Math.abs(share - expected[value]))), formula).toBeLessThan(
      TOLERANCE,
    );
  });
});

it("the seed decides the numbers, and no two cores get the same one", () => {
  const numbers = (seed: number) => outputOfElf(kernel(), { cores: 4, seed }).match(/core \d+/g)!;
  const [first, again, other] = [1, 1, 2].map(numbers);
  expect(again).toEqual(first);
  expect(new Set([...first, ...other]).size).toBe(2 * 4 * 20);
});

it.skipIf(lacks("qemu-system-x86_64"))("QEMU gives the numbers of seed 0", async () => {
  const expected = outputOfElf(kernel());
  await Qemu.run({ elf: join(scratchFolder({ "random.elf": kernel() }), "random.elf") }, async (qemu) => {
    await qemu.waitForSerial(/(core \d+\n){20}/);
    expect(qemu.serial()).toBe(expected);
  });
});
