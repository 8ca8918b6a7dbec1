import { addressOf } from "../../formats/addresses";
import type { Core, Dispose, Moment } from "../../machine/types";
import { allOf } from "../basics/probes";
import type { Work } from "../basics/work";
import { coreFrames } from "../stack";
import type { Frame } from "../stack/types";
import type { ForwardRun } from "./forward-run";
import type { Debuggee } from "./types";

/** Thrown when what a step waits for can no longer happen. */
export class NeverEnds extends Error {}

/** A callee may pop its arguments, as 32-bit functions that return a struct do. */
const MAX_POPPED_BYTES = 16;
/**
 * A trial run looks this far ahead before a step believes that its thread is gone, or its boot stack is left for good.
 */
const LOOK_AHEAD_STEPS = 1_000_000;
/** Asking whether a thread has ended reads the kernel's queues, so it happens at growing intervals. */
const FIRST_CHECK_STEPS = 500;
const MAX_CHECK_STEPS = 500_000;

/**
 * Keeps track of the thread that is being stepped. A single instruction runs on its core, but while a step waits for a
 * return, the thread may move to another.
 */
export class ThreadFollower {
  readonly debuggee: Debuggee;
  readonly dispose: Dispose;
  private entry: { readonly interruptedPc: number } | undefined;
  private hasFaulted = false;
  private hasMoved = false;
  private isLookingAhead = false;

  constructor(
    private readonly run: ForwardRun,
    public core: Core,
  ) {
    this.debuggee = run.debuggee;
    const { machine } = this.debuggee;
    this.dispose = allOf([
      machine.onInterrupt((core, _vector, interruptedPc) => {
        if (run.isAdvancing && core === this.core) this.entry = { interruptedPc };
        return false;
      }),
      machine.onException((core) => {
        if (run.isAdvancing && core === this.core) this.hasFaulted = true;
        return false;
      }),
    ]);
  }

  /** Executes one instruction, after any interrupts that come first. True if it led into a handler, as `int` does. */
  *instruction(): Work<boolean> {
    for (;;) {
      const { pc, sp } = this.core;
      const entry = yield* this.stepCore();
      if (!entry || this.hasFaulted || entry.interruptedPc !== pc) {
        this.hasMoved = true;
        return entry !== undefined;
      }
      yield* this.comeBackTo(pc, sp, (core) => this.hasMoved && core.pc === pc && core.sp === sp);
    }
  }

  /** Runs until the thread stands at `pc` with the stack pointer `sp` again, on whichever core. */
  *returnTo(pc: number, sp: number): Work {
    yield* this.comeBackTo(pc, sp, this.isOwnCodeBelow(sp));
    this.hasMoved = true;
  }

  /** Runs until the call whose frame has this address reaches one of the places. */
  *runToAny(places: readonly number[], cfa: number): Work {
    const { machine, kernel } = this.debuggee;
    const isOwn = this.ownership();
    const isSameCall = (core: Core): boolean => isOwn(core) && coreFrames(this.debuggee, core.id, 1).at(0)?.cfa === cfa;
    this.run.mayStop = this.isOwnCodeBelow(this.core.sp);
    yield* this.wait(kernel.threadOn(this.core.id), (arrive) =>
      allOf(places.map((pc) => machine.onExecute(pc, (core) => isSameCall(core) && arrive(core)))),
    );
  }

  /** Runs until the thread, which is on no core now, is switched in. */
  *awaitThread(thread: number): Work {
    const { machine, kernel } = this.debuggee;
    this.run.mayStop = () => false;
    yield* this.wait(thread, (arrive) =>
      kernel.onSwitch(({ core, to }) => to === thread && arrive(machine.cores[core])),
    );
  }

  private *stepCore(): Work<{ readonly interruptedPc: number } | undefined> {
    const { core } = this;
    const { steps } = core;
    this.entry = undefined;
    this.hasFaulted = false;
    this.run.mayStop = (hitCore) => hitCore === core;
    while (core.steps === steps) {
      this.requireLiveCore(core);
      yield* this.run.advance({ stepCore: core.id });
    }
    return this.entry;
  }

  /**
   * Gives a test for whether a core runs the followed thread. Code on a boot stack has no thread, but it stays on its
   * core.
   */
  private ownership(): (core: Core) => boolean {
    const { kernel } = this.debuggee;
    const home = this.core;
    const thread = kernel.threadOn(home.id);
    return (core) => kernel.threadOn(core.id) === thread && (thread !== undefined || core === home);
  }

