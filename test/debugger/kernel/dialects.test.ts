import { describe, expect, it } from "vitest";
import { runKernel } from "../../../src/debugger/checks";
import { buildKernel } from "../../kernels/broken/kernel";
import { CPP_DIALECTS } from "../../kernels/dialects/cpp";
import type { Dialect } from "../../kernels/dialects/dialect";
import { TYPESCRIPT_DIALECTS } from "../../kernels/dialects/typescript";
import { lacks } from "../../support/judges";
import { modelOf } from "../../support/kernel-model";
import { share } from "../../support/sweep";

/** The kernel is the judge: the list that the model shows must foretell in which order the threads really run. */
async function expectUnderstood(dialect: Dialect) {
  const { program } = await buildKernel(dialect);
  const { kernel, runSwitches } = modelOf(program);
  const expectForetold = (length: number) => {
    const { readyList, threads, waitingQueues, notes } = kernel.state();
    expect({ name: readyList?.name, waitingQueues }).toEqual({ name: dialect.readyList, waitingQueues: [] });
    // At the first switch, a plain array could still be a table of all threads.
    expect(notes).toEqual(kernel.switches === 1 && readyList?.isGuess ? [expect.stringContaining("is a guess")] : []);
    expect(threads.map(({ stack }) => stack!.end - stack!.start)).toEqual(Array(12).fill(4096));
    expect(new Set(threads.map(({ name }) => name)).size).toBe(12);
    const order = Array.from({ length }, () => (runSwitches(1), kernel.threadOn(0)));
    expect(readyList?.threads).toEqual(order);
  };

  runSwitches(1);
  expectForetold(11);
  runSwitches(30);
  expectForetold(11);
  runSwitches(300);
  expectForetold(9);
  const { threads, readyList } = kernel.state();
  expect(readyList?.problem).toBeUndefined();
  expect(
    threads
      .filter(({ state }) => state === "ended")
      .map(({ object }) => object?.type.name)
      .sort(),
  ).toEqual(["Application", "Quitter"]);
  const parked = threads.find(({ state }) => state === "ready")!;
  expect(kernel.parkedFrames(parked.id).map(({ name }) => name)).toContainEqual(
    expect.stringMatching(/^Application.+action$/),
  );

  const { findings, exercised } = runKernel(program, {
    cores: 4,
    seed: 1,
    time: 3e6,
    patience: { firstSwitch: 1e9 },
    checks: "all",
  });
  expect(findings).toEqual([]);
  expect(exercised.threads).toBe(12);
}

describe("a correct TypeScript kernel is understood, and has no finding, with", () => {
  for (const kernel of TYPESCRIPT_DIALECTS) it(kernel.name, () => expectUnderstood(kernel));
});

describe.skipIf(lacks("g++", "clang++", "nasm", "make"))(
  "a correct C++ kernel is understood, and has no finding, with",
  () => {
    for (const kernel of share(CPP_DIALECTS, 2)) it(kernel.name, () => expectUnderstood(kernel));
  },
);
