import { expect, it } from "vitest";
import { SWEEP } from "../../support/sweep";
import { generateProgram, SHARED } from "./generator";
import { inMemory, outputOfKernel, outputOfNode } from "./harness";

const BATCHES = SWEEP;
/** The programs of a batch are modules of one kernel, so the runtime is compiled once for them all. */
const BATCH_SIZE = 80;

it.each(Array.from({ length: BATCHES }, (_, batch) => batch * BATCH_SIZE))(
  "generated programs from seed %i on print what Node prints",
  (first) => {
    const seeds = Array.from({ length: BATCH_SIZE }, (_, index) => first + index);
    const source = inMemory({
      ...Object.fromEntries(
        seeds.map((seed) => [`p${seed}.ts`, `console.log("seed ${seed}");${generateProgram(seed)}`]),
      ),
      "shared.ts": SHARED,
      "main.ts": seeds.map((seed) => `import "./p${seed}";`).join("\n"),
    });
    const expected = outputOfNode(source);
    expect(expected.split("\n").length).toBeGreaterThan(3 * BATCH_SIZE);
    expect(outputOfKernel(source)).toBe(expected);
  },
);
