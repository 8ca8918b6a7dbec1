import { describe, expect, it } from "vitest";
import { evaluate } from "../../../src/debugger/expressions";
import { coreFrames } from "../../../src/debugger/stack";
import { scopesOf } from "../../../src/debugger/values";
import type { Context, Item } from "../../../src/debugger/values/types";
import { buildValues, type ValuesBuild } from "../../debuginfo/programs";
import { lacks } from "../../support/judges";
import { bootTarget, runTo, runToMark } from "../../support/target";
import { stoppedAt } from "./program";

const texts = (items: Item[] = []) =>
  Object.fromEntries(items.map(({ name, text }) => [name, text.replace(/0x\w{5,}/g, "0x…")]));
const rows = (context: Context, kind: string) =>
  scopesOf(context)
    .find((scope) => scope.kind === kind)!
    .children.list();
const children = (context: Context, text: string) => texts(evaluate(context, text).children?.list());

/** Each row's expression must give that row again. */
function checkExpressions(context: Context, items: Item[], depth: number): number {
  return items.reduce((count, item) => {
    if (item.expression) expect(evaluate(context, item.expression).text, item.expression).toBe(item.text);
    const readable =
      depth > 0 ? item.children?.list({ count: 12 }).filter(({ text }) => !text.startsWith("<unreadable")) : [];
    return count + Number(item.expression !== undefined) + checkExpressions(context, readable ?? [], depth - 1);
  }, 0);
}

