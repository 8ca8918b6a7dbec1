import { describe, expect, it } from "vitest";
import { runKernel } from "../../../src/debugger/checks";
import type { Program } from "../../../src/debugger/program";
import { buildKernel } from "../../kernels/broken/kernel";
import {
  FAILS_LATER,
  ORDERLY_CPP_KERNELS,
  RACY_CPP_KERNELS,
  RACY_TYPESCRIPT_KERNELS,
  type RacyKernel,
} from "../../kernels/broken/races";
import { lacks } from "../../support/judges";
import { share } from "../../support/sweep";

const LIMITS = { time: 10e6, patience: { firstSwitch: 2e9, turns: 2e9 }, checks: "all" } as const;
const search = (program: Program, cores: number) => runKernel(program, { ...LIMITS, cores, seed: 0, races: true });

async function expectRace(kernel: RacyKernel) {
  const { cores, severity, at, says } = kernel;
  const { program, lineAt } = await buildKernel(kernel);
  const { findings } = search(program, cores);
  expect(findings).toMatchObject([{ kind: "data-race", severity, message: expect.stringMatching(says) }]);
  const [{ position, race, message }] = findings;
  expect(lineAt(position)).toEqual([at[0], expect.stringContaining(at[1])]);
  expect(race!.accesses.map(({ stack }) => stack.length > 0)).toEqual([true, true]);

  // A new machine that is given the detour from the start goes the same way.
  const [, consequence] = message.split("this follows: ");
  if (!consequence) return;
  const replay = runKernel(program, { ...LIMITS, time: 2e9, cores, seed: 0, race: race!.replay });
  expect(replay.findings.at(-1)?.message).toBe(consequence);
}

describe("a race in TypeScript is proven at its line", () => {
  for (const kernel of share(RACY_TYPESCRIPT_KERNELS, 2)) it(kernel.name, () => expectRace(kernel));
});

describe.skipIf(lacks("g++", "nasm", "make"))("a race in C++ is proven at its line", () => {
  for (const kernel of share(RACY_CPP_KERNELS, 2)) it(kernel.name, () => expectRace(kernel));
});

describe.skipIf(lacks("g++", "nasm", "make"))("accesses that are ordered, or only polled, get no report", () => {
  for (const kernel of ORDERLY_CPP_KERNELS) {
    it(kernel.name, async () => {
      const { findings, gaps } = search((await buildKernel(kernel)).program, kernel.cores);
      expect({ findings, gaps }).toMatchObject({ findings: [], gaps: { areRacesSearched: true } });
    });
  }
});

it.skipIf(lacks("g++", "nasm", "make"))(
  "blames no harmless store for an error that a later time brings anyway",
  async () => {
    const { program } = await buildKernel({ base: "preemptive-toc64", patches: FAILS_LATER });
    expect(search(program, 1).findings).toEqual([]);
  },
);
