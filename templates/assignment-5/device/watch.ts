import { Gate, panic } from "stubs";

/** Ends each time slice, with the timer of each core's local APIC. See `LAPIC`, `Plugbox` and `Vector.Timer`. */
class Watch extends Gate {
  /** Sets the length of a slice, and plugs the watch in. It is called once, on the boot core. */
  windUp(microseconds: number): void {
    panic("TODO: Watch.windUp"); // stage 6
  }

  /** Starts the calling core's timer. It is called on each core, with interrupts off, just before `Scheduler.schedule`. */
  activate(): void {
    panic("TODO: Watch.activate"); // stage 6
  }

  prologue(): boolean {
    panic("TODO: Watch.prologue"); // stage 6
  }

  /** It runs inside the Guard, so it needs a way to switch that does not enter the Guard again. */
  override epilogue(): void {
    panic("TODO: Watch.epilogue"); // stage 6
  }
}

export const watch = new Watch();
