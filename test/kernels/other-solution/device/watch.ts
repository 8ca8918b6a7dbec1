import { Core, Gate, LAPIC, Plugbox, Vector } from "stubs";
import { Bellringer } from "../sync/bell";
import { Scheduler } from "../thread/scheduler";

/** Each prologue starts the timer anew. */
class Watch extends Gate {
  private microseconds = 0;
  private ticks = 0;

  windUp(microseconds: number): void {
    this.microseconds = microseconds;
    this.ticks = Math.floor(LAPIC.measureTicksPerMillisecond() / 1000) * microseconds;
    Plugbox.assign(Vector.Timer, this);
  }

  activate(): void {
    LAPIC.startTimer(Vector.Timer, this.ticks, false);
  }

  prologue(): boolean {
    this.activate();
    return true;
  }

  override epilogue(): void {
    if (Core.id === Core.count - 1) Bellringer.tick(this.microseconds);
    Scheduler.rotate();
  }
}

export const watch = new Watch();
