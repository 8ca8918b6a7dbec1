import { describe, expect, test } from "vitest";
import {
  assembleCases,
  lacksHostCpu,
  runOnHost,
  runOnMachine,
  runOnQemu,
  type CpuResult,
} from "../../support/host-cpu";
import { lacks } from "../../support/judges";
import { Random } from "../../support/random";
import { seeds } from "../../support/sweep";
import { boundaryCases, COMPUTING_MNEMONICS } from "./boundary-cases";
import {
  anySequence,
  MNEMONIC_TEMPLATES,
  Operands,
  randomState,
  undefinedFlags,
  type JudgedCase,
} from "./integer-cases";

const DIVIDE_ERROR = 0;

/** A division that fails leaves the flags undefined. Any other exception leaves them as they were. */
function comparable({ registers, rflags, data, exception }: CpuResult, unknownFlags: number) {
  return {
    registers: registers.map((value) => value.toString(16)).join(" "),
    rflags: exception?.vector === DIVIDE_ERROR ? "" : (rflags & ~unknownFlags).toString(16),
    data: Buffer.from(data).toString("hex"),
    exception,
  };
}

function assembled(bits: 32 | 64, sources: string[], random: Random, statesEach: number) {
  const cases = assembleCases(bits, sources).flatMap((code, index) => {
    const unknownFlags = undefinedFlags(code, bits);
    if (unknownFlags === undefined) return [];
    return Array.from({ length: statesEach }, () => ({
      code,
      source: sources[index],
      unknownFlags,
      ...randomState(random),
    }));
  });
  expect(cases.length).toBeGreaterThan((sources.length * statesEach) / 2);
  return cases;
}

async function expectSameAsJudge(bits: 32 | 64, cases: JudgedCase[]) {
  const expected = bits === 64 ? runOnHost(cases) : await runOnQemu(cases);
  expect(expected.filter(({ exception }) => !exception).length).toBeGreaterThan(cases.length * 0.8);
  for (const tier of ["interpreted", "compiled"] as const) {
    runOnMachine(bits, cases, tier).forEach((result, index) => {
      const { code, source, registers } = cases[index];
      const { exception } = expected[index];
      const unknownFlags = exception
        ? undefinedFlags(code.subarray(0, exception.offset), bits)!
        : cases[index].unknownFlags;
      const [ours, judges] = [result, expected[index]].map((state) => comparable(state, unknownFlags));
      if (JSON.stringify(ours) === JSON.stringify(judges)) return;
      expect
        .soft(ours, `${tier}, from ${registers.map((value) => value.toString(16)).join(" ")}:\n${source}\n`)
        .toEqual(judges);
    });
  }
}

describe.skipIf(lacksHostCpu() || lacks("qemu-system-x86_64")).each([
  [64, "the host CPU"],
  [32, "QEMU"],
] as const)("%i-bit integer code against %s", (bits) => {
  test.each(seeds(1))("each instruction does the same (seed %i)", async (seed) => {
    const random = new Random(seed);
    const operands = new Operands(random, bits);
    const sources = MNEMONIC_TEMPLATES.flatMap((template) => Array.from({ length: 5 }, () => template(operands)));
    await expectSameAsJudge(bits, assembled(bits, sources, random, 8));
  });

  test.each(seeds(1))("sequences do the same (seed %i)", async (seed) => {
    const random = new Random(seed);
    const operands = new Operands(random, bits);
    const sources = Array.from({ length: 500 }, () => anySequence(operands));
    await expectSameAsJudge(bits, assembled(bits, sources, random, 4));
  });

  test.each(seeds(1))("each encoding does the same at the boundaries of its operands (seed %i)", async (seed) => {
    const { mnemonics, cases } = boundaryCases(bits, new Random(seed));
    const leftOut = bits === 64 ? ["Xlatb"] : ["Cmpxchg16b", "Movsxd", "Cdqe", "Cqo", "Xlatb"];
    expect(COMPUTING_MNEMONICS.filter((name) => !mnemonics.has(name))).toEqual(leftOut);
    await expectSameAsJudge(bits, cases);
  });
});
