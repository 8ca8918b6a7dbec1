/** docs/findings.md explains these kernels and mutants, and has the figures of a sweep. */
import { describe, expect, it } from "vitest";
import { designOf } from "../../kernels/generated/design";
import { INTERRUPT_ROUTINES } from "../../kernels/generated/interrupts";
import { faultsOnCorrectKernel, type Verdict, verdictsOnMutants } from "../../kernels/generated/judges";
import { lacks } from "../../support/judges";
import { seeds, share, SWEEP } from "../../support/sweep";

const MUTANTS_PER_KERNEL = 4;
const FIRST_MUTATED_SEED = 6000;
const FIRST_SEED_FOR_INTERRUPTS = 5000;

function expectMostCaught(verdicts: Verdict[]) {
  const others = verdicts.filter(({ kind }) => kind !== "caught");
  const report = [
    `${verdicts.length - others.length} of ${verdicts.length} mutants were caught.`,
    ...others.map(({ kind, mutation }) => `${kind}: ${mutation}`),
  ].join("\n");
  if (SWEEP > 1) console.log(report);
  expect(others.length / verdicts.length, report).toBeLessThanOrEqual(0.05);
  expect(report).not.toContain("wrong cause");
}

describe.skipIf(lacks("g++", "clang++", "nasm", "make"))("generated kernels", () => {
  it.each(seeds(2))("correct kernel %i gets no finding and no wrong view", async (seed) => {
    expect(await faultsOnCorrectKernel(seed)).toEqual([]);
  });

  it("takes no ended thread for lost, when a half changed ring shows its old entry", async () => {
    expect(designOf(354)).toMatchObject({ queue: "counted-ring", clearsSlots: false, names: { exit: "finish" } });
    expect(await faultsOnCorrectKernel(354)).toEqual([]);
  });

  it("reads a ring whose index has the name of another class's reference", async () => {
    expect(designOf(26)).toMatchObject({ language: "typescript", queue: "counted-ring", decoy: "bells" });
    expect(await faultsOnCorrectKernel(26)).toEqual([]);
  });

  it("reports a switch to a stack pointer that is no address", async () => {
    expect(designOf(1029)).toMatchObject({ context: "value", bits: 64, assertsThread: false });
    const [{ findings }] = await verdictsOnMutants(1029, 1, ({ description }) =>
      description.includes('action();" is left out'),
    );
    expect(findings[0]).toMatchObject({ severity: "error" });
  });

  it.each(
    share(
      [
        [2081, '"context->rdi = addressOf(thread);" is left out'],
        [2109, 'enter_thread, "ret" is left out'],
        [4016, 'ready, "this->readyList.enqueue(thread);" is doubled'],
        [4047, '"call handleTick" is left out'],
        [4048, '"context->sp = sp;" is left out'],
        [4054, 'becomes "old->switchTo(old);"'],
        [6020, "bottom - 4096"],
        [6022, 'dispatch(next);" is doubled'],
        [6058, 'ready, "this->readyList.enqueue(thread);" is doubled'],
        [6015, '"iret" is left out'],
        [2112, 'becomes "this->life[0] = old;"'],
      ] as const,
      6,
    ),
  )("blames no other function in kernel %i, where %s", async (seed, text) => {
    const verdicts = await verdictsOnMutants(seed, 1, ({ description }) => description.includes(text));
    expect(verdicts).toMatchObject([{ kind: "caught" }]);
  });

  it("names the changed function in nearly all mutants", async () => {
    const verdicts: Verdict[] = [];
    for (const seed of seeds(1))
      verdicts.push(...(await verdictsOnMutants(FIRST_MUTATED_SEED + seed, MUTANTS_PER_KERNEL)));
    expectMostCaught(verdicts);
  });

  it("names the changed function in nearly all mistakes with interrupts", async () => {
    const verdicts: Verdict[] = [];
    for (let seed = FIRST_SEED_FOR_INTERRUPTS, left = SWEEP; left > 0; seed++) {
      if (!designOf(seed).isPreemptive) continue;
      left--;
      verdicts.push(
        ...(await verdictsOnMutants(seed, MUTANTS_PER_KERNEL, ({ routine }) => INTERRUPT_ROUTINES.includes(routine))),
      );
    }
    expectMostCaught(verdicts);
  });
});
