/**
 * A probe only notices that something may be wrong, and adds a candidate finding. Deciding takes trials and replays,
 * which have to wait until the machine has stopped.
 */
import type { Moment } from "../../machine/types";
import type { Observer } from "../basics/observer";
import type { Target } from "../basics/target";
import type { Analysis, DraftFinding } from "./analysis";

/** Returns undefined if the candidate turns out to be no mistake. */
export type Examination = (analysis: Analysis) => DraftFinding | undefined;

export interface Candidate {
  /** Tells candidates apart: those with the same topic are about the same mistake. */
  readonly topic: string;
  readonly moment: Moment;
  readonly examine: Examination;
}

/** One check. Only those whose state changes during a run need to be observers. */
export type Check = Partial<Observer>;

export class Candidates implements Observer<ReadonlySet<string>> {
  private pending: Candidate[] = [];
  private addedTopics: ReadonlySet<string> = new Set();
  private readonly firstLooks = new Map<string, Moment>();

  constructor(private readonly target: Target) {}

  /** It returns true, so that the probe can return that to stop the run. */
  add(topic: string, examine: Examination): true {
    this.pending.push({ topic, moment: this.target.machine.moment, examine });
    return true;
  }

  /** Adds a candidate only once for each topic, for a mistake that would otherwise come up at every switch. */
  addOnce(topic: string, examine: Examination): boolean {
    if (this.addedTopics.has(topic)) return false;
    this.addedTopics = new Set(this.addedTopics).add(topic);
    return this.add(topic, examine);
  }

  /** Like `addOnce`, for a check that looks at the machine now and then. No replay repeats such a look. */
  addFromLook(topic: string, examine: Examination): void {
    const { moment } = this.target.machine;
    if (moment > (this.firstLooks.get(topic) ?? Infinity)) return;
    this.firstLooks.set(topic, moment);
    this.add(topic, examine);
  }

  forgetLooks(): void {
    this.firstLooks.clear();
  }

  get isEmpty(): boolean {
    return this.pending.length === 0;
  }

  take(): Candidate[] {
    return this.pending.length === 0 ? [] : this.pending.splice(0);
  }

  /** Drops the candidates from before the stop. They come from a replay, and were examined in the original run. */
  settle(): void {
    const { moment } = this.target.machine;
    if (this.pending.length > 0) this.pending = this.pending.filter((candidate) => candidate.moment === moment);
  }

  save(): ReadonlySet<string> {
    return this.addedTopics;
  }

  restore(addedTopics: ReadonlySet<string>): void {
    this.addedTopics = addedTopics;
    this.pending = [];
  }
}
