/** Forces the other order on a suspect, and sees what comes of it. The machine must stand before the suspect. */
import { isSuspicionOfRace, type RaceReplay } from "../../../formats/race";
import type { Core, Moment } from "../../../machine/types";
import { detourOf } from "../../basics/race-replay";
import type { Target } from "../../basics/target";
import type { History } from "../../history/history";
import type { KernelModel } from "../../kernel/types";
import type { ExecutionPoint } from "../analysis";
import type { AllChecks } from "../checks";
import { spinIn } from "../locks/spin";
import type { Finding } from "../types";
import type { HeldLocks, Take } from "./held-locks";
import type { Suspect } from "./suspects";

export interface Laboratory {
  readonly target: Target;
  readonly kernel: KernelModel;
  readonly history: History;
  readonly checks: AllChecks;
  readonly locks: HeldLocks;
}

export interface Side extends ExecutionPoint {
  readonly kind: "read" | "write";
  readonly takes: readonly Take[];
}

/** The other code's access has come while the suspect's was held back. */
export interface Collision {
  readonly first: Side;
  readonly second: Side;
  readonly replay: RaceReplay;
  /** When the suspect's access was made after all, and what the word held just before. */
  readonly made: { readonly moment: Moment; readonly found: Uint8Array } | undefined;
}

/** Other cores are awaited this long, or until the rival of the original run is due. */
const STEPS_TO_WAIT = 60_000;
const MAX_STEPS_TO_WAIT = 3_000_000;
const FIRST_LOOK_STEPS = 3000;
/** The other core finishes what it is doing in this many steps. */
const STEPS_IN_GAP = 300;
/** With an interrupt every 20,000 steps, this is enough for dozens of time slices. */
const STEPS_AWAY = 1_000_000;
/** A detour that is still under way has no end yet. */
const OPEN_END = Number.MAX_SAFE_INTEGER;

export class Experiment {
  /** The first error that the checks have found. */
  error: Finding | undefined;
  private isOver = false;

  constructor(
    private readonly lab: Laboratory,
    private readonly suspect: Suspect,
  ) {}

  /** With `abreast`, the suspect goes on right after the other access, and not after the whole other operation. */
  collide(abreast: boolean): Collision | undefined {
    const { target, locks, kernel } = this.lab;
    const { machine, memory } = target;
    const { access, by } = this.suspect;
    const { address, size, kind, pc, moment } = access;
    const core = machine.cores[access.core];
    const isSplit = by === "waiting" && access.readAt === moment;
    const held = [core.id, pc, moment] as const;
    const plan = {
      first: held,
      interrupt: by === "interrupt" || undefined,
      split: isSplit ? ([address, size] as const) : undefined,
    };
    machine.detour = detourOf({ ...plan, second: held, until: OPEN_END });
    this.runUntil(moment);
    if (machine.moment !== moment || core.pc !== pc) return undefined;

    if (kind === "read" && this.polls(core)) return undefined;

    const first = { moment, core: core.id, pc, thread: access.thread, kind, takes: locks.of(core) };
    const { sp } = core;
    let second: Side | undefined;
    let hasResumed = false;
    const probes = [
      machine.onAccess({ address, size, read: kind === "write", write: true }, (other, made) => {
        // If the suspect is an update, it is the other's write that it must not miss.
        if (second || !this.lab.history.isLive || (access.readAt !== undefined && made.kind === "read")) return false;
        const point = { moment: machine.moment - 1, core: other.id, pc: made.pc, thread: kernel.threadOn(other.id) };
        second = { ...point, kind: made.kind, takes: locks.of(other) };
        return true;
      }),
      machine.onExecute(pc, (other) => this.lab.history.isLive && other.sp === sp && (hasResumed = true)),
    ];
    try {
      this.awaitRival(() => second !== undefined || hasResumed);
      const rival = second as Side | undefined;
      if (!rival || hasResumed || this.error || kernel.isInSwitch(rival.pc)) return undefined;
      if (rival.kind === "read" && this.polls(machine.cores[rival.core])) return undefined;
      if (by === "interrupt") this.runUntil(machine.moment + 2 * STEPS_AWAY, () => hasResumed);
      else if (!abreast) this.letFinish(machine.cores[rival.core]);
      const until = machine.moment + (by === "interrupt" ? STEPS_AWAY / 2 : 1);
      const replay = {
        ...plan,
        second: [rival.core, rival.pc, rival.moment] as const,
        until,
        abreast: abreast || undefined,
      };
      machine.detour = detourOf(replay);
      const isMade = !this.error && (by === "waiting" || hasResumed);
      const made = { moment: by === "waiting" ? until : machine.moment, found: memory.read(address, size) };
      return { first, second: rival, replay, made: isMade ? made : undefined };
    } finally {
      for (const stopWatching of probes) stopWatching();
    }
  }

