import type { Input } from "../../formats/input";
import type { Core, Machine, MachineStop, Moment, RunLimits, Snapshot } from "../../machine/types";
import type { Observer } from "../basics/observer";
import { finish, type Work } from "../basics/work";
import { type Checkpoint, Checkpoints } from "./checkpoints";

export interface HistoryOptions {
  /** Host memory for snapshots. */
  readonly maxBytes?: number;
  /** The most steps between two checkpoints near the present. */
  readonly maxSpacing?: number;
}

/** "time" is a stop at `untilTime`; "limit" may also be the end of a slice. */
export type RunResult = MachineStop | { readonly kind: "time" };

interface RecordedInput {
  readonly moment: Moment;
  readonly input: Input;
}

const DEFAULT_MAX_BYTES = 160 * 2 ** 20;
const DEFAULT_MAX_SPACING = 8_000_000;
/** A step back replays the latest stretch two or three times, and should still feel immediate. */
const CHECKPOINT_INTERVAL_MS = 5;
/** Dearer snapshots wait until the guest has run this many times as long as one takes. */
const CHEAP_SNAPSHOT_MS = 0.3;
const RUNNING_PER_SNAPSHOT = 12;
/** Replaying is slow with a probe on every line, so a search goes back by stretches that grow: across a line, a turn, a round of turns. */
const NEARBY_STEPS = [600_000, 120_000, 25_000, 1500];
/**
 * The length of a slice adapts to the guest's speed, so that Pause works quickly even while much code has to be
 * translated.
 */
const SLICE_MS = 2;
const MIN_SLICE_STEPS = 200;
const MAX_SLICE_STEPS = 1_000_000;

/**
 * Runs the machine so that it can return to any earlier moment: by a checkpoint, and a replay of the input and
 * edits since. The state at a moment includes the input given at that moment.
 */
export class History {
  /** The furthest moment reached. */
  last: Moment;
  /** False while the machine repeats what the user has seen, or runs ahead for `happensWithin`. */
  isLive = true;
  /**
   * A probe has stopped the machine, so some probes of the next instruction may have fired. A snapshot cannot record
   * that.
   */
  isAtProbe = false;

  private readonly checkpoints: Checkpoints;
  private readonly maxSpacing: number;
  private readonly futureListeners: ((moment: Moment) => void)[] = [];
  private inputs: RecordedInput[] = [];
  private nextInput = 0;
  private nextEdit: Checkpoint | undefined;
  private isLookingAhead = false;
  private sliceSteps = MIN_SLICE_STEPS;
  /** The milliseconds that the last two snapshots took. */
  private snapshotCosts = [0, 0];
  private readonly isSpacingStrict: boolean;
  private sinceCheckpoint = { steps: 0, milliseconds: 0 };

  constructor(
    private readonly machine: Machine,
    private readonly observers: readonly Observer[],
    { maxBytes = DEFAULT_MAX_BYTES, maxSpacing }: HistoryOptions = {},
  ) {
    this.last = machine.moment;
    this.maxSpacing = maxSpacing ?? DEFAULT_MAX_SPACING;
    this.isSpacingStrict = maxSpacing !== undefined;
    this.checkpoints = new Checkpoints(machine, maxBytes);
    this.addCheckpoint(false);
  }

  /** The earliest moment that can still be reached. */
  get first(): Moment {
    return this.checkpoints.first.moment;
  }

  /**
   * Tells the listener when everything after a moment is discarded, as it is after an edit or input in the past.
   */
  onNewFuture(listener: (moment: Moment) => void): void {
    this.futureListeners.push(listener);
  }

  /** Runs forwards for at most one slice. */
  run(limits: RunLimits): RunResult {
    const { machine } = this;
    const start = machine.moment;
    const sliceEnd = start + Math.min(this.sliceSteps, this.maxSpacing);
    const untilMoment = Math.min(
      limits.untilMoment ?? Infinity,
      sliceEnd,
      start < this.last ? this.last : Infinity,
      this.inputs[this.nextInput]?.moment ?? Infinity,
      this.nextEdit?.moment ?? Infinity,
    );
    this.isLive = start >= this.last && !this.isLookingAhead;

    const startedAt = performance.now();
    const stop = machine.run({ untilMoment, untilTime: limits.untilTime, stepCore: limits.stepCore });
    for (const observer of this.observers) observer.settle();
    const milliseconds = performance.now() - startedAt;

    this.isAtProbe = stop.kind === "probe";
    this.last = Math.max(this.last, machine.moment);
    if (machine.moment === sliceEnd) this.adaptSlice(milliseconds);
    const gotInput = this.replayInput();
    this.checkpointIfDue(machine.moment - start, milliseconds);
    if (stop.kind === "limit" && machine.moment < untilMoment) return { kind: "time" };
    // Recorded input may be just what the guest was waiting for.
    return gotInput && stop.kind !== "probe" ? { kind: "limit" } : stop;
  }

