/** What a user waits for at the debugger, against GDB with QEMU. */

import { appendFileSync, rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { dirname, join } from "pathe";
import { DapClient, lineOf } from "../test/support/dap-client";
import { withGdb, type Gdb } from "./gdb";
import { APPLICATION, countingRate, cppExample, cppWithThreads, typeScriptExample } from "./guests";
import { cacheFolder, debug, launchIn, runningScreen, startAndWarmUp, type Bench, type Session } from "./product";
import { coresLabel, medians, milliseconds, type Row } from "./rows";

const CORES = 4;
const STEPS = 200;
const STOPS = 21;
const BETWEEN_STARTS_MS = 500;
const NEVER = "count == 0";

interface Start {
  readonly program: string;
  readonly file: string;
  readonly place: number | string;
}

/** The place in the C++ example that every thread passes once between two switches. */
function hotLine(): { path: string; line: number; location: string } {
  const path = join(cppExample().folder, APPLICATION.file);
  const line = lineOf(path, APPLICATION.line);
  return { path, line, location: `${path}:${line}` };
}

async function runTo(session: DapClient, path: string, line: number | string): Promise<void> {
  await session.breakAt(path, line);
  const { reason } = await session.run();
  if (reason !== "breakpoint")
    throw new Error(`The kernel did not reach ${path}:${line}, but stopped for "${reason}".`);
}

async function runGdbTo(gdb: Gdb, location: string): Promise<void> {
  await gdb(`-break-insert -t ${location}`);
  await gdb("-exec-continue", "*stopped");
}

export async function* conditions(bench: Bench): AsyncGenerator<Row> {
  const kernel = cppExample();
  const { path, line, location } = hotLine();
  for (const cores of [1, CORES]) {
    const [ours, theirs] = await medians(
      bench.runs,
      () =>
        debug(bench, { program: kernel.elf, cores }, async (session) => {
          const [breakpoint] = await session.breakAt(path, { line, condition: NEVER });
          if (!breakpoint.verified) throw new Error(`The breakpoint did not bind: ${breakpoint.message}`);
          await startAndWarmUp(session);
          return countingRate(() => runningScreen(session));
        }),
      () =>
        withGdb(bench, kernel, cores, async (gdb, qemu) => {
          await runGdbTo(gdb, location);
          await gdb(`-break-insert -c "${NEVER}" ${location}`);
          await gdb("-exec-continue");
          return countingRate(() => qemu.screen());
        }),
    );
    const measure = `hits of a false condition, ${coresLabel(cores)}`;
    yield { measure, unit: "/s", ours, baseline: { name: "GDB", value: theirs } };
  }
}

export async function* steps(bench: Bench): AsyncGenerator<Row> {
  const kernel = cppExample();
  const { path, line, location } = hotLine();
  const medianTime = async (step: () => unknown): Promise<number> =>
    (await medians(STEPS, () => milliseconds(step)))[0];
  const [ours, theirs] = await medians(
    bench.runs,
    () =>
      debug(bench, { program: kernel.elf, cores: CORES }, async (session) => {
        await runTo(session, path, line);
        await session.breakAt(path);
        return medianTime(() => session.move("stepIn", { granularity: "instruction" }));
      }),
    () =>
      withGdb(bench, kernel, CORES, async (gdb) => {
        await runGdbTo(gdb, location);
        return medianTime(() => gdb("-exec-step-instruction", "*stopped"));
      }),
  );
  yield {
    measure: "instruction step",
    unit: "ms",
    ours,
    baseline: { name: "GDB", value: theirs },
  };
}

export async function* starts(bench: Bench): AsyncGenerator<Row> {
  const kernel = cppExample();
  const { path, line, location } = hotLine();
  const cpp = (): Start => ({ program: kernel.elf, file: path, place: line });
  const entry = typeScriptExample(bench);
  const edited = (): Start => {
    const file = join(dirname(entry), "user/application.ts");
    appendFileSync(file, `console.log(${Math.floor(performance.now())});\n`);
    return { program: entry, file, place: "Scheduler.resume()" };
  };
  // The clock stops at the breakpoint, not when the processes have ended.
  const until = (launch: (reached: () => number) => Promise<number>): Promise<number> => {
    const start = performance.now();
    return launch(() => performance.now() - start);
  };
  const cold = ({ program, file, place }: Start): Promise<number> =>
    until((reached) => debug(bench, { program, cores: CORES }, (session) => runTo(session, file, place).then(reached)));
  const withEmptyCache = (start: Start): Promise<number> => {
    rmSync(cacheFolder(bench), { recursive: true, force: true });
    return cold(start);
  };
  const second = async (next: () => Start): Promise<number> => {
    const startIn = (session: DapClient, { program, file, place }: Start): Promise<number> =>
      milliseconds(() => launchIn(session, { program, cores: CORES }).then(() => runTo(session, file, place)));
    const first = await DapClient.spawn(bench.cli, "--reusable");
    await startIn(first, next());
    const session = await first.next();
    await sleep(BETWEEN_STARTS_MS);
    return startIn(session, next()).finally(() => session.close());
  };

  const [firstCpp, coldCpp, warmCpp, theirs, firstTypeScript, coldTypeScript, warmTypeScript] = await medians(
    2 * bench.runs - 1,
    () => withEmptyCache(cpp()),
    () => cold(cpp()),
    () => second(cpp),
    () => until((reached) => withGdb(bench, kernel, CORES, (gdb) => runGdbTo(gdb, location).then(reached))),
    () => withEmptyCache(edited()),
    () => cold(edited()),
    () => second(edited),
  );
  const againstGdb = { unit: "ms", baseline: { name: "QEMU and GDB", value: theirs } };
  yield { measure: "second start to the first breakpoint, C++", ours: warmCpp, ...againstGdb };
  yield { measure: "the same in a new process", ours: coldCpp, ...againstGdb };
  yield { measure: "the same with an empty cache", ours: firstCpp, ...againstGdb };
  yield { measure: "second start to the first breakpoint, TypeScript after an edit", unit: "ms", ours: warmTypeScript };
  yield { measure: "the same in a new process", unit: "ms", ours: coldTypeScript };
  yield { measure: "the same with an empty cache", unit: "ms", ours: firstTypeScript };
}

/** A step, and then all that VS Code asks for with Threads, Timeline, Stacks, Interrupts and Screen open. */
async function wholeStop(session: Session): Promise<void> {
  const { threadId } = await session.move("next");
  const views = Promise.all([
    session.request("threads"),
    ...["state", "stacks", "interrupts", "screen"].map((view) => session.request(`stubs/${view}`)),
    session.request("stubs/timeline", { resolution: 400 }),
  ]);
  const { stackFrames } = await session.request("stackTrace", { threadId, levels: 20 });
  const { scopes } = await session.request("scopes", { frameId: stackFrames[0].id });
  await session.request("variables", { variablesReference: scopes[0].variablesReference });
  await views;
}

export async function* stops(bench: Bench): AsyncGenerator<Row> {
  for (const threads of [12, 1000]) {
    const kernel = cppWithThreads(threads);
    const path = join(kernel.folder, APPLICATION.file);
    const ours = await debug(bench, { program: kernel.elf, cores: CORES }, async (session) => {
      await startAndWarmUp(session);
      const stop = session.waitFor(({ event }) => event === "stopped");
      await session.breakAt(path, APPLICATION.line);
      session.threadId = (await stop).body.threadId;
      await session.breakAt(path);
      return (await medians(STOPS, () => milliseconds(() => wholeStop(session))))[0];
    });
    yield { measure: `a step with all views, ${threads.toLocaleString("en-US")} threads`, unit: "ms", ours };
  }
}
