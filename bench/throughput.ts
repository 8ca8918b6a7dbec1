/** How fast guests run: context switches and plain computation. */

import { setTimeout as sleep } from "node:timers/promises";
import { screenText } from "../src/formats/screen";
import type { DapClient } from "../test/support/dap-client";
import { Qemu } from "../test/support/qemu";
import { built, computeGuest, countingRate, cppExample, sumOfCounters, typeScriptExample } from "./guests";
import {
  afterFirstSession,
  debug,
  launchIn,
  runningScreen,
  startAndWarmUp,
  stubs,
  WARM_UP_MACHINE_MS,
  type Bench,
} from "./product";
import { coresLabel, median, medians, milliseconds, type Row } from "./rows";

/** The long run takes at least this much longer on the host. */
const WINDOW_MS = 1000;
const OPENING = { warmUp: 0, window: 500 };
const DELAY_LOOPS = 8;

/** `stubs run` cannot be sampled as it goes, so this takes the difference between a long run and a short one. */
async function plainSwitching(bench: Bench, elf: string, cores: number): Promise<() => Promise<number>> {
  const run = async (machineMs: number): Promise<{ wall: number; count: number }> => {
    let screen = "";
    const options = ["--cores", `${cores}`, "--time", `${machineMs}ms`, "--screen"];
    const wall = await milliseconds(() => (screen = stubs(bench, "run", elf, ...options)));
    return { wall, count: sumOfCounters(screen) };
  };
  const { wall: shortWall } = await run(WARM_UP_MACHINE_MS);
  let longMachineMs = 4 * WARM_UP_MACHINE_MS;
  while ((await run(longMachineMs)).wall - shortWall < WINDOW_MS / 2) longMachineMs *= 2;
  return async () => {
    const [short, long] = [await run(WARM_UP_MACHINE_MS), await run(2 * longMachineMs)];
    return (1000 * (long.count - short.count)) / (long.wall - short.wall);
  };
}

function debuggedSwitching(bench: Bench, program: string, cores: number): Promise<number> {
  return debug(bench, { program, cores }, async (session) => {
    await startAndWarmUp(session);
    return countingRate(() => runningScreen(session));
  });
}

export async function* switches(bench: Bench): AsyncGenerator<Row> {
  const guests = { TypeScript: built(bench, typeScriptExample(bench)), "C++ -O3": cppExample().elf32 };
  for (const [language, elf] of Object.entries(guests)) {
    for (const cores of [1, 4]) {
      const [plain, qemu, debugged] = await medians(
        bench.runs,
        await plainSwitching(bench, elf, cores),
        () => Qemu.run({ elf, cores }, (qemu) => countingRate(() => qemu.screen())),
        () => debuggedSwitching(bench, elf, cores),
      );
      const measure = `switches, ${language}, ${coresLabel(cores)}`;
      yield { measure, unit: "/s", ours: plain, baseline: { name: "QEMU", value: qemu } };
      const baseline = { name: "plain", value: plain };
      yield { measure: "the same under the debugger", unit: "/s", ours: debugged, baseline };
    }
  }
}

/** Both times include starting the emulator, so the time of a guest that does nothing is taken off. */
export async function* compute(bench: Bench): AsyncGenerator<Row> {
  const times = async (name: string): Promise<number[]> => {
    const { elf32: elf } = computeGuest(name);
    const results = new Set<string>();
    const result = await medians(
      bench.runs,
      () => milliseconds(() => results.add(stubs(bench, "run", elf, "--cores", "1", "--time", "1min"))),
      () => milliseconds(async () => results.add(await Qemu.run({ elf }, (qemu) => qemu.waitForSerial(/\n/)))),
    );
    if (results.size !== 1) throw new Error(`The ${name} guest has different results: ${[...results].join(" ")}`);
    return result;
  };
  const [ourStartUp, qemuStartUp] = await times("nothing");
  for (const name of ["calls", "memory", "branches"]) {
    const [ours, qemu] = await times(name);
    const baseline = { name: "QEMU", value: 60_000 / (qemu - qemuStartUp) };
    yield {
      measure: `computing: ${name}`,
      unit: "runs/min",
      ours: 60_000 / (ours - ourStartUp),
      baseline,
    };
  }
}

/** The first half second of machine time, with all its translating. QEMU's is that of the wall clock, after its boot. */
export async function* opening(bench: Bench): AsyncGenerator<Row> {
  const guests = { TypeScript: built(bench, typeScriptExample(bench)), "C++ -O3": cppExample().elf32 };
  for (const [language, elf] of Object.entries(guests)) {
    const rateIn = async (session: DapClient): Promise<number> => {
      const wall = await milliseconds(() => startAndWarmUp(session));
      return (1000 * sumOfCounters(screenText(await runningScreen(session)))) / wall;
    };
    const [first, second, qemu] = await medians(
      bench.runs,
      () => debug(bench, { program: elf }, rateIn),
      () => afterFirstSession(bench, (session) => launchIn(session, { program: elf }).then(() => rateIn(session))),
      () => Qemu.run({ elf, cores: 4 }, (peer) => countingRate(() => peer.screen(), OPENING)),
    );
    const common = { unit: "/s", baseline: { name: "QEMU", value: qemu } };
    yield { measure: `debugged switches in a second start's first half second, ${language}`, ours: second, ...common };
    yield { measure: "the same in a new process", ours: first, ...common };
  }
}

/** With pacing, as after F5. */
export async function* delay(bench: Bench): AsyncGenerator<Row> {
  const { elf, elf32 } = computeGuest("delay");
  const timeOfLoop = async (output: () => string): Promise<number> => {
    const until = async (dots: number): Promise<void> => {
      while (output().length < dots) await sleep(1);
    };
    await until(1);
    return (await milliseconds(() => until(DELAY_LOOPS))) / (DELAY_LOOPS - 1);
  };
  const shares: number[] = [];
  const [ours, qemu] = await medians(
    bench.runs,
    () =>
      debug(bench, { program: elf, pacing: true }, async (session) => {
        let loop = 0;
        await session.request("configurationDone");
        const wall = await milliseconds(async () => (loop = await timeOfLoop(() => session.output("stdout"))));
        shares.push((await session.state()).time / 1e4 / wall);
        return loop;
      }),
    () => Qemu.run({ elf: elf32 }, (peer) => timeOfLoop(() => peer.serial())),
  );
  yield { measure: "a delay loop of 84 million rounds", unit: "ms", ours, baseline: { name: "QEMU", value: qemu } };
  yield { measure: "machine time meanwhile, of the wall clock's", unit: "%", ours: median(shares) };
}
