import { Gate, LAPIC, Plugbox, Vector } from "stubs";

/** Ends the halt of idle cores. The interrupt alone does that, so it needs no epilogue. */
class WakeUpCall extends Gate {
  constructor() {
    super();
    Plugbox.assign(Vector.WakeUp, this);
  }

  sendToOthers(): void {
    LAPIC.sendIpiToOthers(Vector.WakeUp);
  }

  prologue(): boolean {
    return false;
  }
}

export const wakeUpCall = new WakeUpCall();
