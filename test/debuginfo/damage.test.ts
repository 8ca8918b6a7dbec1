import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { createTarget, type Target } from "../../src/debugger/basics/target";
import { complete, evaluate } from "../../src/debugger/expressions";
import { coreFrames } from "../../src/debugger/stack";
import { scopesOf, stackSlots } from "../../src/debugger/values";
import type { Children } from "../../src/debugger/values/types";
import { UserError } from "../../src/formats/diagnostic";
import { findSection } from "../../src/formats/elf";
import { parseElf } from "../../src/formats/elf-reader";
import { lacks } from "../support/judges";
import { SWEEP } from "../support/sweep";
import { bootTarget, debugInfoOf, runToMark } from "../support/target";
import { buildValues, type ValuesBuild } from "./programs";

const BUILDS: ValuesBuild[] = [
  "g++ -O3, DWARF 2",
  "clang -O2, DWARF 5",
  "g++ -O2, DWARF 5, 32 bits",
  "g++ -O1, DWARF 4, type units",
];

function open(children: Children | undefined, depth: number) {
  for (const item of depth > 0 ? (children?.list({ count: depth > 2 ? 0 : 6 }) ?? []) : [])
    open(item.children, depth - 1);
}

/** All that a session asks at a stop. */
function lookAtEverything(target: Target, source: string) {
  const { info } = target;
  const frames = coreFrames(target, 0);
  const { sp } = target.machine.cores[0];
  stackSlots(target, frames, { start: sp, end: sp + 256 });
  for (const frame of frames) open(scopesOf({ target, frame })[0].children, 3);
  open(scopesOf({ target })[0].children, 3);
  for (const { address } of info.symbols) {
    info
      .functionsAt(address)
      .forEach((owner) => [
        owner.afterPrologue,
        owner.variablesAt(address).map((variable) => variable.locatorAt(address)),
      ]);
  }
  info.resolveLine(source, 120);
  info.findFunctions("area");
  complete({ target }, "s");
  for (const text of ["*named", "diamond.root", "(Square*)shape", "bits.wide + BLUE"]) {
    try {
      evaluate({ target, frame: frames[0] }, text);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  }
  return frames;
}

describe.skipIf(lacks("g++", "clang++", "nasm", "make"))("damaged debug information", () => {
  it.each(BUILDS)("of %s never crashes or hangs the debugger", (build) => {
    const { elf, folder } = buildValues(build);
    const source = `${folder}/main.cc`;
    const { machine } = runToMark(bootTarget(elf), source, "forgets").target;
    const image = readFileSync(elf);
    const sections = parseElf(image, elf).sections.filter(
      ({ name, size }) => /^\.(debug|symtab|strtab)/.test(name) && size > 0,
    );
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0x7f, 0x80, 0xff));
    const edit = fc.tuple(
      fc.constantFrom(...sections),
      fc.noBias(fc.nat()),
      fc.array(byte, { minLength: 1, maxLength: 4 }),
    );
    const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 200, size: "max" }), (edits) => {
      const damaged = Uint8Array.from(image);
      for (const [{ offset, size }, at, bytes] of edits)
        damaged.set(bytes.slice(0, size - (at % size)), offset + (at % size));
      expect(lookAtEverything(createTarget(machine, debugInfoOf(elf, damaged)), source).length).toBeGreaterThan(0);
    });
    fc.assert(property, { seed: 1, numRuns: 25 * SWEEP, endOnFailure: true });
  });

  function withDamage(section: string, damage: (data: Uint8Array) => void) {
    const { elf, folder } = buildValues("g++ -O0, DWARF 5");
    const image = Uint8Array.from(readFileSync(elf));
    damage(findSection(parseElf(image, elf), section)!.data);
    const { machine } = runToMark(bootTarget(elf), `${folder}/main.cc`, "forgets").target;
    const target = createTarget(machine, debugInfoOf(elf, image));
    const frames = lookAtEverything(target, `${folder}/main.cc`);
    expect(target.info.warnings.map(({ message }) => message)).toEqual([expect.stringContaining(section)]);
    expect(frames.slice(0, 2).map(({ name }) => name)).toEqual(["forgets", "main"]);
    return { target, frame: frames[0] };
  }

  it("in one unit costs nothing of the others", () => {
    const context = withDamage(".debug_info", (data) => data.fill(0xff, 4, 200));
    expect(evaluate(context, "passed + square.side").text).toBe("21");
  });

  it("in all entries leaves lines and frames", () => {
    expect(withDamage(".debug_info", (data) => data.fill(0xff)).frame.position?.file).toMatch(/main\.cc$/);
  });

  it("in all lines leaves variables", () => {
    const context = withDamage(".debug_line", (data) => data.fill(0xff));
    expect([context.frame.position, evaluate(context, "passed").text]).toEqual([undefined, "17"]);
  });

  it("in all unwind rules leaves the callers, by the instructions", () => {
    expect(
      evaluate(
        withDamage(".debug_frame", (data) => data.fill(0xff)),
        "passed",
      ).text,
    ).toBe("17");
  });
});
