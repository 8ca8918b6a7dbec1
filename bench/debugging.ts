/** What a user waits for at the debugger, against GDB with QEMU. */

import { join } from "pathe";
import { type DapClient, lineOf } from "../test/support/dap-client";
import { withGdb, type Gdb } from "./gdb";
import { APPLICATION, countingRate, cppExample, cppWithThreads } from "./guests";
import { debug, mainThreadMilliseconds, runningScreen, startAndWarmUp, type Bench, type Session } from "./product";
import { coresLabel, median, medians, milliseconds, type Row } from "./rows";

const CORES = 4;
const STEPS = 200;
const STOPS = 21;
const NEVER = "count == 0";

/** The place in the C++ example that every thread passes once between two switches. */
export function hotLine(): { path: string; line: number; location: string } {
  const path = join(cppExample().folder, APPLICATION.file);
  const line = lineOf(path, APPLICATION.line);
  return { path, line, location: `${path}:${line}` };
}

export async function runTo(session: DapClient, path: string, line: number | string): Promise<void> {
  await session.breakAt(path, line);
  const { reason } = await session.run();
  if (reason !== "breakpoint")
    throw new Error(`The kernel did not reach ${path}:${line}, but stopped for "${reason}".`);
}

export async function runGdbTo(gdb: Gdb, location: string): Promise<void> {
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
    const [ours, withClient] = await debug(bench, { program: kernel.elf, cores: CORES }, async (session) => {
      await startAndWarmUp(session);
      const stop = session.waitFor(({ event }) => event === "stopped");
      await session.breakAt(path, APPLICATION.line);
      session.threadId = (await stop).body.threadId;
      await session.breakAt(path);
      const inAdapter: number[] = [];
      const [whole] = await medians(STOPS, async () => {
        const before = mainThreadMilliseconds(session);
        const wall = await milliseconds(() => wholeStop(session));
        inAdapter.push(mainThreadMilliseconds(session) - before);
        return wall;
      });
      return [median(inAdapter), whole];
    });
    const measure = `a step with all views, ${threads.toLocaleString("en-US")} threads, in the adapter`;
    yield { measure, unit: "ms", ours };
    yield { measure: "the same with the pipe and the client", unit: "ms", ours: withClient };
  }
}
