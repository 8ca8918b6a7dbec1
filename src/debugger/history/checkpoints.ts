import type { Machine, Moment, Snapshot } from "../../machine/types";

export interface Checkpoint {
  readonly moment: Moment;
  readonly snapshot: Snapshot;
  readonly observerStates: readonly unknown[];
  readonly coreSteps: readonly number[];
  /** The user has edited the guest here, so a replay cannot recreate this checkpoint. */
  readonly edited: boolean;
}

/**
 * The density is roughly the number of checkpoints each time the distance doubles. Going back n steps replays about n /
 * density.
 */
const MAX_DENSITY = 16;
const MIN_DENSITY = 0.5;
/**
 * Measuring the checkpoints' memory visits all their pages. So it waits until snapshots have taken this long, which is
 * some 10 MB of copying.
 */
const MEASURING_INTERVAL_MS = 8;
const MIN_COST_MS = MEASURING_INTERVAL_MS / 16;

/** The checkpoints of a run, in order. They are dense near the present and the end, and thin out with distance. */
export class Checkpoints {
  private list: Checkpoint[] = [];
  private density = MAX_DENSITY;
  private msSinceMeasuring = 0;

  constructor(
    private readonly machine: Machine,
    private readonly maxBytes: number,
  ) {}

  get first(): Checkpoint {
    return this.list[0];
  }

  /** The latest one that passes the test. */
  latest(test: (checkpoint: Checkpoint) => boolean): Checkpoint | undefined {
    return this.list.findLast(test);
  }

  at(moment: Moment): Checkpoint | undefined {
    return this.latest((checkpoint) => checkpoint.moment === moment);
  }

  editAfter(moment: Moment): Checkpoint | undefined {
    return this.list.find((checkpoint) => checkpoint.edited && checkpoint.moment > moment);
  }

  /**
   * Adds a checkpoint of the present moment, in place of any that is there. `milliseconds` is how long it took to make.
   */
  add(checkpoint: Checkpoint, milliseconds: number): void {
    const before = this.list.filter(({ moment }) => moment < checkpoint.moment);
    const after = this.list.filter(({ moment }) => moment > checkpoint.moment);
    this.list = [...before, checkpoint, ...after];
    this.thin(checkpoint.moment);
    if (checkpoint.edited) this.fitEdits();
    this.msSinceMeasuring += Math.max(milliseconds, MIN_COST_MS);
    if (this.msSinceMeasuring >= MEASURING_INTERVAL_MS) this.fitBudget(checkpoint.moment);
  }

  discardAfter(moment: Moment): void {
    this.list = this.list.filter((checkpoint) => checkpoint.moment <= moment);
  }

  private thin(now: Moment): void {
    const end = this.list[this.list.length - 1].moment;
    const kept: Checkpoint[] = [];
    this.list.forEach((checkpoint, index) => {
      const from = kept.at(-1)?.moment;
      const to = this.list.at(index + 1)?.moment;
      const isNeeded =
        from === undefined ||
        to === undefined ||
        checkpoint.edited ||
        (to - from) * this.density > Math.min(end - to, Math.max(from - now, now - to));
      if (isNeeded) kept.push(checkpoint);
    });
    this.list = kept;
  }

  /**
   * Frees memory by lowering the density, and then by dropping the furthest checkpoints. The first one stays, as a
   * replay from it reaches every moment.
   */
  private fitBudget(now: Moment): void {
    this.msSinceMeasuring = 0;
    let bytes = this.bytesOf(this.list);
    if (bytes < this.maxBytes / 4) this.density = Math.min(MAX_DENSITY, this.density * 2);
    while (bytes > this.maxBytes) {
      const count = this.list.length;
      if (this.density > MIN_DENSITY) {
        this.density /= 2;
        this.thin(now);
      } else {
        const spare = this.list.filter(({ moment, edited }, index) => index > 0 && !edited && moment !== now);
        const furthest = spare.sort((a, b) => Math.abs(a.moment - now) - Math.abs(b.moment - now)).at(-1);
        if (!furthest) return;
        this.list = this.list.filter((checkpoint) => checkpoint !== furthest);
      }
      if (this.list.length < count) bytes = this.bytesOf(this.list);
    }
  }

  /** Checkpoints with edits may use half of the memory. Dropping one means dropping all history before the next. */
  private fitEdits(): void {
    const edits = this.list.filter(({ edited }) => edited);
    while (edits.length > 1 && this.bytesOf(edits) > this.maxBytes / 2) {
      edits.shift();
      this.list = this.list.slice(this.list.indexOf(edits[0]));
    }
  }

  private bytesOf(checkpoints: readonly Checkpoint[]): number {
    return this.machine.bytesHeldBy(checkpoints.map(({ snapshot }) => snapshot));
  }
}