  /** Makes the collision's detour, but with the two accesses in their old order. */
  keepOrder(collision: Collision): void {
    if (this.suspect.access.readAt === undefined) this.keepValues(collision);
    else this.goFirst(collision);
  }

  /** Every core makes the same steps as in the collision. Only the word has the values that the old order gives it. */
  private keepValues({ replay, first, second, made }: Collision): void {
    const { target, history } = this.lab;
    const { machine, memory } = target;
    const { address, size } = this.suspect.access;
    const set = (bytes: Uint8Array): void => void history.edit(() => memory.write(address, bytes));
    machine.detour = detourOf(replay);
    this.runUntil(first.moment);
    const early = machine.trial(first.core, (trial) => (trial.step(), trial.memory.read(address, size)));
    this.runUntil(second.moment);
    if (first.kind === "write") set(early);
    if (!made) return;
    this.runUntil(made.moment);
    const late = memory.read(address, size);
    set(early);
    this.runUntil(made.moment + 1);
    set(late);
  }

  /** An update cannot be put right by its value, so it is finished before the detour begins. */
  private goFirst({ replay, first }: Collision): void {
    const { machine } = this.lab.target;
    this.runUntil(first.moment);
    const pc = machine.trial(first.core, (trial) => (trial.step(), trial.core.pc));
    const start = [first.core, pc, first.moment + 1] as const;
    machine.detour = detourOf({ ...replay, first: start, until: replay.until + 1, split: undefined });
  }

  /** Runs with all checks, until the moment, an error or the end of the run. */
  runUntil(end: Moment, isDone: () => boolean = () => false): void {
    const { target, history, checks } = this.lab;
    while (!this.error && !this.isOver && target.machine.moment < end && !isDone()) {
      // Cores that wait for the one that is held back are not stuck.
      const isWaiting = target.machine.moment < (target.machine.detour?.until ?? 0);
      const stop = history.run({ untilMoment: isWaiting ? end : Math.min(end, checks.nextDeadlockCheck ?? end) });
      const findings =
        isWaiting && stop.kind !== "idle" ? checks.takeCandidates(history) : checks.take(history, stop.kind);
      if (stop.kind === "fatal") findings.push(checks.explain(stop, history));
      this.error = findings.find((finding) => finding.severity === "error" && !isSuspicionOfRace(finding));
      this.isOver = stop.kind === "idle" || stop.kind === "ended";
    }
  }

  /** Code that waits for the word only gets on sooner or later in the other order. What follows has another cause. */
  private polls({ id }: Core): boolean {
    const { target } = this.lab;
    return target.machine.trial(id, (trial) => spinIn(target, trial))?.polled === this.suspect.access.address;
  }

  private awaitRival(isDone: () => boolean): void {
    const { target } = this.lab;
    const { access, by, rivalAt = 0 } = this.suspect;
    const distance = Math.max(0, rivalAt - access.moment);
    const limit = by === "interrupt" ? STEPS_AWAY : STEPS_TO_WAIT + (distance < MAX_STEPS_TO_WAIT ? distance : 0);
    const isStuck = ({ id, state }: Core): boolean =>
      id === access.core || state !== "running" || !!target.machine.trial(id, (trial) => spinIn(target, trial));
    for (let steps = FIRST_LOOK_STEPS; !isDone() && steps < 4 * limit; steps *= 4) {
      this.runUntil(access.moment + Math.min(steps, limit), isDone);
      // The others may all be waiting for the core that is held back.
      if (by === "waiting" && !isDone() && target.machine.cores.every(isStuck)) return;
    }
  }

  private letFinish(core: Core): void {
    const { machine } = this.lab.target;
    const end = core.steps + STEPS_IN_GAP;
    const limit = machine.moment + STEPS_TO_WAIT;
    while (core.state === "running" && core.steps < end && machine.moment < limit && !this.error && !this.isOver)
      this.runUntil(machine.moment + STEPS_IN_GAP / 3);
  }
}
