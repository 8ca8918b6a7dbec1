/** Looks, ever more rarely, at cores that have not switched for a while. It needs no probe, so it costs a run nothing. */
import type { Core, Moment } from "../../../machine/types";
import { isPanic } from "../../basics/kernel-names";
import type { KernelModel } from "../../kernel/types";
import { coreFrames } from "../../stack";
import type { Target } from "../../basics/target";
import type { Frame } from "../../stack/types";
import type { Inquiry, Verdict } from "../inquiry";
import type { Suspicions } from "../suspicions";
import { examineDeadlock, type Waiter } from "./deadlock";
import { type Spin, spinOf } from "./spin";

/** A core that has been seen waiting for a lock. */
interface Sighting {
  readonly lock: number;
  readonly value: number | undefined;
  readonly turn: Moment;
  readonly moment: Moment;
  readonly time: number;
  readonly interrupts: number;
}

/** Longer than any seed keeps a core from running. */
const PATIENCE = 250_000;
const LONGEST_PAUSE = 50_000_000;
/** After so many interrupts, or nanoseconds, a timer would have taken the core away if it could. */
const INTERRUPTS_TO_GIVE_UP = 3;
const TIME_TO_GIVE_UP = 2e9;
const INTERRUPT_FLAG = 0x200n;
const MAX_FRAMES = 6;

/** What it knows is no part of snapshots: it only decides when to look. */
export class StallCheck {
  private lastLook: Moment = 0;
  private pause = PATIENCE;
  private sightings: (Sighting | undefined)[] = [];
  private reported: { readonly topic: string; readonly moment: Moment }[] = [];

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
    private readonly suspicions: Suspicions,
  ) {}

  get nextLook(): Moment {
    return this.lastLook + this.pause;
  }

  look(isLastChance: boolean): void {
    const { cores, moment } = this.target.machine;
    if (moment < this.lastLook) this.forgetFuture(moment);
    for (const core of cores) if (core.state === "dead") this.checkPanic(core);
    if (moment < this.nextLook && !(isLastChance && moment >= this.lastLook + PATIENCE)) return;
    this.lastLook = moment;

    const spins = cores.map((core) =>
      core.state === "running" && moment - this.turnOf(core) >= PATIENCE ? spinOf(this.target, core.id) : undefined,
    );
    const before = this.sightings;
    this.sightings = cores.map((core) => this.sightingOf(core, spins[core.id]?.lock));
    const waiters = cores.flatMap(({ id }): Waiter[] => {
      const sighting = this.sightings[id];
      return sighting && sighting === before[id] ? [{ core: id, lock: sighting.lock }] : [];
    });
    const isNewlyWaiting = this.sightings.some((sighting, id) => sighting && sighting !== before[id]);
    this.pause =
      isNewlyWaiting && before.every((sighting) => !sighting) ? PATIENCE : Math.min(LONGEST_PAUSE, 2 * this.pause);
    if (waiters.length === 0) return;

    const isStuck = (core: Core): boolean =>
      core.state === "off" ||
      core.state === "dead" ||
      (spins[core.id] !== undefined &&
        this.sightings[core.id] === before[core.id] &&
        !this.mayBeInterrupted(core, spins[core.id]));
    const isAllStuck = cores.every(isStuck);
    this.raise("deadlock", (inquiry) => examineDeadlock(inquiry, this.kernel, waiters, isAllStuck));
  }

  private forgetFuture(moment: Moment): void {
    this.lastLook = moment;
    this.pause = PATIENCE;
    this.sightings = [];
    this.reported = this.reported.filter((report) => report.moment <= moment);
  }

  private raise(topic: string, examine: (inquiry: Inquiry) => Verdict | undefined): void {
    if (this.reported.some((report) => report.topic === topic)) return;
    this.suspicions.raise(topic, (inquiry) => {
      const verdict = examine(inquiry);
      if (verdict || topic !== "deadlock") this.reported.push({ topic, moment: inquiry.origin });
      return verdict;
    });
  }

  /** When the core's thread came onto it. */
  private turnOf({ id }: Core): Moment {
    return this.kernel.tracker.running[id]?.enteredAt ?? 0;
  }

  /** The earlier sighting, if nothing has changed since. */
  private sightingOf(core: Core, lock: number | undefined): Sighting | undefined {
    if (lock === undefined) return undefined;
    const { moment, time } = this.target.machine;
    const [value, turn] = [this.target.memory.readNumber(lock, 4), this.turnOf(core)];
    const earlier = this.sightings[core.id];
    if (earlier?.lock === lock && earlier.value === value && earlier.turn === turn) return earlier;
    return { lock, value, turn, moment, time, interrupts: this.kernel.tracker.interrupts[core.id] };
  }

  private mayBeInterrupted(core: Core, spin: Spin | undefined): boolean {
    const interrupts = this.kernel.tracker.interrupts[core.id];
    if ((core.get("rflags") & INTERRUPT_FLAG) === 0n) return false;
    if (interrupts === 0) return spin?.awaitsFlag ?? false;
    const since = this.sightings[core.id];
    return (
      !since ||
      (interrupts - since.interrupts < INTERRUPTS_TO_GIVE_UP && this.target.machine.time - since.time < TIME_TO_GIVE_UP)
    );
  }

  /** The handouts' panics print a message and halt. */
  private checkPanic(core: Core): void {
    this.raise(`panic ${core.id}`, (inquiry) => {
      const frames = coreFrames(this.target, core.id, MAX_FRAMES);
      const panic = frames.findLast(({ name }) => isPanic(name));
      // The TypeScript library's panic has been reported with its message.
      if (!panic || panic.function?.language === "typescript") return undefined;
      const pick = (shown: readonly Frame[]): Frame | undefined =>
        shown[shown.findLastIndex(({ name }) => isPanic(name)) + 1];
      const at = { ...inquiry.here(core), pick };
      return {
        kind: "assertion",
        message: `${inquiry.who(at)} has halted for good in ${panic.name}.`,
        advice: "The screen may have the kernel's own message.",
        at,
        fatal: true,
      };
    });
  }
}
