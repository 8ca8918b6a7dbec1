import { describe, expect, it } from "vitest";
import { compile } from "../../../src/toolchain/compiler";
import { MAX_NESTING } from "../../../src/toolchain/compiler/frontend/subset";
import { inMemory, LIBRARY_FOLDER } from "./harness";

function diagnosticsOf(files: Parameters<typeof inMemory>[0], wanted: string[] = []) {
  return compile({ ...inMemory(files), libraryFolder: LIBRARY_FOLDER, wantedSymbols: new Set(wanted) }).diagnostics;
}

/** Each line that ends in `//! text` has an error with that text, and no other line has one. */
function expectMarkedErrors(source: string) {
  const expected = source.split("\n").flatMap((text, index) => {
    const [, marked] = text.split("//! ");
    return marked ? [{ line: index + 1, message: expect.stringContaining(marked) }] : [];
  });
  expect(diagnosticsOf(source).map(({ position, message }) => ({ line: position?.line, message }))).toEqual(expected);
}

describe("what cannot behave as in Node is refused, with what to write instead", () => {
  it("by its syntax", () => {
    expectMarkedErrors(`
      let anything: any; //! write unknown
      async function later() {} //! Use a thread
      function* count() {} //! only when it is asked for
      class Walker { *walk() {} } //! Generators are not supported
      const half = 0.5; //! count in a smaller unit
      const most = 8 * 0.75; //! It equals 75 / 100
      const small = 1e-3; //! is not an integer
      const huge = 0x1_0000_0000_0000_0000; //! does not fit in the 64 bits
      const big = 10n; //! an array of digits
      const pattern = /a+/; //! Use split, indexOf
      const Anonymous = class {}; //! Declare the class by name
      const tag = String.raw\`x\`; //! Tagged templates
      const loaded = import("./other"); //! import … from
      declare class Outside {} //! cannot be bound to assembly
      let key: symbol; //! a string that nothing else uses
      const fine = 1.0 + 2e3 + 0xffff_ffff_ffff_ffff;
    `);
  });

  it("by a name that a kernel lacks", () => {
    expectMarkedErrors(`
      import { readFileSync } from "node:fs"; //! A kernel can import "stubs"
      let best = Infinity; //! No integer behaves like it
      Math.sin(1); //! Math.sin is not available. Numbers are integers
      parseFloat("1"); //! only the digits before a point
      setTimeout(() => {}, 1); //! no event loop
      Date.now(); //! no clock
      process.exit(1); //! no Node or browser
      console.table([]); //! console.table is not available
      "a".match("a"); //! Regular expressions are not supported
      new Uint8Array(1).subarray(0); //! changes the original does not see
      new Float64Array(1); //! count in a smaller unit
      new WeakMap(); //! Use Map or Set
      JSON.parse("1"); //! Build the object
      "a".lenght; //! Did you mean 'length'?
      const wrong: number = "text"; //! not assignable to type 'number'
    `);
  });

  it("by what it means, even in a function that nobody calls", () => {
    expectMarkedErrors(`
      import { addressOf, load8 } from "stubs";
      class Base { static count = 0; static make() { return new this(); } run() {} }
      class Derived extends Base {}
      enum Computed { A = "abc".length } //! must be a constant
      function unused(a: number, b: number, kind: typeof Base) {
        const quotient = a / b; //! Math.floor(a / b)
        a /= quotient; //! must say how it rounds
        Math.floor((a / b) * 100); //! Divide last
        Math.sqrt(a); //! lose the fraction
        Math.random(); //! Math.floor(Math.random() * n)
        Math.random() < Math.random(); //! only one Math.random()
        Math.floor(a / Math.random()); //! cannot divide by it
        Math.round(Math.log2(a)); //! Math.floor(Math.log2(n))
        arguments; //! rest parameter
        addressOf(() => a); //! Name one directly
        [1].map(load8); //! can only be called
        new Base().run = () => {}; //! Make it a field
        new Base().constructor; //! true for its subclasses too
        Derived.count++; //! through the class that declares it
        Derived.make(); //! uses this
        kind.count; //! by the class's name
        const maker: { make(): Base } = Base; //! Pass an object literal
        console.log(Math); //! Name its members
        class Local { value = a; } //! Pass it to the constructor
      }
    `);
  });

  it.each([
    ["class List extends Array<number> {}", "Keep one in a field"],
    ["class Index extends Map<string, number> { first = 1; }", "uses the name first itself"],
    ['const key = "k"; class Box { [key] = 1; }', "cannot be computed"],
    ["const mix = () => Error; class Mixed extends mix() {}", "only extend a class by its name"],
    ["export const main = () => {};", "Write export function main()"],
    ["// @ts-nocheck", "relies on the types"],
    ["let x = ;", "Expression expected"],
  ])("%s", (source, message) => expectMarkedErrors(`${source} //! ${message}`));
});

it("offers a test that means the same, where a fraction is only tested", () => {
  const tests = ["a / b", "Math.sqrt(n)", "Math.log2(n)", "Math.log10(n)"].flatMap((fraction) => [
    `Number.isInteger(${fraction})`,
    `(${fraction}) % 1 === 0`,
    `${fraction} === ${fraction === "a / b" ? "c" : "k"}`,
  ]);
  const diagnostics = diagnosticsOf(
    `let [a, b, c, n, k] = [0, 0, 0, 0, 0];\n${tests.map((each) => `${each};`).join("\n")}`,
  );
  expect(diagnostics).toHaveLength(tests.length);
  const values = [-4, -1, 0, 1, 2, 3, 4, 8, 9, 10, 100];
  const outcomes = (code: string) => {
    const evaluate = new Function("a", "b", "c", `const n = a, k = c; return ${code}`);
    return values.flatMap((a) => values.flatMap((b) => values.map((c) => evaluate(a, b, c))));
  };
  diagnostics.forEach(({ message }, index) => {
    expect(outcomes(/, write (.*)\.$/.exec(message)![1]), message).toEqual(outcomes(tests[index]));
  });
});

