import { addressOf, Guard, type Queue, QueueLink } from "stubs";
import { context_switch, prepareContext, StackPointer, toc_go } from "../machine/context";
import { Scheduler } from "./scheduler";

const STACK_SIZE = 4096;

/** Runs `action` on a stack of its own, until it gives up its core or the timer takes that away. */
export abstract class Thread extends QueueLink {
  /** Set by `Scheduler.kill`, perhaps from another core. */
  killed = false;
  /** The queue in which it waits for a semaphore or a bell. */
  waitingRoom: Queue<Thread> | null = null;

  private readonly stack = new Uint8Array(STACK_SIZE);
  private readonly stackPointer: StackPointer;

  constructor() {
    super();
    this.stackPointer = prepareContext(this.stack, addressOf(Thread.kickoff), this);
  }

  /** Every thread's first function. Nobody calls it: the first switch to the thread returns into it. */
  private static kickoff(thread: Thread): never {
    Guard.leave(); // the thread before has entered it
    thread.action();
    Scheduler.exit();
  }

  /** Makes this the first thread of the calling core. */
  go(): never {
    toc_go(this.stackPointer);
  }

  /** Switches from this thread, which must be the running one, to `next`. */
  resume(next: Thread): void {
    context_switch(this.stackPointer, next.stackPointer);
  }

  /** The thread's work. */
  abstract action(): void;
}
