import { panic } from "../assert";
import { Core } from "../machine/core";
import { Interrupts } from "../machine/interrupts";
import { Ticketlock } from "../sync/ticketlock";
import type { Gate } from "./gate";

/** Only its own core uses this, and only with interrupts off. */
class CoreState {
  /** It is inside the Guard, or waits to get in. */
  hasEntered = false;
  /** The gates whose epilogues it has to run before it leaves. */
  readonly pending: Gate[] = [];
}

/**
 * The level between threads and prologues. One core at a time is inside, and has its interrupts on there. Epilogues
 * wait until it leaves, so code inside the Guard has the scheduler's data to itself.
 *
 * The Guard belongs to a core, and not to a thread: one thread may enter it and switch, and the next one leaves it.
 */
export class Guard {
  private static readonly cores = Array.from({ length: Core.MAX }, () => new CoreState());
  private static readonly lock = new Ticketlock();
  private static isInUse = false;

  /** Whether the calling core has entered the Guard. */
  static get isInside(): boolean {
    const wereEnabled = Interrupts.disable();
    const isInside = Guard.cores[Core.id].hasEntered;
    Interrupts.restore(wereEnabled);
    return isInside;
  }

  /** Waits until no other core is inside. It turns interrupts on. */
  static enter(): void {
    // A preemption might move the thread to another core, after it has read the number of this one.
    Interrupts.disable();
    const core = Guard.cores[Core.id];
    if (core.hasEntered) {
      panic(
        "Guard.enter is called inside the Guard. Either this runs in an epilogue, or an earlier enter has had no leave",
      );
    }
    core.hasEntered = true;
    Interrupts.enable();
    Guard.lock.lock();
    Guard.isInUse = true;
  }

  /**
   * Runs the epilogues that have waited, and lets the next core in. It does nothing before the Guard's first `enter`, so
   * that threads can be tried without a scheduler.
   */
  static leave(): void {
    if (!Guard.isInUse) return;
    Guard.runEpiloguesAndUnlock();
    Interrupts.enable();
  }

  /** Runs the gate's epilogue now, or when this core leaves the Guard. The Plugbox calls it, with interrupts off. */
  static relay(gate: Gate): void {
    const core = Guard.cores[Core.id];
    if (!core.pending.includes(gate)) core.pending.push(gate);
    if (core.hasEntered) return;
    Guard.enter();
    // Interrupts stay off until the handler has returned, so that handlers cannot pile up on the stack.
    Guard.runEpiloguesAndUnlock();
  }

  /** Returns with interrupts off. */
  private static runEpiloguesAndUnlock(): void {
    for (;;) {
      Interrupts.disable();
      // An epilogue may switch, and the thread may then come back on another core.
      const core = Guard.cores[Core.id];
      if (!core.hasEntered) {
        panic(
          "Guard.leave is called outside the Guard. If a switch has led here, the thread before has not entered it",
        );
      }
      const gate = core.pending.shift();
      if (gate === undefined) {
        core.hasEntered = false;
        return Guard.lock.unlock();
      }
      Interrupts.enable();
      gate.epilogue();
    }
  }
}
