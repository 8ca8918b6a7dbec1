/** The kernels that are measured. In both examples a thread shows a counter and switches after each number. */

import { appendFileSync, cpSync, mkdtempSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { join } from "pathe";
import { screenText } from "../src/formats/screen";
import { buildCppKernel, type CppChanges, type CppKernel } from "../test/support/cpp-kernels";
import { ROOT, stubs, type Bench } from "./product";

const BOOT_PATIENCE_MS = 30_000;
const POLL_MS = 5;
const WARM_UP_MS = 200;
const WINDOW_MS = 800;

export const APPLICATION = { file: "user/application.cc", line: "counted(count);" };

export function cppExample(changes: CppChanges = {}): CppKernel {
  return buildCppKernel("example", { optimize: "-O3", ...changes });
}

/** Two of its threads end soon. */
export function cppWithThreads(threads: number): CppKernel {
  return cppExample({ patches: [{ file: "main.cc", find: "COUNTERS = 10;", replace: `COUNTERS = ${threads};` }] });
}

/** A guest that runs one function of guests/compute.cc and halts. */
export function computeGuest(name: string): CppKernel {
  const source = readFileSync(join(__dirname, "guests/compute.cc"), "utf8");
  return buildCppKernel("example", { optimize: "-O2", files: { "main.cc": `#define WORKLOAD ${name}\n${source}` } });
}

/** A guest that draws pictures with one function of guests/frames.cc. */
export function framesGuest(name: string): CppKernel {
  const source = readFileSync(join(__dirname, "guests/frames.cc"), "utf8");
  return buildCppKernel("example", { optimize: "-O2", files: { "main.cc": `#define DRAW ${name}\n${source}` } });
}

/** The entry of a new copy of the TypeScript example, which no cache has seen. */
export function typeScriptExample({ folder }: Bench): string {
  const copy = mkdtempSync(join(folder, "example-"));
  cpSync(join(ROOT, "examples/context-switch"), copy, { recursive: true });
  appendFileSync(join(copy, "main.ts"), `// ${copy}\n`);
  return join(copy, "main.ts");
}

export function built(bench: Bench, entry: string): string {
  const elf = entry.replace(/\.ts$/, ".elf");
  stubs(bench, "build", entry, "-o", elf);
  return elf;
}

export function sumOfCounters(screen: string): number {
  return [...screen.matchAll(/Application \d+: (\d+)/g)].reduce((sum, [, count]) => sum + Number(count), 0);
}

/** How fast the counters of a running kernel grow, per second. */
export async function countingRate(
  screen: () => Promise<Uint8Array>,
  { warmUp = WARM_UP_MS, window = WINDOW_MS } = {},
): Promise<number> {
  const sample = async (): Promise<{ count: number; time: number }> => {
    const text = screenText(await screen());
    return { count: sumOfCounters(text), time: performance.now() };
  };
  for (const deadline = performance.now() + BOOT_PATIENCE_MS; (await sample()).count === 0; await sleep(POLL_MS)) {
    if (performance.now() > deadline) throw new Error("The kernel does not count.");
  }
  await sleep(warmUp);
  const first = await sample();
  await sleep(window);
  const last = await sample();
  return (1000 * (last.count - first.count)) / (last.time - first.time);
}
