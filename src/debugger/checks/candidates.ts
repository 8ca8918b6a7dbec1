/** Probes only notice that something may be wrong. Finding out takes trials and replays, which wait for the stop. */
import type { Moment } from "../../machine/types";
import type { Observer } from "../basics/observer";
import type { Target } from "../basics/target";
import type { Analysis, DraftFinding } from "./analysis";

export type Examination = (analysis: Analysis) => DraftFinding | undefined;

export interface Candidate {
  readonly topic: string;
  readonly moment: Moment;
  readonly examine: Examination;
}

/** One check. Most keep nothing that depends on the moment. */
export type Check = Partial<Observer>;

export class Candidates implements Observer<ReadonlySet<string>> {
  private pending: Candidate[] = [];
  private raised: ReadonlySet<string> = new Set();

  constructor(private readonly target: Target) {}

  /** Returns true, for the probe to stop the run. */
  add(topic: string, examine: Examination): true {
    this.pending.push({ topic, moment: this.target.machine.moment, examine });
    return true;
  }

  /** For a mistake that would otherwise come up again at every switch. */
  addOnce(topic: string, examine: Examination): boolean {
    if (this.raised.has(topic)) return false;
    this.raised = new Set(this.raised).add(topic);
    return this.add(topic, examine);
  }

  take(): Candidate[] {
    return this.pending.length === 0 ? [] : this.pending.splice(0);
  }

  /** Those from before the stop belong to a replay that nobody asks about. */
  settle(): void {
    const { moment } = this.target.machine;
    if (this.pending.length > 0) this.pending = this.pending.filter((candidate) => candidate.moment === moment);
  }

  save(): ReadonlySet<string> {
    return this.raised;
  }

  restore(raised: ReadonlySet<string>): void {
    this.raised = raised;
    this.pending = [];
  }
}
