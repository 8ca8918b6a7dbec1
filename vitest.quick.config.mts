import { defineConfig } from "vitest/config";
import { COMMON } from "./vitest.config.mjs";

/**
 * A sample of every layer's tests that needs no judge and no build. They must end within 90 seconds on two cores, so
 * their CPU time (`time npm run test:quick`) should stay below 150 seconds.
 */
const QUICK = [
  "formats/{byte-writer,paths,text}",
  "host/{discovery,disk-cache}",
  "toolchain/assembler/diagnostics",
  "toolchain/compiler/faults",
  "machine/{probes,cpu/like-the-manual,devices/board}",
  "debuginfo/source-paths",
  "debugger/{hit-tally,sources,basics/kernel-names,expressions/typescript}",
  "adapter/{breakpoints,context-switch}",
  "cli/find-program",
  "extension/{source-text,view-models}",
];

export default defineConfig({
  test: {
    ...COMMON,
    include: QUICK.map((files) => `test/${files}.test.ts`),
    env: { ...COMMON.env, STUBS_QUICK_TESTS: "1" },
  },
});
