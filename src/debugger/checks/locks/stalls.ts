/**
 * Examines cores that have not switched for a while, at growing intervals. It needs no probe, so it does not slow the
 * run.
 */
import type { Core, Moment } from "../../../machine/types";
import { isPanic } from "../../basics/kernel-names";
import type { KernelModel } from "../../kernel/types";
import { coreFrames } from "../../stack";
import type { Target } from "../../basics/target";
import type { Frame } from "../../stack/types";
import type { Analysis, DraftFinding } from "../analysis";
import type { Candidates } from "../candidates";
import { examineDeadlock, type Waiter } from "./deadlock";
import { type Spin, spinOf } from "./spin";

/** A core that has been seen waiting for a lock. */
interface LockWait {
  readonly lock: number;
  readonly value: number | undefined;
  readonly turn: Moment;
  readonly moment: Moment;
  readonly time: number;
  readonly interrupts: number;
}

/** No seed keeps a core from running for this many steps. */
const MIN_WAIT_STEPS = 250_000;
const MAX_INTERVAL_STEPS = 50_000_000;
/** After so many interrupts, or nanoseconds, a timer would have taken the core away if it could. */
const INTERRUPTS_TO_GIVE_UP = 3;
const TIME_TO_GIVE_UP = 2e9;
const INTERRUPT_FLAG = 0x200n;
const MAX_FRAMES = 6;

/** Its state is no part of snapshots, as it only decides when to check. */
export class StallCheck {
  private lastCheck: Moment = 0;
  private interval = MIN_WAIT_STEPS;
  private waits: (LockWait | undefined)[] = [];
  private reported: { readonly topic: string; readonly moment: Moment }[] = [];

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
    private readonly candidates: Candidates,
  ) {}

  get nextCheck(): Moment {
    return this.lastCheck + this.interval;
  }

  check(isEndOfRun: boolean): void {
    const { cores, moment } = this.target.machine;
    if (moment < this.lastCheck) this.forgetFuture(moment);
    for (const core of cores) if (core.state === "dead") this.checkPanic(core);
    if (moment < this.nextCheck && !(isEndOfRun && moment >= this.lastCheck + MIN_WAIT_STEPS)) return;
    this.lastCheck = moment;

    const spins = cores.map((core) =>
      core.state === "running" && moment - this.turnStartOf(core) >= MIN_WAIT_STEPS
        ? spinOf(this.target, core.id)
        : undefined,
    );
    const before = this.waits;
    this.waits = cores.map((core) => this.waitOf(core, spins[core.id]?.lock));
    const waiters = cores.flatMap(({ id }): Waiter[] => {
      const wait = this.waits[id];
      return wait && wait === before[id] ? [{ core: id, lock: wait.lock }] : [];
    });
    const isNewlyWaiting = this.waits.some((wait, id) => wait && wait !== before[id]);
    this.interval =
      isNewlyWaiting && before.every((wait) => !wait)
        ? MIN_WAIT_STEPS
        : Math.min(MAX_INTERVAL_STEPS, 2 * this.interval);
    if (waiters.length === 0) return;

    const isStuck = (core: Core): boolean =>
      core.state === "off" ||
      core.state === "dead" ||
      (spins[core.id] !== undefined &&
        this.waits[core.id] === before[core.id] &&
        !this.mayBeInterrupted(core, spins[core.id]));
    const isAllStuck = cores.every(isStuck);
    this.add("deadlock", (analysis) => examineDeadlock(analysis, this.kernel, waiters, isAllStuck));
  }

  private forgetFuture(moment: Moment): void {
    this.lastCheck = moment;
    this.interval = MIN_WAIT_STEPS;
    this.waits = [];
    this.reported = this.reported.filter((report) => report.moment <= moment);
  }

  private add(topic: string, examine: (analysis: Analysis) => DraftFinding | undefined): void {
    if (this.reported.some((report) => report.topic === topic)) return;
    this.candidates.add(topic, (analysis) => {
      const draft = examine(analysis);
      if (draft || topic !== "deadlock") this.reported.push({ topic, moment: analysis.origin });
      return draft;
    });
  }

  /** When the core's thread came onto it. */
  private turnStartOf({ id }: Core): Moment {
    return this.kernel.runningOn(id)?.enteredAt ?? 0;
  }

  /** If nothing has changed since the previous check, it returns the same object as then. */
  private waitOf(core: Core, lock: number | undefined): LockWait | undefined {
    if (lock === undefined) return undefined;
    const { moment, time } = this.target.machine;
    const [value, turn] = [this.target.memory.readNumber(lock, 4), this.turnStartOf(core)];
    const earlier = this.waits[core.id];
    if (earlier?.lock === lock && earlier.value === value && earlier.turn === turn) return earlier;
    return { lock, value, turn, moment, time, interrupts: this.kernel.interruptsOn(core.id) };
  }

  private mayBeInterrupted(core: Core, spin: Spin | undefined): boolean {
    const interrupts = this.kernel.interruptsOn(core.id);
    if ((core.get("rflags") & INTERRUPT_FLAG) === 0n) return false;
    if (interrupts === 0) return spin?.awaitsFlag ?? false;
    const since = this.waits[core.id];
    return (
      !since ||
      (interrupts - since.interrupts < INTERRUPTS_TO_GIVE_UP && this.target.machine.time - since.time < TIME_TO_GIVE_UP)
    );
  }

  /** The handouts' panics print a message and halt. */
  private checkPanic(core: Core): void {
    this.add(`panic ${core.id}`, (analysis) => {
      const frames = coreFrames(this.target, core.id, MAX_FRAMES);
      const panic = frames.findLast(({ name }) => isPanic(name));
      // The TypeScript library's panic has been reported with its message.
      if (!panic || panic.function?.language === "typescript") return undefined;
      const pickFrame = (shown: readonly Frame[]): Frame | undefined =>
        shown[shown.findLastIndex(({ name }) => isPanic(name)) + 1];
      const at = { ...analysis.here(core), pickFrame };
      return {
        kind: "assertion",
        message: `${analysis.who(at)} has halted for good in ${panic.name}.`,
        advice: "The screen may have the kernel's own message.",
        at,
        fatal: true,
      };
    });
  }
}