  /** Goes to a moment between `first` and `last`. No probe of the next instruction has fired there. */
  *seek(moment: Moment): Work {
    const { machine } = this;
    const start = this.checkpointFor(moment);
    const isOnTheWay = start.moment <= machine.moment && machine.moment + Number(this.isAtProbe) <= moment;
    if (!isOnTheWay) this.restore(start);
    yield* this.replayUntil(moment);
  }

  /** Puts checkpoints shortly before the moment, as most searches backwards end there. It may move the machine. */
  prepareSearch(moment: Moment): void {
    for (const steps of NEARBY_STEPS) {
      const distance = moment - this.checkpointFor(moment - 1).moment;
      if (distance < 2 * steps || distance > 2 * this.maxSpacing) continue;
      finish(this.seek(moment - steps));
      if (!this.checkpoints.at(this.machine.moment)) this.addCheckpoint(false);
    }
  }

  /** Goes to just before the core's latest step. False, without moving, if that step is not in history. */
  *undoStep(core: Core): Work<boolean> {
    const { steps } = core;
    if (this.checkpoints.first.coreSteps[core.id] >= steps) return false;
    this.prepareSearch(this.machine.moment);
    this.restore(this.checkpoints.latest(({ coreSteps }) => coreSteps[core.id] < steps) ?? this.checkpoints.first);
    while (core.steps < steps) {
      // The first run skips the other cores' turns. The second is only as long as the core's remaining steps, so it
      // cannot go too far.
      yield* this.replaySlice({ stepCore: core.id });
      if (core.steps < steps) yield* this.replaySlice({ untilMoment: this.machine.moment + steps - core.steps });
    }
    yield* this.seek(this.machine.moment - 1);
    return true;
  }

  /**
   * Replays the stretch from a checkpoint up to `end`, unless its snapshots show that it is not needed, and returns its
   * start. If abandoned, the machine is at `end`.
   */
  *replayStretchBefore(end: Moment, isNeeded?: (from: Snapshot, to: Snapshot) => boolean): Work<Moment> {
    const start = this.checkpoints.latest(({ moment }) => moment < end) ?? this.checkpoints.first;
    const atEnd = this.checkpoints.at(end);
    if (atEnd && isNeeded?.(start.snapshot, atEnd.snapshot) === false) return start.moment;
    this.restore(start);
    try {
      yield* this.replayUntil(end);
    } finally {
      if (this.machine.moment < end && atEnd) this.restore(atEnd);
      else finish(this.replayUntil(end));
    }
    return start.moment;
  }

  /** Gives a function that returns to the present quickly, however far away the machine has been since. */
  bookmark(): () => void {
    const { moment } = this.machine;
    const start = this.checkpointFor(moment);
    return () => {
      this.restore(start);
      finish(this.replayUntil(moment));
    };
  }

  /** Whether something happens within so many steps. The trial run leaves no trace. */
  happensWithin(steps: number, hasHappened: (stop?: RunResult) => boolean): boolean {
    const { machine, last } = this;
    const origin = machine.moment;
    const returnToPresent = this.bookmark();
    this.isLookingAhead = true;
    let stop: RunResult | undefined;
    while (!(stop && isStuck(stop)) && !hasHappened(stop) && machine.moment < origin + steps) {
      stop = this.run({ untilMoment: origin + steps });
    }
    const result = hasHappened(stop);
    returnToPresent();
    this.isLookingAhead = false;
    if (this.last > last) this.discardAfter(last);
    return result;
  }

  /** Lets `experiment` run another future, and comes back. Both that future and the old one are discarded. */
  branch<Result>(experiment: () => Result): Result {
    const { moment } = this.machine;
    finish(this.seek(moment));
    this.discardAfter(moment);
    if (!this.checkpoints.at(moment)) this.addCheckpoint(false);
    const start = this.checkpointFor(moment);
    try {
      return experiment();
    } finally {
      this.restore(start);
      this.discardAfter(moment);
      if (!this.checkpoints.at(moment)) this.addCheckpoint(false);
    }
  }

