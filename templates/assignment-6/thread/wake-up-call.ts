import { Gate, panic, Plugbox, Vector } from "stubs";

/** Ends the halt of idle cores, by an inter-processor interrupt. The scheduler is meant to use it. */
class WakeUpCall extends Gate {
  constructor() {
    super();
    Plugbox.assign(Vector.WakeUp, this);
  }

  sendToOthers(): void {
    panic("TODO: WakeUpCall.sendToOthers"); // stage 9
  }

  prologue(): boolean {
    panic("TODO: WakeUpCall.prologue"); // stage 9
  }
}

export const wakeUpCall = new WakeUpCall();
