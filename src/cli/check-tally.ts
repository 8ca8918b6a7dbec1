/** Sums up the runs of one program. */
import { basename } from "../formats/paths";
import type { Finding } from "../debugger/types";
import type { Exercised, ProgramReport, ReportedFinding, ReportedNote, ReportedPlace } from "../formats/check-report";
import type { SourcePosition } from "../formats/diagnostic";
import { isSameRace, withPlaces } from "../formats/race";
import { counted, listed, milliseconds } from "../formats/wording";
import { GapTally } from "./check-gaps";
import type { Outcome, Run } from "./check-run";

type Observation = Omit<ReportedFinding, "runs" | "launch">;
interface Entry {
  readonly observation: Observation;
  /** Undefined for what the search itself has observed. */
  readonly finding?: Finding;
  readonly first: Run;
  readonly runs: ReadonlySet<Run>;
}

/** A run that has made no switch between two threads, and has met no error. */
interface IdleRun {
  readonly run: Run;
  readonly time: number;
  readonly threads: number;
  readonly end: Finding | undefined;
}

export class Tally {
  private problem: string | undefined;
  private runs = 0;
  private threads = 0;
  private switches = 0;
  private interrupts = 0;
  private readonly seeds = new Set<number>();
  /** By number of cores: a run without a switch or an error, until one has had either. */
  private readonly idleRuns = new Map<number, IdleRun | undefined>();
  private readonly findings = new Map<string, Entry>();
  /** Other runs may name another address, so each line has only one. */
  private readonly notes = new Map<string, ReportedNote>();
  private readonly gaps = new GapTally();

  constructor(private readonly program: string) {}

  add(run: Run, outcome: Outcome): void {
    if (outcome.kind === "not-started") {
      this.problem = outcome.problem;
      return;
    }
    this.runs++;
    this.seeds.add(run.seed);
    if (outcome.kind === "abandoned") {
      this.idleRuns.set(run.cores, undefined);
      this.note(run, { kind: "abandoned", severity: "error", message: `The run was given up, as ${outcome.problem}.` });
      return;
    }
    const { findings, exercised, time, gaps, noSwitch } = outcome;
    this.threads = Math.max(this.threads, exercised.threads);
    this.switches += exercised.switches;
    this.interrupts += exercised.interrupts;
    for (const { message, position } of outcome.notes) {
      const key = position ? `${position.file}:${position.line}` : message;
      if (!this.notes.has(key)) this.notes.set(key, { message, place: placeOf(position) });
    }
    if (gaps) this.gaps.add(run.cores, gaps);
    // Waiting for cores that this machine does not have is no mistake, so it counts like any lack of switches.
    const wait = exercised.threads === 0 ? findings.find(({ kind }) => kind === "endless-wait") : undefined;
    const others = findings.filter((finding) => finding !== wait && !(noSwitch && finding.kind === "starvation"));
    for (const finding of others) this.note(run, observationOf(finding), finding);
    const onlyHandlesInterrupts = gaps !== undefined && noSwitch === undefined;
    const isIdle =
      exercised.switches === 0 && !onlyHandlesInterrupts && others.every(({ severity }) => severity !== "error");
    if (!isIdle) this.idleRuns.set(run.cores, undefined);
    else if (!this.idleRuns.has(run.cores))
      this.idleRuns.set(run.cores, { run, time, threads: exercised.threads, end: wait ?? noSwitch });
  }

  report(): ProgramReport {
    const { program, problem, runs, threads, switches, interrupts } = this;
    const cores = [...this.idleRuns.keys()].sort((a, b) => a - b);
    const exercised = { runs, seeds: this.seeds.size, cores, threads, switches, interrupts };
    if (problem !== undefined) {
      return { program, status: "not-started", problem, summary: "It could not be started.", exercised, findings: [] };
    }
    const findings = withoutEchoes([...this.findings.values(), ...this.lackOfSwitches(cores)])
      .sort(compareEntries)
      .map(({ observation, finding, first, runs }) => ({
        ...observation,
        runs: runs.size,
        launch: launchOf(first, finding),
      }));
    const status = findings.some(({ severity }) => severity === "error") ? "failed" : "passed";
    const untested = status === "passed" ? this.gaps.sentences() : [];
    const summary = [summaryOf(exercised), ...untested].join(" ");
    const notes = this.notes.size > 0 ? [...this.notes.values()] : undefined;
    return { program, status, summary, untested, exercised, findings, notes };
  }

