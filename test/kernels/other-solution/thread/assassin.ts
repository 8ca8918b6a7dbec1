import { Gate, LAPIC, Plugbox, Vector } from "stubs";
import { Dispatcher } from "./dispatcher";
import { Scheduler } from "./scheduler";

class Assassin extends Gate {
  sendToOthers(): void {
    Plugbox.assign(Vector.Assassin, this);
    LAPIC.sendIpiToOthers(Vector.Assassin);
  }

  prologue(): boolean {
    return true;
  }

  override epilogue(): void {
    if (Dispatcher.active().killed) Scheduler.giveWay();
  }
}

export const assassin = new Assassin();
