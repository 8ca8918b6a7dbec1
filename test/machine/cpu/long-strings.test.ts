import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { asmKernel } from "../../support/asm-kernel";
import { SWEEP } from "../../support/sweep";
import { stateOf } from "../guests";

const BUFFER_BYTES = 0x4000;
const MIDDLE = BUFFER_BYTES / 2;

describe.each([64, 32] as const)("a long rep in %i-bit code", (bits) => {
  const operation = fc.record({
    name: fc.constantFrom("movs", "movs", "stos"),
    size: fc.constantFrom("b", "b", "w", "d", bits === 64 ? "q" : "d"),
    to: fc.integer({ min: MIDDLE - 300, max: MIDDLE + 40 }),
    distance: fc.oneof(fc.integer({ min: -40, max: 40 }), fc.integer({ min: -3000, max: 3000 })),
    count: fc.integer({ min: 0, max: 500 }),
    direction: fc.constantFrom("cld", "cld", "cld", "std"),
  });

  test("gives in a region what it gives round by round, at every stop and watch", () => {
    const operations = fc.array(operation, { minLength: 12, maxLength: 12 });
    const stretches = fc.array(fc.integer({ min: 1, max: 1500 }), { minLength: 30, maxLength: 30 });
    const property = fc.property(operations, stretches, fc.nat(400), (all, lengths, watched) => {
      const lines = all.map(
        ({ name, size, to, distance, count, direction }) => `
          ${direction}
          mov edi, buffer + ${to}
          mov esi, buffer + ${to + distance}
          mov ecx, ${count}
          imul eax, eax, 0x01030507
          inc eax
          rep ${name}${size}`,
      );
      const kernel = asmKernel(
        `section .bss\nalignb 4096\nbuffer: resb ${BUFFER_BYTES}\nsection .text\nmain:\n${lines.join("\n")}\njmp main`,
        bits,
      );
      const [eager, never] = (["eager", "never"] as const).map((tiering) => {
        const machine = kernel.boot({ tiering });
        const forget = machine.onExecute(kernel.at("main"), () => true);
        machine.run({});
        forget();
        const hits: number[] = [];
        const range = { address: kernel.at("buffer") + MIDDLE + watched, size: 1, read: true, write: true };
        machine.onAccess(range, () => (hits.push(machine.moment), false));
        const states = lengths.map((length) => {
          const noise = Uint8Array.from({ length: BUFFER_BYTES }, (_, index) => (index * length) % 251);
          machine.memory.write(kernel.at("buffer"), noise);
          if (length % 3 === 0) machine.snapshot();
          machine.run({ untilMoment: machine.moment + length });
          return stateOf(machine);
        });
        return { states, hits };
      });
      expect(eager).toEqual(never);
    });
    fc.assert(property, { seed: bits, numRuns: 4 * SWEEP, endOnFailure: true });
  });
});