  /** The same mistake hits other threads in other runs, so it is known by its kind and place. */
  private note(run: Run, observation: Observation, finding?: Finding): void {
    // A thread that keeps its core is at another line in each run.
    const place = observation.kind === "starvation" ? undefined : observation.place;
    const key = JSON.stringify([
      observation.kind,
      observation.severity,
      finding?.race?.owner,
      place?.path,
      place?.line,
    ]);
    const known = this.findings.get(key);
    const earliest = known && compareRuns(known.first, run) <= 0 ? known : { observation, finding, first: run };
    this.findings.set(key, { ...earliest, runs: new Set(known?.runs).add(run) });
  }

  /** A kernel that is built for four cores may wait for all of them, so only never switching at all is an error. */
  private lackOfSwitches(cores: readonly number[]): Entry[] {
    const idle = cores.flatMap((count) => this.idleRuns.get(count) ?? []);
    const last = idle.at(-1);
    if (!last) return [];
    const end = last.end && observationOf(last.end);
    const on = `On ${coreCounts(idle.map(({ run }) => run.cores))}`;
    const seen =
      last.threads > 0 ? "a thread starts, but no switch to another one was seen" : "no switch to a thread was seen";
    const lack =
      end?.kind === "endless-wait"
        ? `${on}, no thread gets started.`
        : `${on}, ${seen} in ${milliseconds(last.time)} of machine time, so no switch was checked.`;
    const observation: Observation = {
      kind: "no-switch",
      ...end,
      severity: idle.length === cores.length ? "error" : "warning",
      message: [lack, end?.message].join(" ").trim(),
    };
    return [{ observation, first: last.run, runs: new Set(idle.map(({ run }) => run)) }];
  }
}

/** A proven race stands for all findings that its mistake has caused. */
function withoutEchoes(entries: readonly Entry[]): Entry[] {
  const rank = ({ observation: { race, severity } }: Entry): number =>
    race && severity === "error" ? 0 : race ? 2 : 1;
  const kept: Entry[] = [];
  // That switching has stopped says nothing new beside an error.
  const hasError = entries.some(({ finding }) => finding?.severity === "error");
  for (const entry of entries
    .filter(({ observation }) => !hasError || observation.kind !== "starvation")
    .toSorted((a, b) => rank(a) - rank(b) || compareEntries(a, b))) {
    const index = kept.findIndex(({ finding }) => finding && entry.finding && isSameRace(finding, entry.finding));
    if (index < 0) kept.push(entry);
    else kept[index] = { ...kept[index], runs: new Set([...kept[index].runs, ...entry.runs]) };
  }
  return kept;
}

function compareEntries(first: Entry, second: Entry): number {
  return compareRuns(first.first, second.first) || first.observation.kind.localeCompare(second.observation.kind);
}

function compareRuns(first: Run, second: Run): number {
  return first.seed - second.seed || first.cores - second.cores;
}

function observationOf({ kind, severity, message, advice, position, cause, race }: Finding): Observation {
  return {
    kind,
    severity,
    message,
    advice,
    place: placeOf(position),
    cause: cause && { message: cause.message, place: placeOf(cause.position) },
    race: race && withPlaces(race, placeOf),
  };
}

export function placeOf(position: SourcePosition | undefined): ReportedPlace | undefined {
  return position && { path: position.file, line: position.line, column: position.column };
}

function launchOf(
  { program, cores, seed, keys, boot, rate }: Run,
  finding: Finding | undefined,
): ReportedFinding["launch"] {
  return {
    type: "stubs",
    request: "launch",
    name: finding?.race ? `Replay the race on ${finding.race.variable}` : `Replay ${basename(program)}, seed ${seed}`,
    program,
    cores,
    seed,
    rate,
    keys,
    ...boot,
    race: finding?.race?.replay,
  };
}

function summaryOf({ runs, seeds, cores, threads, switches, interrupts = 0 }: Exercised): string {
  const parts = [counted(threads, "thread"), counted(switches, "switch", "switches")];
  const handled = interrupts > 0 ? ` The kernel handled ${counted(interrupts, "interrupt")}.` : "";
  return `${counted(runs, "run")} (${counted(seeds, "seed")} on ${coreCounts(cores)}) exercised ${parts.join(" and ")}.${handled}`;
}

function coreCounts(cores: readonly number[]): string {
  return `${listed(cores.map(String), Infinity)} ${cores.join() === "1" ? "core" : "cores"}`;
}
