import { panic } from "stubs";

/** A room in which a thread waits until its time has passed. */
export class Bell {
  /** Lets the calling thread sleep. It may be up to one slice too short or too long. */
  static sleep(milliseconds: number): void {
    panic("TODO: Bell.sleep"); // stage 10
  }
}

/** Keeps the bells in a delta list: each has the time from the one before, so that a tick only counts down the first. */
export class Bellringer {
  /** Rings every bell that is due after this much time. The watch's epilogue is meant to call it. */
  static tick(microseconds: number): void {
    panic("TODO: Bellringer.tick"); // stage 10
  }
}