  send(input: Input): void {
    const { moment } = this.machine;
    finish(this.seek(moment));
    this.discardAfter(moment);
    this.machine.send(input);
    if (this.inputs[0]?.moment <= this.first) this.inputs = this.inputs.filter((old) => old.moment > this.first);
    this.inputs.push({ moment, input });
    this.findNextInput();
    const outdated = this.checkpoints.at(moment);
    if (outdated) this.addCheckpoint(outdated.edited);
  }

  /** Lets `change` write to the guest, which starts a new future. If it throws, it must have written nothing. */
  edit<Result>(change: () => Result): Result {
    const { moment } = this.machine;
    finish(this.seek(moment));
    const result = change();
    this.discardAfter(moment);
    this.addCheckpoint(true);
    return result;
  }

  private checkpointFor(moment: Moment): Checkpoint {
    return this.checkpoints.latest((checkpoint) => checkpoint.moment <= moment) ?? this.checkpoints.first;
  }

  private *replayUntil(moment: Moment): Work {
    while (this.machine.moment < moment) yield* this.replaySlice({ untilMoment: moment });
  }

  private *replaySlice(limits: RunLimits): Work {
    const before = this.machine.moment;
    const stop = this.run(limits);
    if (isStuck(stop) && this.machine.moment === before) {
      throw new Error(`The replay differs from the recorded run: it is ${stop.kind} at moment ${before}.`);
    }
    if (!this.isAtProbe) yield "poll";
  }

  private replayInput(): boolean {
    const { moment } = this.machine;
    if (this.nextEdit?.moment === moment) {
      this.restore(this.nextEdit);
      return true;
    }
    const before = this.nextInput;
    while (this.inputs[this.nextInput]?.moment === moment) {
      this.machine.send(this.inputs[this.nextInput++].input);
    }
    return this.nextInput > before;
  }

  private findNextInput(): void {
    const { moment } = this.machine;
    this.nextInput = this.inputs.findLastIndex((recorded) => recorded.moment <= moment) + 1;
    this.nextEdit = this.checkpoints.editAfter(moment);
  }

  private adaptSlice(milliseconds: number): void {
    const wanted = this.sliceSteps * Math.min(2, SLICE_MS / milliseconds);
    this.sliceSteps = Math.round(Math.min(MAX_SLICE_STEPS, Math.max(MIN_SLICE_STEPS, wanted)));
  }

  private checkpointIfDue(steps: number, milliseconds: number): void {
    const since = this.sinceCheckpoint;
    since.steps += steps;
    since.milliseconds += milliseconds;
    // Snapshots are slow if the guest rewrites megabytes. A single slow one may only have met the garbage collector.
    const cost = Math.min(...this.snapshotCosts);
    const isAffordable =
      this.isSpacingStrict || cost < CHEAP_SNAPSHOT_MS || since.milliseconds >= RUNNING_PER_SNAPSHOT * cost;
    const isDue = isAffordable && (since.steps >= this.maxSpacing || since.milliseconds >= CHECKPOINT_INTERVAL_MS);
    if (isDue && !this.isAtProbe && !this.checkpoints.at(this.machine.moment)) this.addCheckpoint(false);
  }

  private addCheckpoint(edited: boolean): void {
    const { machine } = this;
    const startedAt = performance.now();
    const checkpoint = {
      moment: machine.moment,
      snapshot: machine.snapshot(),
      observerStates: this.observers.map((observer) => observer.save()),
      coreSteps: machine.cores.map((core) => core.steps),
      edited,
    };
    this.snapshotCosts = [this.snapshotCosts[1], performance.now() - startedAt];
    this.checkpoints.add(checkpoint, this.snapshotCosts[1]);
    this.sinceCheckpoint = { steps: 0, milliseconds: 0 };
  }

  private restore(checkpoint: Checkpoint): void {
    this.machine.restore(checkpoint.snapshot);
    this.observers.forEach((observer, index) => observer.restore(checkpoint.observerStates[index]));
    this.isAtProbe = false;
    this.isLive = false;
    this.sinceCheckpoint = { steps: 0, milliseconds: 0 };
    this.findNextInput();
  }

  private discardAfter(moment: Moment): void {
    if (this.last <= moment) return;
    this.last = moment;
    this.checkpoints.discardAfter(moment);
    this.inputs = this.inputs.filter((recorded) => recorded.moment <= moment);
    this.findNextInput();
    for (const listener of this.futureListeners) listener(moment);
  }
}

function isStuck({ kind }: RunResult): boolean {
  return kind === "idle" || kind === "ended" || kind === "fatal";
}