it("warns of a test for undefined on a field that assembly can reach", () => {
  const source = `class Saved { rsp!: number }
    declare function save(saved: Saved): void;
    const saved = new Saved();
    if (saved.rsp === undefined) save(saved);`;
  expect(diagnosticsOf(source)).toMatchObject([
    { severity: "warning", message: expect.stringContaining("rsp is never undefined"), position: { line: 1 } },
  ]);
});

it("gives an error's file, line, column and length", () => {
  const files = { "main.ts": 'import "./other";', "other.ts": "let a = 4;\r\nlet b = 1 +\r\n\t a / 2;" };
  expect(diagnosticsOf(files)).toMatchObject([
    { severity: "error", position: { file: "/program/other.ts", line: 3, column: 3 }, length: 5 },
  ]);
});

it("warns of a main that nothing calls", () => {
  expect(diagnosticsOf("function main() {}")).toMatchObject([
    { severity: "warning", message: expect.stringContaining("export function main") },
  ]);
  expect(diagnosticsOf("function main() {} main();")).toEqual([]);
});

it("refuses two exports of a name that assembly uses", () => {
  const files = { "main.ts": 'import "./other"; export function tick() {}', "other.ts": "export function tick() {}" };
  expect(diagnosticsOf(files, ["tick"])).toMatchObject([{ message: expect.stringContaining("exports too") }]);
});

it("refuses an arrow function that assembly would call", () => {
  expect(diagnosticsOf("export const tick = () => {};", ["tick"])).toMatchObject([
    { message: expect.stringContaining("Write export function tick()") },
  ]);
});

describe("limits", () => {
  const nested = (depth: number) => `let n = 1; n = ${"(n + ".repeat(depth / 2)}n${")".repeat(depth / 2)};`;
  const chain = Array.from({ length: 2000 }, (_, index) => `const c${index + 1}: number = c${index} + 1;`);

  it.each([
    ["nesting just within the limit", nested(MAX_NESTING - 10)],
    [
      "a long else-if chain",
      `let n = 1; ${Array.from({ length: 700 }, (_, i) => `if (n > ${i}) n++;`).join(" else ")}`,
    ],
    ["a long chain of constants", `const c0 = 0; ${chain.join("\n")}`],
    [
      "such a chain from its end",
      {
        "main.ts": `import "./user"; const c0 = 0; ${chain.join("\n")} export { c2000 };`,
        "user.ts": `import { c2000 } from "./main"; let isLate = false; if (isLate) console.log(c2000);`,
      },
    ],
    ["a template with 140,000 parts", `let n = 1; console.log(\`${"a${n}".repeat(70_000)}\`);`],
    ["an empty file", ""],
  ])("compiles %s", (_, source) => expect(diagnosticsOf(source)).toEqual([]));

  it.each([
    ["nesting past the limit", nested(MAX_NESTING + 10), `more than ${MAX_NESTING} levels`],
    ["nesting that the parser cannot take", nested(200_000), "nested too deeply"],
    ["a sum without end", `let n = 1; n = ${"n + ".repeat(50_000)}n;`, `more than ${MAX_NESTING} levels`],
    ["a huge file", " ".repeat(5 * 2 ** 20), "Split it"],
    ["a binary file", Uint8Array.from({ length: 3000 }, (_, index) => index * 7), ""],
  ])("refuses %s", (_, source, message) => {
    const diagnostics = diagnosticsOf({ "main.ts": source });
    expect(diagnostics[0]).toMatchObject({ severity: "error", message: expect.stringContaining(message) });
    expect(diagnostics.length).toBeLessThanOrEqual(100);
  });

  const lines = (count: number, line: (index: number) => string) =>
    Array.from({ length: count }, (_, index) => line(index));

  it.each([
    [
      "return types that are inferred from each other",
      { "main.ts": `${lines(5000, (i) => `function f${i}() { return f${i + 1}(); }`).join("\n")} function f5000() {}` },
      "Write out the types",
    ],
    [
      "a string that doubles 30 times",
      { "main.ts": `enum E { a0 = "text", ${lines(30, (i) => `a${i + 1} = a${i} + a${i}`).join()} }` },
      "constant string",
    ],
    [
      "files that import each other in a long chain",
      Object.fromEntries(lines(9000, (i) => `import "./m${i + 1}";`).map((text, i) => [`m${i || "ain"}.ts`, text])),
      "chain of imports",
    ],
  ])("names the cause for %s", (_, files, cause) => {
    expect(diagnosticsOf(files)).toMatchObject([{ message: expect.stringContaining(cause), position: { line: 1 } }]);
  });

  it("does not blame the program for a RangeError of the compiler's own", () => {
    const options = { ...inMemory("export function f() {}"), libraryFolder: LIBRARY_FOLDER };
    const recurse = (): never => recurse();
    for (const fail of [recurse, (): never => BigInt(0.5) as never]) {
      const wantedSymbols = Object.assign(new Set<string>(), { has: fail, [Symbol.iterator]: fail });
      expect(() => compile({ ...options, wantedSymbols })).toThrow(RangeError);
    }
    const host = { ...options.host, readFile: () => new Uint8Array(-1) };
    expect(() => compile({ ...options, host, wantedSymbols: new Set() })).toThrow(RangeError);
  });

  it("names a missing entry file", () => {
    expect(diagnosticsOf({ "other.ts": "" })).toMatchObject([{ message: expect.stringContaining("/program/main.ts") }]);
  });
});
