import { Core, Gate, LAPIC, Plugbox, Vector } from "stubs";
import { Bellringer } from "../sync/bell";
import { Scheduler } from "../thread/scheduler";

/** Ends each time slice, with the timer of each core's local APIC. */
class Watch extends Gate {
  /** The length of a slice, in microseconds. */
  interval = 0;
  private ticks = 0;

  /** Call it once, on the boot core. */
  windUp(microseconds: number): void {
    this.interval = microseconds;
    this.ticks = Math.floor((LAPIC.measureTicksPerMillisecond() * microseconds) / 1000);
    Plugbox.assign(Vector.Timer, this);
  }

  /** Starts the calling core's timer. The caller keeps interrupts off until the scheduler enters the Guard. */
  activate(): void {
    LAPIC.startTimer(Vector.Timer, this.ticks, true);
  }

  prologue(): boolean {
    return true;
  }

  override epilogue(): void {
    // Every core has a timer, but the time passes only once.
    if (Core.id === 0) Bellringer.tick(this.interval);
    Scheduler.preempt();
  }
}

export const watch = new Watch();
