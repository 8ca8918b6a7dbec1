import { once } from "node:events";
import { readdirSync, statSync, writeFileSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { join } from "pathe";
import { expect, it, onTestFinished, vi } from "vitest";
import { stubs } from "../support/command";
import { PROJECT_ROOT, scratchFolder } from "../support/scratch";

const printing = (text) => `console.log("${text}");\n`;

it("leaves a kernel that the next start takes once the text is saved, and never before", async () => {
  const [entry, cache] = [join(scratchFolder({ "main.ts": printing("old") }), "main.ts"), scratchFolder()];
  vi.stubEnv("STUBS_CACHE", cache);
  const worker = new Worker(join(PROJECT_ROOT, "dist/check-worker.js"));
  onTestFinished(() => worker.terminate().then(() => undefined));
  const check = async (text) => {
    worker.postMessage({ entry, unsaved: new Map([[entry, text]]) });
    return (await once(worker, "message"))[0];
  };

  expect(await check(printing("größer"))).toEqual([]);
  const [kernel] = readdirSync(cache).map((name) => join(cache, name));
  const written = statSync(kernel).mtimeMs;
  writeFileSync(entry, printing("größer"));
  expect(stubs(["run", entry]).stdout).toBe("größer\n");
  expect(statSync(kernel).mtimeMs).toBe(written);

  expect(await check("console.log(missing);")).toMatchObject([{ position: { file: entry, line: 1, column: 13 } }]);
  expect(await check(printing("unsaved!"))).toEqual([]);
  expect(stubs(["run", entry]).stdout).toBe("größer\n");
});
