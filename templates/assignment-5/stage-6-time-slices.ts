/**
 * @title Time slices
 * @cores 1,4
 * @seeds 3
 */
import { assert, Core, Interrupts, LAPIC, load32 } from "stubs";
import { watch } from "./device/watch";
import { pass, waitUntil } from "./stages-5";
import { Scheduler } from "./thread/scheduler";
import { Thread } from "./thread/thread";

const SLICE_MICROSECONDS = 100;
const SPINNERS = 6;
const TIMER_INITIAL_COUNT = 0xfee00380;

let ticksPerMillisecond = 0;
const spinners: Spinner[] = [];
/** By core: the spinner that it has run last, and how often that has changed. */
const latest = new Array<Spinner | null>(Core.MAX).fill(null);
const changes = new Uint32Array(Core.MAX);

/** Never gives up its core. Now and then it starts a thread, which ends at once. */
class Spinner extends Thread {
  turns = 0;

  action(): void {
    for (;;) {
      assert(Interrupts.areEnabled, "a thread runs with its interrupts off, so that the timer cannot preempt it");
      Interrupts.disable();
      const isNewTurn = latest[Core.id] !== this;
      if (isNewTurn) changes[Core.id]++;
      latest[Core.id] = this;
      Interrupts.enable();
      if (isNewTurn && ++this.turns <= 2) Scheduler.ready(new Child());
    }
  }
}

class Child extends Thread {
  action(): void {}
}

class Examiner extends Thread {
  action(): void {
    waitUntil(
      () => spinners.every(({ turns }) => turns > 4),
      () => "Threads that never call resume do not take turns. The watch must ask for its epilogue, and switch there",
    );
    for (let core = 0; core < Core.count; core++) {
      waitUntil(
        () => changes[core] > 2,
        () => `Core ${core} does not change its thread. Each core has a timer of its own, and must switch`,
      );
    }
    pass();
  }
}

export function main(): void {
  ticksPerMillisecond = LAPIC.measureTicksPerMillisecond();
  watch.windUp(SLICE_MICROSECONDS);
  Scheduler.ready(new Examiner());
  for (let index = 0; index < SPINNERS; index++) spinners.push(new Spinner());
  for (const spinner of spinners) Scheduler.ready(spinner);
  Core.startOthers();
  main_ap();
}

export function main_ap(): void {
  Interrupts.disable();
  watch.activate();
  const slice = Math.round((load32(TIMER_INITIAL_COUNT) * 1000) / ticksPerMillisecond);
  assert(load32(TIMER_INITIAL_COUNT) > 0, `watch.activate has not started the timer of core ${Core.id}`);
  assert(
    Math.abs(slice - SLICE_MICROSECONDS) * 10 <= SLICE_MICROSECONDS,
    `after watch.windUp(${SLICE_MICROSECONDS}), a slice lasts ${slice} microseconds. Check how the ticks are computed`,
  );
  Scheduler.schedule();
}
