import { Gate, panic, Plugbox, Vector } from "stubs";

/** Takes a killed thread off another core, by an inter-processor interrupt. `Scheduler.kill` is meant to use it. */
class Assassin extends Gate {
  constructor() {
    super();
    Plugbox.assign(Vector.Assassin, this);
  }

  sendTo(core: number): void {
    panic("TODO: Assassin.sendTo"); // stage 7
  }

  prologue(): boolean {
    panic("TODO: Assassin.prologue"); // stage 7
  }

  override epilogue(): void {
    panic("TODO: Assassin.epilogue"); // stage 7
  }
}

export const assassin = new Assassin();
