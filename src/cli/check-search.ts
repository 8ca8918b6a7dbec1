/** Hands out the runs of a race search and collects their outcomes. The report does not depend on their order. */
import type { BootSettings } from "../formats/boot-setup";
import type { Rate } from "../formats/rate";
import type { CheckProgress, CheckReport } from "../formats/check-report";
import { settingsFor } from "./boot-options";
import type { Outcome, Run } from "./check-run";
import { Tally } from "./check-tally";

export interface Plan {
  readonly programs: readonly string[];
  readonly cores: readonly number[];
  readonly seeds: { readonly first: number; readonly step: number; readonly end: number };
  readonly time: number | undefined;
  readonly keys?: string;
  readonly boot?: BootSettings;
  readonly rate?: Rate;
}

/** The runs of one program on one number of cores. Their outcomes count in the order of their seeds. */
interface Series {
  readonly cores: number;
  /** How many runs it takes. That shrinks once more of them would tell nothing new. */
  length: number;
  begun: number;
  counted: number;
  failures: number;
  /** By seed: those that have come back before an earlier one. */
  readonly early: Map<number, [Run, Outcome]>;
}

/** One mistake may show in several ways, so the first failure does not end a series. */
const MAX_FAILURES = 3;
/** On one core, a seed only decides where the interrupts land. */
const SEEDS_ON_ONE_CORE = 4;

export class Search {
  private readonly boots = new Map<string, BootSettings>();
  private readonly programs: Map<string, { series: Series[]; tally: Tally }>;
  private readonly total: number;

  constructor(private readonly plan: Plan) {
    const { first, step, end } = plan.seeds;
    const lengthOn = (cores: number): number =>
      Math.min(Math.ceil((end - first) / step), cores === 1 ? SEEDS_ON_ONE_CORE : Infinity);
    const newSeries = (cores: number): Series => ({
      cores,
      length: lengthOn(cores),
      begun: 0,
      counted: 0,
      failures: 0,
      early: new Map(),
    });
    this.programs = new Map(
      plan.programs.map((path) => [path, { series: plan.cores.map(newSeries), tally: new Tally(path) }]),
    );
    this.total = this.runsLeft;
  }

  get progress(): CheckProgress {
    return { done: this.total - this.runsLeft, total: this.total };
  }

  private get runsLeft(): number {
    return [...this.programs.values()]
      .flatMap(({ series }) => series)
      .reduce((sum, { length, counted }) => sum + length - counted, 0);
  }

  /**
   * A worker stays with the program and the number of cores of its last run, for which it has a machine. Then it takes a
   * new program, and in the end it helps with the others.
   */
  next(last: Run | undefined): Run | undefined {
    const loaded = last?.program;
    const open = (path: string): Series[] =>
      this.programs.get(path)?.series.filter(({ begun, length }) => begun < length) ?? [];
    const isUntouched = (path: string): boolean =>
      this.programs.get(path)?.series.every(({ begun }) => begun === 0) ?? false;
    const { programs, seeds, time, keys, rate } = this.plan;
    const program =
      loaded !== undefined && open(loaded).length > 0
        ? loaded
        : (programs.find(isUntouched) ?? programs.find((path) => open(path).length > 0));
    if (program === undefined) return undefined;
    const series =
      open(program).find(({ cores }) => program === loaded && cores === last?.cores) ??
      open(program).reduce((least, other) => (other.begun < least.begun ? other : least));
    const index = series.begun++;
    const boot = this.boots.get(program) ?? settingsFor(program, this.plan.boot);
    this.boots.set(program, boot);
    return { program, cores: series.cores, seed: seeds.first + seeds.step * index, time, index, keys, boot, rate };
  }

  record(run: Run, outcome: Outcome): void {
    const program = this.programs.get(run.program);
    const series = program?.series.find(({ cores }) => cores === run.cores);
    if (!program || !series) return;
    series.early.set(run.seed, [run, outcome]);
    const { first, step } = this.plan.seeds;
    while (series.counted < series.length) {
      const seed = first + step * series.counted;
      const next = series.early.get(seed);
      if (!next) return;
      series.early.delete(seed);
      program.tally.add(...next);
      series.counted++;
      if (isConclusive(series, next[1])) series.length = series.counted;
    }
  }

  report(): CheckReport {
    return { programs: [...this.programs.values()].map(({ tally }) => tally.report()) };
  }
}

function isConclusive(series: Series, outcome: Outcome): boolean {
  if (outcome.kind !== "ran") return true;
  const { findings, gaps, exercised } = outcome;
  // A run that has used up its patience is a long one, and the next would be too.
  if (findings.some(({ severity }) => severity === "error") || gaps?.isCutShort) series.failures++;
  if (series.cores === 1 && (exercised.interrupts === 0 || series.failures > 0)) return true;
  // A seed changes little while the other cores stay off.
  const isAlone = series.cores > 1 && gaps?.startedCores === 1;
  return series.failures === MAX_FAILURES || isAlone || (series.counted === 1 && outcome.noSwitch !== undefined);
}
