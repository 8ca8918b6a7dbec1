import { execFileSync } from "node:child_process";
import { join } from "pathe";
import { describe, expect, it } from "vitest";
import type { Target } from "../../../src/debugger/basics/target";
import { buildValues } from "../../debuginfo/programs";
import { buildCppKernel, type CppVariant } from "../../support/cpp-kernels";
import { lacks } from "../../support/judges";
import { scratchFolder } from "../../support/scratch";
import { bootTarget, buildTypeScript, stackLoadsAround } from "../../support/target";
import { ShadowStack } from "./shadow-stack";
import { SWITCH_STYLES } from "./switch-styles";

const entryOf = ({ info }: Target, name: string) => info.findFunctions(name).find(({ inlinedAt }) => !inlinedAt)!.entry;

/** Hand-written code is compared at many visits, as it meets fresh and parked threads and any interrupted place. */
function follow(target: Target, steps: number, start?: number) {
  const isHandWritten = (pc: number) => !target.info.unwindRuleAt(pc) || stackLoadsAround(target, pc).length > 0;
  const checks = new Map<number, number>();
  const shadow = new ShadowStack(target);
  if (start !== undefined) shadow.skipTo(start);
  return shadow.run(steps, (pc) => checks.get(pc) ?? checks.set(pc, isHandWritten(pc) ? 30 : 2).get(pc)!);
}

/** How often the least-visited stack load of the routine was checked. */
function checksOf(shadow: ShadowStack, target: Target, routine: string) {
  const loads = stackLoadsAround(target, entryOf(target, routine));
  expect(loads).not.toEqual([]);
  return Math.min(...loads.map((address) => shadow.checked.get(address) ?? 0));
}

it("has the true callers and their registers at every instruction of the TypeScript example", () => {
  const { path, image } = buildTypeScript("examples/context-switch/main.ts");
  const target = bootTarget(path, 1, image);
  const shadow = follow(target, 100_000, entryOf(target, "Scheduler.schedule"));
  expect(shadow.differences.slice(0, 10)).toEqual([]);
  expect(checksOf(shadow, target, "context_switch")).toBe(30);
  expect(checksOf(shadow, target, "toc_go")).toBe(1);
});

describe.skipIf(lacks("g++", "clang++", "nasm", "make"))(
  "the callers and their registers are true at every instruction",
  () => {
    it.each<[CppVariant, string, string[]]>([
      ["example", "context_switch", ["start"]],
      ["stack64-O3", "context_switch", ["start", "inlined", "tail-call"]],
      ["stack64-clang-O3", "context_switch", ["start", "inlined", "tail-call"]],
      ["toc64", "toc_switch", ["start"]],
      ["toc32", "toc_switch", ["start"]],
      ["preemptive-stack64-O3", "context_switch", ["interrupt"]],
      ["preemptive-stack32-clang", "context_switch", ["interrupt"]],
      ["preemptive-toc32-O3", "toc_switch", ["interrupt"]],
    ])("of the kernel %s", (variant, routine, kinds) => {
      const target = bootTarget(buildCppKernel(variant).elf);
      const shadow = follow(
        target,
        variant.startsWith("preemptive") ? 300_000 : 30_000,
        entryOf(target, "Scheduler::schedule"),
      );
      expect(shadow.differences.slice(0, 10)).toEqual([]);
      expect(checksOf(shadow, target, routine)).toBeGreaterThan(1);
      expect([...shadow.kindsSeen]).toEqual(expect.arrayContaining(kinds));
    });

    it.each(Object.keys(SWITCH_STYLES))("of a switch that %s", (style) => {
      const target = bootTarget(buildCppKernel("example", SWITCH_STYLES[style]).elf);
      const shadow = follow(target, 5000, entryOf(target, "main"));
      expect(shadow.differences.slice(0, 10)).toEqual([]);
      expect(shadow.checked.get(entryOf(target, "swap"))).toBe(30);
      expect(shadow.kindsSeen).toContain("start");
    });

    it("of the boot code, whose stack ends where it began", () => {
      const shadow = follow(bootTarget(buildCppKernel("stack32-O3").elf), 20_000);
      expect(shadow.differences.slice(0, 10)).toEqual([]);
      expect(shadow.checked.size).toBeGreaterThan(50);
    });

    it("of a stripped kernel", () => {
      const stripped = join(scratchFolder(), "system");
      const { elf32 } = buildCppKernel("example");
      execFileSync("strip", ["-o", stripped, elf32]);
      const shadow = follow(bootTarget(stripped), 30_000, entryOf(bootTarget(elf32), "Scheduler::schedule"));
      expect(shadow.differences.slice(0, 10)).toEqual([]);
      expect(shadow.kindsSeen).toContain("start");
    });

    it("of compiled code without unwind tables", () => {
      const bare = join(scratchFolder(), "system");
      execFileSync("strip", ["--strip-debug", "-o", bare, buildValues("g++ -O3, DWARF 2").elf]);
      const target = bootTarget(bare);
      const shadow = follow(target, 5000, entryOf(target, "main"));
      expect(shadow.differences.slice(0, 10)).toEqual([]);
      expect(shadow.checked.size).toBeGreaterThan(150);
    });
  },
);
