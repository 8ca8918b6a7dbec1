import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

/** These files last longest. If they began late, the other cores would idle at the end. */
const LONGEST = ["workbench.test.ts", "broken-kernels.test.ts", "programs.test.ts", "windows.test.ts", "check.test.ts"];

class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const rank = ({ moduleId }: TestSpecification) => LONGEST.toReversed().findIndex((name) => moduleId.endsWith(name));
    return (await super.sort(files)).sort((a, b) => rank(b) - rank(a));
  }
}

export const COMMON = {
  setupFiles: ["test/support/setup.ts"],
  // Test files share a process, as loading and warming up the compiler anew for each would take minutes.
  isolate: false,
  restoreMocks: true,
  unstubEnvs: true,
  // Commands that the tests start must not fill the user's cache folder.
  env: { STUBS_CACHE: `${import.meta.dirname}/.cache/results` },
  // The default spares one core, which on a small machine is half of them.
  maxWorkers: "100%",
  // Time limits only catch hangs: many tests compile and boot a kernel, or wait for an outside judge.
  // A sweep takes as long as its size says.
  testTimeout: process.env.STUBS_SWEEP ? 0 : 180_000,
  hookTimeout: 300_000,
};

/** The first two replace modules with `vi.mock`, and the last leaves handlers on its process. */
const NEED_OWN_PROCESS = [
  "test/cli/init.test.ts",
  "test/cli/later-assignments.test.ts",
  "test/extension/workbench/workbench.test.ts",
];

export default defineConfig({
  test: {
    sequence: { sequencer: LongestFirst },
    projects: [
      { test: { ...COMMON, name: "alone", include: NEED_OWN_PROCESS, isolate: true } },
      { test: { ...COMMON, name: "shared", include: ["test/**/*.test.ts"], exclude: NEED_OWN_PROCESS } },
    ],
  },
});
