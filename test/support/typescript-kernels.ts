import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "pathe";
import { runKernel, type RunOptions } from "../../src/debugger/checks";
import { screenText } from "../../src/formats/screen";
import { programAt } from "./debug-session";
import { PROJECT_ROOT, scratchFolder } from "./scratch";

export const EXAMPLE = join(PROJECT_ROOT, "examples/context-switch");

/** A copy of a solved assignment, with some files replaced or edited. */
export function exampleWith(changes: Record<string, string | ((text: string) => string)>, example = EXAMPLE) {
  const folder = scratchFolder();
  cpSync(example, folder, { recursive: true });
  for (const [name, change] of Object.entries(changes)) {
    const path = join(folder, name);
    writeFileSync(path, typeof change === "string" ? change : changed(readFileSync(path, "utf8"), change));
  }
  return folder;
}

function changed(text: string, change: (text: string) => string) {
  if (change(text) === text) throw new Error(`This edit changes nothing: ${change}`);
  return change(text);
}

/** Builds the folder's main.ts, and gives a function that runs it. */
export async function kernelIn(folder: string) {
  const program = await programAt(join(folder, "main.ts"));
  return (options: Partial<RunOptions> = {}) => {
    const result = runKernel(program, { cores: 1, seed: 0, time: 5e9, checks: "faults", ...options });
    return {
      ...result,
      text: screenText(result.screen.cells).trimEnd(),
      messages: result.findings.map(({ message }) => message),
    };
  };
}

/** Edits a solved `watch.ts`, so that the boot core's first slice has ended when `activate` returns, as on a busy host. */
export function withSlowStart(watch: string) {
  const wait = "if (Core.id === 0) PIT.delay(2 * this.interval);";
  return watch.replace("Plugbox,", "PIT, Plugbox,").replace(/LAPIC\.startTimer.*/, `$& ${wait}`);
}
