/**
 * Examines cores that have not switched for a while, at growing intervals. It needs no probe, so it does not slow the
 * run.
 */
import type { Core, Moment } from "../../../machine/types";
import { hasInterruptsOn } from "../../basics/instructions";
import type { Target } from "../../basics/target";
import type { KernelModel } from "../../kernel/types";
import type { Analysis, DraftFinding } from "../analysis";
import type { Candidates } from "../candidates";
import { examineMissingSwitch } from "../scheduler/missing-switch";
import { examineEndlessLoop } from "../threads/halt";
import { examineWaiters, type Waiter } from "./deadlock";
import { type Spin, spinIn } from "./spin";

/** A core that has been seen spinning. */
interface Wait {
  readonly polled: number | undefined;
  readonly value: number | undefined;
  readonly turn: Moment;
  readonly time: number;
  readonly interrupts: number;
}

/** No seed keeps a core from running for this many steps. */
const MIN_WAIT_STEPS = 250_000;
const MAX_INTERVAL_STEPS = 50_000_000;
/** After so many interrupts, or nanoseconds, a timer would have taken the core away if it could. */
const INTERRUPTS_TO_GIVE_UP = 3;
const TIME_TO_GIVE_UP = 2e9;

/** Its state is no part of snapshots, as it only decides when to check. */
export class StallCheck {
  private lastCheck: Moment = 0;
  private interval = MIN_WAIT_STEPS;
  private waits: (Wait | undefined)[] = [];
  private examined: { readonly topic: string; readonly moment: Moment; readonly isFinding: boolean }[] = [];

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
    private readonly candidates: Candidates,
  ) {}

  get nextCheck(): Moment {
    return this.lastCheck + this.interval;
  }

  /** Returns true if a check was due. */
  check(isEndOfRun: boolean): boolean {
    const { moment } = this.target.machine;
    if (moment < this.lastCheck) this.forgetFuture(moment);
    if (moment < this.nextCheck && !(isEndOfRun && moment >= this.lastCheck + MIN_WAIT_STEPS)) return false;
    this.lastCheck = moment;
    this.examineCores();
    return true;
  }

  private examineCores(): void {
    const { cores, moment } = this.target.machine;
    const stalled = cores.filter(
      (core) => core.state === "running" && moment - this.turnStartOf(core) >= MIN_WAIT_STEPS,
    );
    const spins = cores.map((core) =>
      stalled.includes(core) ? this.target.machine.trial(core.id, (trial) => spinIn(this.target, trial)) : undefined,
    );
    const before = this.waits;
    this.waits = cores.map((core) => this.waitOf(core, spins[core.id]));
    const spinning = cores.filter(({ id }) => this.waits[id] && this.waits[id] === before[id]);
    const isNewlyWaiting = this.waits.some((wait, id) => wait && wait !== before[id]);
    this.interval =
      isNewlyWaiting && before.every((wait) => !wait)
        ? MIN_WAIT_STEPS
        : Math.min(MAX_INTERVAL_STEPS, 2 * this.interval);

    for (const core of stalled.filter(({ id }) => !spins[id] && this.kernel.runningOn(id))) {
      this.add(`no switch ${core.id}`, (analysis) => examineMissingSwitch(analysis, this.kernel, core.id));
    }
    if (spinning.length === 0) return;
    const isStuck = (core: Core): boolean =>
      core.state === "off" || core.state === "dead" || (spinning.includes(core) && !this.mayBePreempted(core));
    const stuck = { isAll: cores.every(isStuck), isDeaf: !spinning.some((core) => hasInterruptsOn(core)) };
    const waiters = spinning.flatMap(({ id }): Waiter[] => {
      const polled = this.waits[id]?.polled;
      return polled === undefined ? [] : [{ core: id, polled }];
    });
    const looping =
      stuck.isAll && stuck.isDeaf ? spinning.find(({ id }) => this.waits[id]?.polled === undefined) : undefined;
    if (looping) this.add("endless loop", (analysis) => examineEndlessLoop(analysis, this.kernel, looping));
    // The same waits give the same answer, and finding that answer takes a replay.
    const topic = `waits ${JSON.stringify([waiters, stuck, spinning.map(({ id }) => this.waits[id]?.value)])}`;
    if (waiters.length > 0) this.add(topic, (analysis) => examineWaiters(analysis, this.kernel, waiters, stuck));
  }

  private forgetFuture(moment: Moment): void {
    this.lastCheck = moment;
    this.interval = MIN_WAIT_STEPS;
    this.waits = [];
    this.examined = this.examined.filter((earlier) => earlier.moment <= moment);
  }

  private add(topic: string, examine: (analysis: Analysis) => DraftFinding | undefined): void {
    // Nothing useful happens after a finding of this check, so there is at most one.
    if (this.examined.some((earlier) => earlier.topic === topic || earlier.isFinding)) return;
    this.candidates.add(topic, (analysis) => {
      const draft = this.examined.some(({ isFinding }) => isFinding) ? undefined : examine(analysis);
      this.examined.push({ topic, moment: analysis.origin, isFinding: draft !== undefined });
      return draft;
    });
  }

  /** When the core's thread came onto it. */
  private turnStartOf({ id }: Core): Moment {
    return this.kernel.runningOn(id)?.enteredAt ?? 0;
  }

  /** If nothing has changed since the previous check, it returns the same object as then. */
  private waitOf(core: Core, spin: Spin | undefined): Wait | undefined {
    if (!spin) return undefined;
    const { polled } = spin;
    const value = polled === undefined ? undefined : this.target.memory.readNumber(polled, 4);
    const turn = this.turnStartOf(core);
    const earlier = this.waits[core.id];
    if (earlier && earlier.polled === polled && earlier.value === value && earlier.turn === turn) return earlier;
    return { polled, value, turn, time: this.target.machine.time, interrupts: this.kernel.interruptsOn(core.id) };
  }

  /** Whether a timer may yet take the core away from its loop. */
  private mayBePreempted(core: Core): boolean {
    const interrupts = this.kernel.interruptsOn(core.id);
    const since = this.waits[core.id];
    if (!hasInterruptsOn(core) || interrupts === 0 || !since) return false;
    return (
      interrupts - since.interrupts < INTERRUPTS_TO_GIVE_UP && this.target.machine.time - since.time < TIME_TO_GIVE_UP
    );
  }
}
