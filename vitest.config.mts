import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Commands that the tests start must not fill the user's cache folder.
    env: { STUBS_CACHE: `${import.meta.dirname}/.cache/results` },
    // The default spares one core, which on a small machine is half of them.
    maxWorkers: "100%",
    // Time limits only catch hangs: many tests compile and boot a kernel, or wait for an outside judge.
    // A sweep takes as long as its size says.
    testTimeout: process.env.STUBS_SWEEP ? 0 : 180_000,
    hookTimeout: 300_000,
  },
});
