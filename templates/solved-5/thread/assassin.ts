import { Gate, LAPIC, Plugbox, Vector } from "stubs";
import { Dispatcher } from "./dispatcher";
import { Scheduler } from "./scheduler";

/** Takes a killed thread off another core, by an inter-processor interrupt. */
class Assassin extends Gate {
  constructor() {
    super();
    Plugbox.assign(Vector.Assassin, this);
  }

  sendTo(core: number): void {
    LAPIC.sendIpi(core, Vector.Assassin);
  }

  prologue(): boolean {
    return true;
  }

  override epilogue(): void {
    // The core may have switched to another thread in the meantime.
    if (Dispatcher.active().killed) Scheduler.preempt();
  }
}

export const assassin = new Assassin();
