import { join } from "pathe";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { buildCppKernel } from "../support/cpp-kernels";
import { DapClient } from "../support/dap-client";
import { lacks } from "../support/judges";
import { scratchFolder } from "../support/scratch";

const SCRIPT = `
class Link { next: Link | null = null; }
const text = "ab".repeat(3000);
const numbers: number[] = [];
for (let index = 0; index < 2000; index++) numbers.push(index);
const table = new Map<number, string>();
for (const key of numbers) table.set(key, "v");
const nested = { rows: [[1, 2], [3]], inner: { text } };
const ring = new Link();
ring.next = ring;
const twice = [ring, ring];
let chain = new Link();
for (let index = 0; index < 5000; index++) {
  const link = new Link();
  link.next = chain;
  chain = link;
}
let tree: unknown[] = [];
for (let index = 0; index < 60; index++) tree = [tree, tree];
console.log(text, numbers, table, nested, twice, chain, tree);
`;

const CPP = `
struct Point { int x, y; };
struct Shape { Point corners[40]; char name[3000]; } shape;
extern "C" int main_ap() { return 0; }
extern "C" int main() {
    for (int index = 0; index < 40; index++) shape.corners[index] = {index, -index};
    for (int index = 0; index < 2999; index++) shape.name[index] = 'n';
    return 0; // filled
}
`;

let client: DapClient;
const copy = (expression: string) => client.evaluate(expression, { context: "clipboard" });
const list = (count: number, part: (index: number) => unknown) =>
  Array.from({ length: count }, (_, index) => part(index)).join(", ");

async function stopAt(program: string, file: string, line: string) {
  client = await DapClient.launch({ program, cores: 1 });
  await client.breakAt(file, line);
  await client.run();
}

describe("a copied TypeScript value", () => {
  beforeAll(() => {
    const main = join(scratchFolder({ "main.ts": SCRIPT }), "main.ts");
    return stopAt(main, main, "console.log");
  });
  afterAll(() => client.close());

  it("is whole, where a watch shows only its start", async () => {
    expect(await copy("text")).toBe(`"${"ab".repeat(3000)}"`);
    expect(await copy("numbers")).toBe(`Array(2000) [${list(2000, (index) => index)}]`);
    expect(await copy("numbers,x")).toMatch(/, 0x7cf\]$/);
    expect(await copy("table")).toBe(`Map {${list(2000, (index) => `${index} => "v"`)}}`);
    expect(await copy("nested")).toBe(
      `{rows: Array(2) [Array(2) [1, 2], Array(1) [3]], inner: {text: "${"ab".repeat(3000)}"}}`,
    );
    for (const name of ["text", "numbers", "table", "nested"]) expect(await client.evaluate(name)).toContain("…");
  });

  it("marks an object inside itself, but repeats one that only occurs twice", async () => {
    expect(await copy("twice")).toBe("Array(2) [Link {next: [Circular]}, Link {next: [Circular]}]");
  });

  it("ends at the limits of depth and length", async () => {
    expect(await copy("chain")).toBe(`${"Link {next: ".repeat(200)}Link {…}${"}".repeat(200)}`);
    const tree = await copy("tree");
    expect(tree).toContain("…");
    expect(tree.length).toBeLessThan(1_010_000);
  });
});

it.skipIf(lacks("g++", "nasm", "make"))("a copied C++ value is whole", async () => {
  const { elf, folder } = buildCppKernel("example", { files: { "main.cc": CPP } });
  await stopAt(elf, join(folder, "main.cc"), "// filled");
  const corners = list(40, (index) => `{x = ${index}, y = ${-index}}`);
  expect(await copy("shape")).toBe(`{corners = {${corners}}, name = "${"n".repeat(2999)}"}`);
  await client.close();
});
