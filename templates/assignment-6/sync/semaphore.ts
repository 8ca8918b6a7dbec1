import { assert, Guard, panic } from "stubs";

/** A counting semaphore for callers that are inside the Guard, such as epilogues. */
export class Semaphore {
  constructor(private counter: number) {}

  /** Takes one. If there is none, the calling thread waits, and its core runs another. */
  p(): void {
    assert(Guard.isInside, "Semaphore.p is called outside the Guard");
    panic("TODO: Semaphore.p"); // stage 8
  }

  /** Gives one back. It goes to the thread that has waited longest, if any does. */
  v(): void {
    assert(Guard.isInside, "Semaphore.v is called outside the Guard, as by a prologue");
    panic("TODO: Semaphore.v"); // stage 8
  }
}

/** The same for threads, which call it from outside the Guard. */
export class GuardedSemaphore extends Semaphore {
  override p(): void {
    panic("TODO: GuardedSemaphore.p"); // stage 8
  }

  override v(): void {
    panic("TODO: GuardedSemaphore.v"); // stage 8
  }
}
