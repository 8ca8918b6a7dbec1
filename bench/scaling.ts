/** Whether ten times the input costs at most ten times as much. */

import { appendFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { built, cppWithThreads, typeScriptExample } from "./guests";
import { debug, startAndWarmUp, type Bench } from "./product";
import { medians, milliseconds, type Row } from "./rows";

const THREADS = [100, 1000];
const CLASSES = [100, 1000];
const RUN_MS = 600;

function row(measure: string, unit: string, [small, large]: number[], sizes: number[]): Row {
  return { measure, unit, ours: large, baseline: { name: `${sizes[0]}`, value: small } };
}

/** The time of a switch in microseconds, and the time from `pause` until the threads are known, in milliseconds. */
function threadCosts(bench: Bench, threads: number): Promise<{ perSwitch: number; toShow: number }> {
  return debug(bench, { program: cppWithThreads(threads).elf, cores: 4 }, async (session) => {
    await startAndWarmUp(session);
    const [before, start] = [await session.state(), performance.now()];
    await sleep(RUN_MS);
    await session.move("pause");
    const elapsed = performance.now() - start;
    let switches = 0;
    const toShow = await milliseconds(async () => {
      await session.request("threads");
      ({ switches } = await session.state());
    });
    return { perSwitch: (1000 * elapsed) / (switches - before.switches), toShow };
  });
}

function buildTime(bench: Bench, classes: number): Promise<number> {
  const entry = typeScriptExample(bench);
  for (let index = 0; index < classes; index++) {
    const method = `next(): number { let sum = 0; for (let i = 0; i < this.limit; i++) sum += i % 7; return sum; }`;
    appendFileSync(entry, `class Generated${index} { limit = ${index}; ${method} }\nnew Generated${index}().next();\n`);
  }
  return milliseconds(() => built(bench, entry));
}

export async function* scaling(bench: Bench): AsyncGenerator<Row> {
  const costs = [await threadCosts(bench, THREADS[0]), await threadCosts(bench, THREADS[1])];
  yield row(
    `a debugged switch among ${THREADS[1]} threads`,
    "µs",
    costs.map(({ perSwitch }) => perSwitch),
    THREADS,
  );
  yield row(
    `listing ${THREADS[1]} threads at a stop`,
    "ms",
    costs.map(({ toShow }) => toShow),
    THREADS,
  );
  const times = await medians(bench.runs, ...CLASSES.map((classes) => () => buildTime(bench, classes)));
  yield row(`building ${CLASSES[1]} classes`, "ms", times, CLASSES);
}
