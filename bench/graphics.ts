/** A kernel that draws large pictures, under the debugger and with its screen in view. */

import { setTimeout as sleep } from "node:timers/promises";
import { Qemu } from "../test/support/qemu";
import { framesGuest } from "./guests";
import { debug, peakMegabytes, type Bench, type Session } from "./product";
import { medians, milliseconds, type Row } from "./rows";

const FRAME_MS = 33;
const WINDOW_MS = 2000;
const LONG_RUN_MS = 5 * 60_000;
const PAUSES = 30;

/** Asks for the changes of the picture as the Screen view does, until the time is over. Gives the last frame. */
async function watchScreen(session: Session, duration: number, since?: number): Promise<number | undefined> {
  for (const end = performance.now() + duration; performance.now() < end;) {
    const took = await milliseconds(
      async () => (since = (await session.request("stubs/screen", { since })).picture?.frame),
    );
    // The client keeps every message, which would be gigabytes.
    for (const message of session.messages.slice(-8)) if (message.command === "stubs/screen") message.body = undefined;
    await sleep(Math.max(FRAME_MS - took, 2 * took));
  }
  return since;
}

async function framesPerSecond(count: () => number, wait: (duration: number) => Promise<unknown>): Promise<number> {
  while (count() < 3) await wait(100);
  const first = count();
  const elapsed = await milliseconds(() => wait(WINDOW_MS));
  return (1000 * (count() - first)) / elapsed;
}

export async function* frames(bench: Bench): AsyncGenerator<Row> {
  for (const [name, way] of [
    ["bytes", "byte by byte"],
    ["strings", "with `rep movsb`"],
  ]) {
    const { elf, elf32 } = framesGuest(name);
    const [ours, qemu] = await medians(
      bench.runs,
      () =>
        debug(bench, { program: elf, pacing: true }, async (session) => {
          await session.request("configurationDone");
          return framesPerSecond(
            () => session.output("stdout").length,
            (duration) => watchScreen(session, duration),
          );
        }),
      () => Qemu.run({ elf: elf32 }, (peer) => framesPerSecond(() => peer.serial().length, sleep)),
    );
    yield { measure: `frames of 5 MiB, copied ${way}`, unit: "/s", ours, baseline: { name: "QEMU", value: qemu } };
  }
}

export async function* redrawing(bench: Bench): AsyncGenerator<Row> {
  yield* await debug(bench, { program: framesGuest("everything").elf, pacing: true }, async (session) => {
    await session.request("configurationDone");
    const pauses: number[] = [];
    for (let since: number | undefined; pauses.length < PAUSES;) {
      since = await watchScreen(session, LONG_RUN_MS / PAUSES, since);
      // The worst case: the pause comes just after a request of the view.
      const picture = session.request("stubs/screen", { since });
      pauses.push(await milliseconds(() => session.move("pause")));
      since = (await picture).picture?.frame;
      await session.request("continue", { threadId: session.threadId });
    }
    return [
      { measure: "peak memory, 1280×1024×32 redrawn for five minutes", unit: "MB", ours: peakMegabytes(session) },
      { measure: "the slowest `pause` meanwhile", unit: "ms", ours: Math.max(...pauses) },
    ];
  });
}