describe("TypeScript values", () => {
  it("are shown as TypeScript", () => {
    expect(texts(rows(stoppedAt("end"), "globals"))).toMatchObject({
      count: "3",
      flag: "true",
      maybe: "null",
      numbers: "Array(3) [1, -2, 3]",
      shapes: "Array(2) [Square {…}, Square {…}]",
      words: "Int32Array(2) [0, -5]",
      point: '{x: 1, y: "two", z: true}',
      table: 'Map {"one" => 1, "two" => 2}',
      seen: "Set {8}",
      record: "{odd key: 1}",
      "Shape.created": "2",
      "count (other.ts)": "1003",
    });
  });

  it("have their dynamic class behind a base class or an interface, and may form cycles", () => {
    const context = stoppedAt("end");
    const square = {
      id: "2",
      state: "Ready",
      name: '"squ\\"are\\n"',
      peer: expect.stringMatching(/^Square \{/),
      weight: "-9",
      side: "-7",
    };
    expect(children(context, "named")).toMatchObject(square);
    expect(children(context, "shape.peer.peer.peer")).toMatchObject(square);
    expect(children(context, "shape").weight).toBe("undefined");
    expect(children(context, "table")).toEqual({ '"one"': "1", '"two"': "2" });
  });

  it("come in pages from a large array", () => {
    const { children, text, memoryAddress } = evaluate(stoppedAt("end"), "stack");
    expect([children?.indexedCount, text.length < 120, children?.list().length]).toEqual([4096, true, 1000]);
    const page = children!.list({ start: 4094, count: 100, hex: true });
    expect(texts(page)).toEqual({ "[4094]": "0x0", "[4095]": "0xc8" });
    expect(page[1].storage).toEqual({ address: memoryAddress! + 4095, size: 1 });
  });

  it("include this, shadowed and captured locals, and those of callers", () => {
    const context = stoppedAt("area");
    expect(texts(rows(context, "locals"))).toEqual({ this: expect.stringMatching(/^Square \{/), doubled: "8" });
    const caller = { ...context, frame: coreFrames(context.target, 0).find(({ name }) => name === "walk") };
    expect(texts(rows(caller, "locals"))).toMatchObject({
      steps: "100",
      "label (outer)": '"walk"',
      label: "0",
      step: "0",
      total: "0",
      add: expect.stringMatching(/^ƒ /),
    });
    expect(texts(rows(stoppedAt("closure"), "locals"))).toMatchObject({ amount: "16", total: "16" });
  });

  it("say so when an object has been overwritten", () => {
    const context = stoppedAt("end");
    context.target.machine.memory.write(evaluate(context, "first").memoryAddress!, new Uint8Array(8).fill(0x41));
    expect(evaluate(context, "shape").text).toMatch(/^<no object at 0x/);
  });

  it("can each be reached again by its expression", () => {
    const context = stoppedAt("area");
    expect(
      checkExpressions(
        context,
        [...rows(context, "locals"), ...rows(context, "globals"), ...rows(context, "registers")],
        2,
      ),
    ).toBeGreaterThan(150);
  });
});

describe("registers", () => {
  it("have their flags decoded, and a caller has only those that it keeps", () => {
    const context = stoppedAt("area");
    context.target.machine.cores[0].set("rflags", 0x847n);
    const [top, caller] = coreFrames(context.target, 0).map((frame) => rows({ ...context, frame }, "registers"));
    expect(texts(top)).toMatchObject({
      rflags: "0x847 [CF PF ZF OF]",
      rip: expect.stringMatching(/^0x… <Square\.area\+\d+>$/),
    });
    expect(texts(top.find(({ name }) => name === "rflags")?.children?.list())).toMatchObject({
      ZF: "true",
      IF: "false",
    });
    expect(texts(top.find(({ name }) => name === "Control")?.children?.list()).efer).toContain("LME LMA");
    expect(caller.map(({ name }) => name).join(" ")).toBe("rsp rip rbx rbp r12 r13 r14 r15 Segments Control");
  });
});

describe.skipIf(lacks("g++", "clang++", "nasm", "make"))("C++ values", () => {
  function stoppedIn(build: ValuesBuild, mark: string) {
    const { elf, folder } = buildValues(build);
    return runToMark(bootTarget(elf), `${folder}/main.cc`, mark);
  }

  it.each<ValuesBuild>(["g++ -O0, DWARF 5", "clang -O0, DWARF 3, 32 bits"])("are shown as C++ from %s", (build) => {
    const context = stoppedIn(build, "main");
    expect(texts(rows(context, "globals"))).toMatchObject({
      bits: "{low = 5, negative = -7, flag = true, wide = 734744827512, colour = BLUE}",
      level: "Low",
      permissions: "READ | RUN",
      grid: "{{…}, {…}}",
      text: '"a \\"quote\\"\\n"',
      tiny: "-100",
      half: "0.1",
      third: "-0.3333333333333333",
      extended: "2.5",
      named: "0x… <square> (Square)",
      nothing: "nullptr",
      callback: "0x… <twice>",
      "shadows::entered": "43",
    });
    expect(children(context, "named")).toEqual({
      "Shape::id": "2", next: "nullptr", value: "0", name: '0x… "square"', "Named::id": "-1", side: "4", "Shape::created": "2", "Shape::LIMIT": "64",
    }); // prettier-ignore
    expect(children(context, "right")).toEqual({ root: "7", left: "1", right: "2", bottom: "3" });
    expect(children(context, "variant")).toMatchObject({ word: "67305985", bytes: "{1, 2, 3, 4}" });
    expect(children(context, "cycle[0].next")).toEqual({ next: "0x… <cycle[0]>", value: "20" });
    expect(children(context, "secret").secret).toBe("-42");
    expect(children(context, "packed").tag).toBe("112 'p'");
    expect(checkExpressions(context, [...rows(context, "locals"), ...rows(context, "globals")], 2)).toBeGreaterThan(
      150,
    );
  });

  it("are optimised out, unless the caller still knows what it passed", () => {
    const context = stoppedIn("g++ -O3, DWARF 2", "forgets");
    expect(texts(rows(context, "locals"))).toEqual({ passed: "17", other: "3" });
    context.target.machine.memory.write(context.frame.cfa! - 8, new Uint8Array(8));
    expect(texts(rows(context, "locals"))).toMatchObject({ passed: "<optimised out>" });
  });

  it("are not shown before the prologue has stored them", () => {
    const target = bootTarget(buildValues("g++ -O0, DWARF 5").elf);
    runTo(target, [target.info.findFunctions("forgets")[0].entry]);
    expect(texts(rows({ target, frame: coreFrames(target, 0)[0] }, "locals"))).toEqual({
      passed: "<not set yet>",
      other: "<not set yet>",
    });
  });
});
