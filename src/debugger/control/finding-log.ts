import type { Moment } from "../../machine/types";
import type { Finding } from "../checks/types";

export interface LoggedFinding {
  readonly finding: Finding;
  /** Where the debugger stops for it, once it has. */
  shownAt?: Moment;
}

const MAX_FINDINGS = 1000;

/** The findings of this run, and which kinds stop it. */
export class FindingLog {
  private entries: LoggedFinding[] = [];

  constructor(
    private readonly isEnabled: (kind: string) => boolean,
    private readonly onNew: (finding: Finding) => void,
  ) {}

  get hasFatal(): boolean {
    return this.entries.some(({ finding }) => finding.fatal);
  }

  /** A finding that a replay brings to light again gets its old entry. */
  add(finding: Finding): LoggedFinding {
    const { kind, moment } = finding;
    const known = this.entries.find((entry) => entry.finding.kind === kind && entry.finding.moment === moment);
    if (known) return known;
    const entry = { finding };
    this.entries = [...this.entries.slice(1 - MAX_FINDINGS), entry];
    this.onNew(finding);
    return entry;
  }

  stopsRun(finding: Finding): boolean {
    return finding.severity === "error" && this.isEnabled(finding.kind);
  }

  /** Whether the console should mention a finding that is about to be added, and that does not stop the run. */
  isWorthMentioning({ kind, pc, fatal }: Finding): boolean {
    const isRepeat = this.entries.some(({ finding }) => finding.kind === kind && finding.pc === pc);
    return !isRepeat && (fatal || this.isEnabled(kind));
  }

  /** The finding that Reverse Continue would stop at. */
  latestBefore(now: Moment): { readonly finding: Finding; readonly moment: Moment } | undefined {
    return this.entries
      .map(({ finding, shownAt }) => ({ finding, moment: shownAt ?? finding.moment }))
      .filter(({ finding, moment }) => moment < now && this.stopsRun(finding))
      .sort((a, b) => a.moment - b.moment)
      .at(-1);
  }

  /** A finding at the moment itself is dropped too, as its instruction has not run yet. */
  discardFrom(moment: Moment): void {
    this.entries = this.entries.filter(({ finding }) => finding.moment < moment);
  }
}
