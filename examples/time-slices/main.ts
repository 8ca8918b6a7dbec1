import { Color, Core, Interrupts, TextStream } from "stubs";
import { keyboard } from "./device/keyboard";
import { watch } from "./device/watch";
import { IdleThread } from "./thread/idle-thread";
import { Scheduler } from "./thread/scheduler";
import { Counter, Killer, PrimeFinder, Typewriter } from "./user/application";

const COUNTERS = 6;
const SLICE_MICROSECONDS = 1000;

const counters = Array.from({ length: COUNTERS }, (_, id) => new Counter(id));
const primeFinder = new PrimeFinder();
const killer = new Killer(primeFinder);
const typewriter = new Typewriter();

/** Runs on the boot core. */
export function main(): void {
  const screen = new TextStream();
  screen.clear();
  screen.setColor(Color.Yellow);
  screen.print(`StuBS: time slices on ${Core.count} ${Core.count === 1 ? "core" : "cores"}`);

  watch.windUp(SLICE_MICROSECONDS);
  keyboard.plugIn();
  for (const thread of [...counters, primeFinder, killer, typewriter]) Scheduler.ready(thread);

  Core.startOthers();
  main_ap();
}

/** Runs on each other core. */
export function main_ap(): void {
  IdleThread.install();
  // The timer must not interrupt a core that has no thread yet. On the boot core, `ready` has turned interrupts on.
  Interrupts.disable();
  watch.activate();
  Scheduler.schedule();
}
