import { panic } from "stubs";
import { Thread } from "../thread/thread";

/** Counts at its own place on the screen (see `TextStream`), and sleeps after each number. */
export class Application extends Thread {
  constructor(readonly id: number) {
    super();
  }

  action(): void {
    panic("TODO: Application.action"); // the test program
  }
}
