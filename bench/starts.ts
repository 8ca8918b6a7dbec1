/** From F5 to the first breakpoint. */

import { once } from "node:events";
import { appendFileSync, rmSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { dirname, join } from "pathe";
import type { CheckRequest } from "../src/extension/editor/check-worker";
import type { DapClient } from "../test/support/dap-client";
import { hotLine, runGdbTo, runTo } from "./debugging";
import { withGdb } from "./gdb";
import { cppExample, typeScriptExample } from "./guests";
import { afterFirstSession, cacheFolder, debug, launchIn, type Bench } from "./product";
import { medians, milliseconds, type Row } from "./rows";

const CORES = 4;

interface Start {
  readonly program: string;
  readonly file: string;
  readonly place: number | string;
}

/** The clock stops at the breakpoint, not when the processes have ended. */
function until(launch: (reached: () => number) => Promise<number>): Promise<number> {
  const start = performance.now();
  return launch(() => performance.now() - start);
}

function cold(bench: Bench, { program, file, place }: Start): Promise<number> {
  return until((reached) =>
    debug(bench, { program, cores: CORES }, (session) => runTo(session, file, place).then(reached)),
  );
}

function withEmptyCache(bench: Bench, start: Start): Promise<number> {
  rmSync(cacheFolder(bench), { recursive: true, force: true });
  return cold(bench, start);
}

function second(bench: Bench, next: () => Start | Promise<Start>): Promise<number> {
  return afterFirstSession(bench, async (session: DapClient) => {
    const { program, file, place } = await next();
    return milliseconds(() => launchIn(session, { program, cores: CORES }).then(() => runTo(session, file, place)));
  });
}

async function* cppStarts(bench: Bench): AsyncGenerator<Row> {
  const kernel = cppExample();
  const { path, line, location } = hotLine();
  const start = { program: kernel.elf, file: path, place: line };
  const [empty, fresh, warm, theirs] = await medians(
    2 * bench.runs - 1,
    () => withEmptyCache(bench, start),
    () => cold(bench, start),
    () => second(bench, () => start),
    () => until((reached) => withGdb(bench, kernel, CORES, (gdb) => runGdbTo(gdb, location).then(reached))),
  );
  const againstGdb = { unit: "ms", baseline: { name: "QEMU and GDB", value: theirs } };
  yield { measure: "second start to the first breakpoint, C++", ours: warm, ...againstGdb };
  yield { measure: "the same in a new process", ours: fresh, ...againstGdb };
  yield { measure: "the same with an empty cache", ours: empty, ...againstGdb };
}

async function* typeScriptStarts(bench: Bench): AsyncGenerator<Row> {
  const entry = typeScriptExample(bench);
  const edited = (): Start => {
    const file = join(dirname(entry), "user/application.ts");
    appendFileSync(file, `console.log(${Math.floor(performance.now())});\n`);
    return { program: entry, file, place: "Scheduler.resume()" };
  };
  const editor = new Worker(join(dirname(bench.cli), "check-worker.js"));
  const checked = async (): Promise<Start> => {
    const start = edited();
    editor.postMessage({ entry, unsaved: new Map() } satisfies CheckRequest);
    await once(editor, "message");
    return start;
  };
  const [empty, fresh, warm, freshChecked, warmChecked] = await medians(
    2 * bench.runs - 1,
    () => withEmptyCache(bench, edited()),
    () => cold(bench, edited()),
    () => second(bench, edited),
    async () => cold(bench, await checked()),
    () => second(bench, checked),
  ).finally(() => editor.terminate());
  const unit = "ms";
  yield { measure: "second start, TypeScript after an edit that the editor has checked", unit, ours: warmChecked };
  yield { measure: "the same in a new process", unit, ours: freshChecked };
  yield { measure: "second start, TypeScript after an edit that it has not checked", unit, ours: warm };
  yield { measure: "the same in a new process", unit, ours: fresh };
  yield { measure: "the same with an empty cache", unit, ours: empty };
}

export async function* starts(bench: Bench): AsyncGenerator<Row> {
  yield* cppStarts(bench);
  yield* typeScriptStarts(bench);
}
