import { describe, expect, it } from "vitest";
import { FINDING_KINDS, runKernel } from "../../../src/debugger/checks";
import { BROKEN_CPP_KERNELS, NO_LOCK } from "../../kernels/broken/cpp";
import { INTERRUPT_MISTAKES, PLATFORMS } from "../../kernels/broken/interrupts";
import { type BrokenKernel, buildKernel, type Line } from "../../kernels/broken/kernel";
import { BROKEN_TYPESCRIPT_KERNELS } from "../../kernels/broken/typescript";
import { lacks } from "../../support/judges";
import { share } from "../../support/sweep";

const SEEDS = 16;

async function expectFinding(kernel: BrokenKernel) {
  const { cores = 1, kind, at, says, cause } = kernel;
  const { program, lineAt } = await buildKernel(kernel);
  const findingsOf = (seed: number) => runKernel(program, { cores, seed, time: 100e6, checks: "all" }).findings;
  let [seed, findings] = [0, findingsOf(0)];
  // A race needs the right interleaving, and may show in more than one way.
  while (cores > 1 && findings[0]?.kind !== kind && ++seed < SEEDS) findings = findingsOf(seed);

  const isLine = ([file, text]: Line) => [file, expect.stringContaining(text)];
  expect(findings[0]).toMatchObject({ kind, message: expect.stringMatching(says) });
  expect(lineAt(findings[0].position)).toEqual(isLine(at));
  if (cause) expect(lineAt(findings[0].cause?.position)).toEqual(isLine(cause));
  if (cores > 1) expect(findingsOf(seed)).toEqual(findings);
}

describe("a broken TypeScript kernel gets its finding at its line", () => {
  for (const kernel of share(BROKEN_TYPESCRIPT_KERNELS, 6)) it(kernel.name, () => expectFinding(kernel));
});

describe.skipIf(lacks("g++", "clang++", "nasm", "make"))("a broken C++ kernel gets its finding at its line", () => {
  for (const kernel of share(BROKEN_CPP_KERNELS, 6)) it(kernel.name, () => expectFinding(kernel));

  it("also if the cores have long only read the list that lacks its lock", () => {
    const resume = "void Scheduler::resume() {";
    const poll = `for (int round = 0; round < 3000; round++) asm volatile("" : : "r"(readyList.isEmpty()) : "memory");`;
    const unlocked = BROKEN_CPP_KERNELS.find(({ kind }) => kind === "ready-list-race");
    return expectFinding({ ...unlocked, patches: [...NO_LOCK, ["thread/scheduler.cc", resume, resume + poll]] });
  });
});

describe.skipIf(lacks("g++", "clang++", "nasm", "make"))("in the higher half it gets the same finding", () => {
  const all = BROKEN_CPP_KERNELS.filter(({ base, isOnlyLow }) => !base.includes("32") && !isOnlyLow);
  // `STUBS_SWEEP` asks for the full sweep. Otherwise the first kernel of every third kind stands for the rest.
  const firsts = all.filter((kernel) => kernel === all.find(({ kind }) => kind === kernel.kind));
  for (const kernel of process.env.STUBS_SWEEP ? all : share(firsts, 3)) {
    it(kernel.name, () => expectFinding({ ...kernel, linkedAt: "0xffffffff80000000" }));
  }
});

it("has a broken kernel for each kind of mistake", () => {
  const withInterrupts = Object.values(INTERRUPT_MISTAKES).map((mistakeOn) => mistakeOn(PLATFORMS[0]));
  const covered = new Set(
    [...BROKEN_TYPESCRIPT_KERNELS, ...BROKEN_CPP_KERNELS, ...withInterrupts].map(({ kind }) => kind),
  );
  expect(FINDING_KINDS.map(({ id }) => id).filter((id) => !covered.has(id))).toEqual([]);
});
