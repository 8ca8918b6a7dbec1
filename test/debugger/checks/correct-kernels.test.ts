import { describe, expect, it } from "vitest";
import { runKernel } from "../../../src/debugger/checks";
import { buildKernel, type PatchedKernel } from "../../kernels/broken/kernel";
import { CPP_VARIANTS, type CppVariant } from "../../support/cpp-kernels";
import { lacks } from "../../support/judges";
import { seeds, SWEEP } from "../../support/sweep";

const QUICK_RUNS = [[1, 0], [8, 1]]; // prettier-ignore
/** A sweep tries each of its seeds on each number of cores. */
const RUNS = SWEEP > 1 ? [1, 2, 4, 8].flatMap((cores) => seeds(1).map((seed) => [cores, seed])) : QUICK_RUNS;

async function expectSilence(base: PatchedKernel["base"]) {
  const { program } = await buildKernel({ base });
  // Time slices take a millisecond, and a voluntary switch a few microseconds.
  const time = base.startsWith("preemptive") ? 12e6 : 3e6;
  for (const [cores, seed] of base.includes("toc") ? RUNS.slice(0, 1) : RUNS) {
    const { findings, exercised } = runKernel(program, {
      cores,
      seed,
      time,
      patience: { firstSwitch: 1e9 },
      checks: "all",
    });
    expect({ cores, seed, findings }).toEqual({ cores, seed, findings: [] });
    expect(exercised.switches).toBeGreaterThan(4);
  }
}

it("finds nothing in the TypeScript example", () => expectSilence("typescript"));

describe.skipIf(lacks("g++", "clang++", "nasm", "make"))("finds nothing in the C++ kernel", () => {
  it.each(Object.keys(CPP_VARIANTS) as CppVariant[])("%s", expectSilence);
});

it("finds nothing when threads are made and end for ever, and shows only the latest that have ended", async () => {
  const relay = "      Scheduler.ready(new Application(this.id));\n      Scheduler.resume();\n      return;\n";
  const { program } = await buildKernel({
    base: "typescript",
    patches: [["user/application.ts", "      Scheduler.resume();\n", relay]],
  });
  let shown = 0;
  const { findings, exercised, end } = runKernel(program, {
    cores: 2,
    seed: 1,
    checks: "all",
    until: (_, kernel) => kernel.switches > 400 && (shown = kernel.state().threads.length) > 0,
  });
  expect({ findings, end }).toEqual({ findings: [], end: "until" });
  expect(exercised.threads).toBeGreaterThan(190);
  expect(shown).toBeLessThan(160);
});

it("finds nothing when a killed thread is prepared anew, and shows it as the same thread", async () => {
  const restart =
    "restart(): void {\n this.killed = false;\n this.stackPointer = prepareContext(this.stack, addressOf(Thread.kickoff), this);\n}\n";
  const { program } = await buildKernel({
    base: "typescript",
    patches: [
      [
        "thread/thread.ts",
        "private readonly stackPointer: StackPointer;",
        `private stackPointer: StackPointer;\n${restart}`,
      ],
      [
        "user/application.ts",
        "    if (count !== this.deadline) return;",
        "if (count % 4 === 3) {\n this.victim.restart();\n Scheduler.ready(this.victim);\n}\nif (count % 4 !== 1) return;",
      ],
    ],
  });
  const { findings, exercised, serial } = runKernel(program, {
    cores: 1,
    seed: 0,
    time: 10e6,
    patience: { firstSwitch: 1e9 },
    checks: "all",
  });
  expect({ findings, threads: exercised.threads }).toEqual({ findings: [], threads: 12 });
  expect(serial.match(/killed/g)?.length).toBeGreaterThan(3);
});

it("finds nothing when the scheduler runs on the boot stack, between the threads", async () => {
  const { program } = await buildKernel({
    base: "typescript",
    patches: [
      ["thread/thread.ts", "private readonly stackPointer", "readonly stackPointer"],
      [
        "thread/dispatcher.ts",
        'from "stubs";',
        'from "stubs";\nimport { context_switch, StackPointer } from "../machine/context";\nconst home = [0, 1].map(() => new StackPointer());',
      ],
      [
        "thread/dispatcher.ts",
        "    first.go();",
        "    for (;;) context_switch(home[Core.id], Dispatcher.active().stackPointer);",
      ],
      ["thread/dispatcher.ts", "current.resume(next);", "context_switch(current.stackPointer, home[Core.id]);"],
    ],
  });
  const { findings, exercised } = runKernel(program, {
    cores: 2,
    seed: 1,
    time: 5e6,
    patience: { firstSwitch: 1e9 },
    checks: "all",
  });
  expect(findings).toEqual([]);
  expect(exercised.threads).toBe(12);
  expect(exercised.switches).toBeGreaterThan(240);
});
