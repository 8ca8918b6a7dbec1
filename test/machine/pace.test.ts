import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { Machine } from "../../src/machine/types";
import { asmKernel } from "../support/asm-kernel";
import { SWEEP } from "../support/sweep";
import { stateOf } from "./guests";

const PHASES = {
  counting: `mov ecx, 300000
    .count: dec ecx
    jnz .count`,
  copying: `mov esi, buffer
    mov edi, buffer + 0x10000
    mov ecx, 0x10000
    rep movsb`,
  computing: `mov ecx, 40000
    .compute: call leaf
    loop .compute`,
  locking: `mov ecx, 30000
    .lock: lock inc dword [buffer]
    loop .lock`,
  waiting: `.poll: cmp byte [buffer], 1
    jne .poll`,
};

const repeating = (...phases: string[]) =>
  asmKernel(`
    section .bss
    buffer: resb 0x20000
    section .text
    main: start_cores
    main_ap:
    ${phases.join("\n")}
    jmp main_ap
    leaf: ret`);

function runTo(machine: Machine, untilMoment: number) {
  while (machine.moment < untilMoment) machine.run({ untilMoment });
  return stateOf(machine);
}

/** In million steps a second of machine time. */
function measuredRate(machine: Machine) {
  const before = runTo(machine, 1_000_000);
  const after = runTo(machine, 4_000_000);
  return (1000 * (after.moment - before.moment)) / (after.time - before.time);
}

describe("the rate of a run", () => {
  test.each([
    [undefined, "counting", 100],
    [250, "counting", 250],
    [40, "copying", 40],
    ["auto", "counting", 900],
    ["auto", "copying", 1000],
    ["auto", "computing", 300],
    ["auto", "locking", 100],
    ["auto", "waiting", 100],
  ] as const)("%s gives a core that is %s %i million steps a second", (rate, phase, expected) => {
    expect(measuredRate(repeating(PHASES[phase]).boot({ cores: 1, rate })) / expected).toBeCloseTo(1, 1);
  });

  test("depends on the guest alone, whatever stops, probes and snapshots come between", () => {
    const kernel = repeating(PHASES.counting, PHASES.copying, PHASES.locking, PHASES.computing);
    const setUp = fc.record({ cores: fc.integer({ min: 1, max: 3 }), seed: fc.constantFrom(0, 0, 5) });
    const stretches = fc.array(fc.integer({ min: 1, max: 400_000 }), { minLength: 10, maxLength: 16 });
    const property = fc.property(setUp, stretches, (options, lengths) => {
      const machine = kernel.boot({ ...options, rate: "auto" });
      const plain = kernel.boot({ ...options, rate: "auto", tiering: "never" });
      for (const length of lengths) {
        const [start, snapshot] = [machine.moment, machine.snapshot()];
        runTo(machine, start + 2 * length);
        machine.restore(snapshot);
        const dispose = machine.onExecute(machine.cores[0].pc, () => machine.moment % 1000 === 0);
        runTo(machine, start + (length % 20_000));
        dispose();
        expect(runTo(machine, start + length)).toEqual(runTo(plain, start + length));
      }
    });
    fc.assert(property, { seed: 1, numRuns: 4 * SWEEP, endOnFailure: true });
  });
});
