/**
 * @title Sleeping
 * @cores 1,4
 */
import { assert, Core, Gate, Interrupts, Plugbox, Vector } from "stubs";
import { watch } from "./device/watch";
import { pass, waitUntil } from "./stages-5";
import { Bell } from "./sync/bell";
import { IdleThread } from "./thread/idle-thread";
import { Scheduler } from "./thread/scheduler";
import { Thread } from "./thread/thread";

/** A slice is half a millisecond, so that ticks are not milliseconds. */
const TICKS_PER_MILLISECOND = 2;
/** In this order, bells join the list at its start, in its middle, beside an equal one and at its end. */
const MILLISECONDS = [9, 3, 6, 6, 12];
/** A thread that has been woken may have to wait for its turn. */
const TICKS_LATE = 4;

/** Counts each core's ticks on their way to the watch. */
class TickCounter extends Gate {
  readonly ticks = new Uint32Array(Core.MAX);

  prologue(): boolean {
    this.ticks[Core.id]++;
    return watch.prologue();
  }

  override epilogue(): void {
    watch.epilogue();
  }
}

const counter = new TickCounter();

class Sleeper extends Thread {
  hasStarted = false;
  hasWoken = false;

  constructor(readonly milliseconds: number) {
    super();
  }

  action(): void {
    const before = counter.ticks.slice();
    this.hasStarted = true;
    Bell.sleep(this.milliseconds);
    const slept = Math.max(...counter.ticks.map((ticks, core) => ticks - before[core]));
    const due = this.milliseconds * TICKS_PER_MILLISECOND;
    const woke = `Bell.sleep(${this.milliseconds}) has returned after ${slept} slices of half a millisecond`;
    assert(slept >= due - 1, `${woke}. Check the units, and that only one core's watch counts the time`);
    assert(
      Core.count > 1 || slept <= due + TICKS_LATE,
      `${woke}. Check the units, and the deltas of the bells behind a new one`,
    );
    this.hasWoken = true;
  }
}

class Examiner extends Thread {
  action(): void {
    const victim = new Sleeper(8);
    const sleepers = MILLISECONDS.map((milliseconds) => new Sleeper(milliseconds));
    for (const sleeper of [victim, ...sleepers]) Scheduler.ready(sleeper);
    while (!victim.hasStarted) Scheduler.resume();
    Scheduler.kill(victim);
    const wasTooLate = victim.hasWoken;

    for (const sleeper of sleepers.toSorted((a, b) => a.milliseconds - b.milliseconds)) {
      waitUntil(
        () => sleeper.hasWoken,
        () =>
          `Bell.sleep(${sleeper.milliseconds}) never returns. Check that the watch tells the bellringer, and that no bell drops off its list`,
      );
    }
    assert(wasTooLate || !victim.hasWoken, "a thread that was killed in its sleep has run again");
    // Now every core is idle for a while.
    Bell.sleep(2);
    pass();
  }
}

export function main(): void {
  watch.windUp(Math.floor(1000 / TICKS_PER_MILLISECOND));
  Plugbox.assign(Vector.Timer, counter);
  Scheduler.ready(new Examiner());
  Core.startOthers();
  main_ap();
}

export function main_ap(): void {
  IdleThread.install();
  Interrupts.disable();
  watch.activate();
  Scheduler.schedule();
}
