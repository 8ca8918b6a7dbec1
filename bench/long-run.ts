/** A long run with history, and a session in which nothing happens. */

import { setTimeout as sleep } from "node:timers/promises";
import { buildCppKernel } from "../test/support/cpp-kernels";
import { cppExample } from "./guests";
import {
  debug,
  processorMilliseconds,
  residentMegabytes,
  runningScreen,
  startAndWarmUp,
  type Bench,
  type Session,
} from "./product";
import { median, milliseconds, type Row } from "./rows";

const CORES = 4;
const BILLION = 1e9;
const POLL_MS = 100;
const PAUSES = 11;
const IDLE_MS = 5000;

/** Waits until the running kernel has made this many steps, and gives the wall time that each took, in nanoseconds. */
async function runUntil(session: Session, steps: number): Promise<number> {
  const [{ moment: first }, start] = [await session.state(), performance.now()];
  for (;;) {
    await sleep(POLL_MS);
    await runningScreen(session);
    const { moment } = await session.state();
    if (moment >= steps) return (1e6 * (performance.now() - start)) / (moment - first);
  }
}

async function measureLongRun(session: Session): Promise<Row[]> {
  await session.request("configurationDone");
  const earlyPace = await runUntil(session, BILLION);

  const pauses: number[] = [];
  const stepsBack: number[] = [];
  for (let round = 0; round < PAUSES; round++) {
    // Uneven waits, so that the pauses fall at all distances from a snapshot.
    await sleep(POLL_MS + 17 * round);
    pauses.push(await milliseconds(() => session.move("pause")));
    stepsBack.push(await milliseconds(() => session.move("stepBack")));
    await session.request("continue", { threadId: session.threadId });
  }

  await runUntil(session, 5 * BILLION);
  const halfway = residentMegabytes(session);
  const latePace = await runUntil(session, 10 * BILLION);
  const memory = residentMegabytes(session);
  return [
    { measure: "step back after 10⁹ instructions", unit: "ms", ours: median(stepsBack) },
    { measure: "`pause` to `stopped`", unit: "ms", ours: median(pauses) },
    { measure: "memory after 10¹⁰ instructions", unit: "MB", ours: memory },
    {
      measure: "its growth",
      unit: "MB",
      ours: memory,
      baseline: { name: "halfway", value: halfway },
    },
    {
      measure: "time for an instruction, up to 10¹⁰",
      unit: "ns",
      ours: latePace,
      baseline: { name: "up to 10⁹", value: earlyPace },
    },
  ];
}

export async function* history(bench: Bench): AsyncGenerator<Row> {
  yield* await debug(bench, { program: cppExample().elf, cores: CORES }, measureLongRun);
}

async function hostLoad(session: Session): Promise<number> {
  // The host's compiler and collector, and the checks that run once, finish their work first.
  await sleep(2 * IDLE_MS);
  const before = processorMilliseconds(session);
  await sleep(IDLE_MS);
  return (100 * (processorMilliseconds(session) - before)) / IDLE_MS;
}

export async function* idle(bench: Bench): AsyncGenerator<Row> {
  const patches = [
    { file: "main.cc", find: "for (Application& application : app) Threads::ready(application);", replace: "" },
  ];
  const { elf } = buildCppKernel("preemptive-stack64-O3", { patches });
  yield* await debug(bench, { program: elf, cores: CORES, pacing: true }, async (session) => {
    await startAndWarmUp(session);
    const idling = await hostLoad(session);
    await session.move("pause");
    return [
      { measure: "host load, 4 idle cores with a 1 kHz timer each", unit: "%", ours: idling },
      { measure: "host load while paused", unit: "%", ours: await hostLoad(session) },
    ];
  });
}