  /** Whether a core runs the followed thread, and not a handler that has interrupted it since it was at `sp`. */
  private isOwnCodeBelow(sp: number): (core: Core) => boolean {
    const isOwn = this.ownership();
    const isNewHandler = ({ kind, registers }: Frame): boolean =>
      kind === "interrupt" && registers.rsp !== undefined && addressOf(registers.rsp) <= sp;
    return (core) => isOwn(core) && !coreFrames(this.debuggee, core.id).some(isNewHandler);
  }

  private *comeBackTo(pc: number, sp: number, mayStop: (core: Core) => boolean): Work {
    const { machine, kernel } = this.debuggee;
    const isOwn = this.ownership();
    // Deeper calls of the same function have a lower stack pointer, and other threads have other stacks.
    const isBack = (core: Core): boolean => core.sp >= sp && (core.sp <= sp + MAX_POPPED_BYTES || isOwn(core));
    this.run.mayStop = mayStop;
    yield* this.wait(kernel.threadOn(this.core.id), (arrive) =>
      machine.onExecute(pc, (core) => isBack(core) && arrive(core)),
    );
  }

  /** Runs until `watch` reports an arrival. It throws `NeverEnds` if the thread is gone before that. */
  private *wait(thread: number | undefined, watch: (arrive: (core: Core) => boolean) => Dispose): Work {
    const { machine, kernel, history } = this.debuggee;
    const state: { arrival?: Core; hasLeft?: boolean; willArrive?: boolean } = {};
    const stopWatching = watch((core) => {
      if (!this.run.isAdvancing && !this.isLookingAhead) return false;
      state.arrival = core;
      return true;
    });
    const stopFollowing = kernel.onSwitch(({ core, from }) => {
      if (!this.run.isAdvancing || from !== thread || (thread === undefined && core !== this.core.id)) return false;
      this.core = machine.cores[core];
      return (state.hasLeft = true);
    });
    try {
      const schedule = new CheckSchedule(machine.moment);
      while (!state.arrival) {
        yield* this.run.advance({ untilMoment: schedule.next });
        const isDue = schedule.isDue(machine.moment);
        if (state.arrival || state.willArrive || !(isDue || state.hasLeft)) continue;
        const reason = this.whyGone(thread, state.hasLeft ?? false);
        state.hasLeft = false;
        if (!reason) continue;
        this.isLookingAhead = true;
        state.willArrive = history.happensWithin(LOOK_AHEAD_STEPS, () => state.arrival !== undefined);
        this.isLookingAhead = false;
        state.arrival = undefined;
        if (!state.willArrive) throw new NeverEnds(reason);
      }
      this.core = state.arrival;
    } finally {
      stopWatching();
      stopFollowing();
    }
  }

  /** Why the thread seems to be gone for good, if it does. */
  private whyGone(thread: number | undefined, hasLeft: boolean): string | undefined {
    const { machine, kernel } = this.debuggee;
    if (thread === undefined) {
      if (hasLeft) return `core ${this.core.id} has left its boot stack for its first thread, and does not come back`;
      this.requireLiveCore(this.core);
      return undefined;
    }
    const host = machine.cores.find(({ id }) => kernel.threadOn(id) === thread);
    if (host) this.requireLiveCore(host);
    if (kernel.stateOf(thread) !== "ended") return undefined;
    const name = kernel.state().threads.find(({ id }) => id === thread)?.name ?? "its thread";
    return `${name} has ended (it exited, was killed, or left its core without being saved)`;
  }

  private requireLiveCore({ id, state }: Core): void {
    if (state === "off") throw new NeverEnds(`core ${id} has been reset`);
    if (state === "dead") throw new NeverEnds(`core ${id} has halted with interrupts off`);
  }
}

/** Moments at growing intervals. They depend on the run alone, so that a step always ends at the same place. */
class CheckSchedule {
  next: Moment;
  private interval = FIRST_CHECK_STEPS;

  constructor(start: Moment) {
    this.next = start + this.interval;
  }

  isDue(now: Moment): boolean {
    if (now < this.next) return false;
    this.interval = Math.min(MAX_CHECK_STEPS, Math.ceil(this.interval * 1.5));
    this.next = now + this.interval;
    return true;
  }
}
