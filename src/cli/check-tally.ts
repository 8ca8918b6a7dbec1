/** Sums up the runs of one program. */
import { basename } from "../formats/paths";
import type { Finding } from "../debugger/types";
import type { Exercised, ProgramReport, ReportedFinding, ReportedPlace } from "../formats/check-report";
import type { SourcePosition } from "../formats/diagnostic";
import type { Outcome, Run } from "./check-run";

type Observation = Omit<ReportedFinding, "runs" | "launch">;

export class Tally {
  private problem: string | undefined;
  private runs = 0;
  private threads = 0;
  private switches = 0;
  private readonly seeds = new Set<number>();
  /** By number of cores: a run without a switch or an error, until one has had either. */
  private readonly idleRuns = new Map<number, { run: Run; time: number; threads: number } | undefined>();
  private readonly findings = new Map<string, { observation: Observation; first: Run; runs: number }>();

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
    const { findings, exercised, time } = outcome;
    this.threads = Math.max(this.threads, exercised.threads);
    this.switches += exercised.switches;
    for (const finding of findings) this.note(run, observationOf(finding));
    const isIdle = exercised.switches === 0 && findings.every(({ severity }) => severity !== "error");
    if (!isIdle) this.idleRuns.set(run.cores, undefined);
    else if (!this.idleRuns.has(run.cores)) this.idleRuns.set(run.cores, { run, time, threads: exercised.threads });
  }

  report(): ProgramReport {
    const { program, problem, runs, threads, switches } = this;
    const cores = [...this.idleRuns.keys()].sort((a, b) => a - b);
    const exercised = { runs, seeds: this.seeds.size, cores, threads, switches };
    if (problem !== undefined) {
      return { program, status: "not-started", problem, summary: "It could not be started.", exercised, findings: [] };
    }
    const findings = [...this.findings.values(), ...this.lackOfSwitches(cores)]
      .sort((a, b) => compareRuns(a.first, b.first) || a.observation.kind.localeCompare(b.observation.kind))
      .map(({ observation, first, runs }) => ({ ...observation, runs, launch: launchOf(first) }));
    const status = findings.some(({ severity }) => severity === "error") ? "failed" : "passed";
    return { program, status, summary: summaryOf(exercised), exercised, findings };
  }

  /** The same mistake hits other threads in other runs, so it is known by its kind and place. */
  private note(run: Run, observation: Observation): void {
    const key = JSON.stringify([observation.kind, observation.place?.path, observation.place?.line]);
    const known = this.findings.get(key);
    const earliest = known && compareRuns(known.first, run) <= 0 ? known : { observation, first: run };
    this.findings.set(key, { ...earliest, runs: (known?.runs ?? 0) + 1 });
  }

  /** A kernel that is built for four cores may wait for all of them, so only never switching at all is an error. */
  private lackOfSwitches(cores: readonly number[]): { observation: Observation; first: Run; runs: number }[] {
    const idle = cores.flatMap((count) => this.idleRuns.get(count) ?? []);
    const last = idle.at(-1);
    if (!last) return [];
    const how = last.threads > 0 ? "starts a thread but never switches to another" : "never starts a thread";
    const observation: Observation = {
      kind: "no-switch",
      severity: idle.length === cores.length ? "error" : "warning",
      message: `On ${coreCounts(idle.map(({ run }) => run.cores))}, the kernel ${how} in ${Math.ceil(last.time / 1e6)} ms of machine time, so no switch was checked.`,
      advice:
        "Check that it gets to its scheduler. If a slow timer or a key makes it switch, give it a longer --time or use the debugger.",
    };
    return [{ observation, first: last.run, runs: idle.length }];
  }
}

function compareRuns(first: Run, second: Run): number {
  return first.seed - second.seed || first.cores - second.cores;
}

function observationOf({ kind, severity, message, advice, position, cause }: Finding): Observation {
  return {
    kind,
    severity,
    message,
    advice,
    place: placeOf(position),
    cause: cause && { message: cause.message, place: placeOf(cause.position) },
  };
}

function placeOf(position: SourcePosition | undefined): ReportedPlace | undefined {
  return position && { path: position.file, line: position.line, column: position.column };
}

function launchOf({ program, cores, seed, initrd }: Run): ReportedFinding["launch"] {
  return {
    type: "stubs",
    request: "launch",
    name: `Replay ${basename(program)}, seed ${seed}`,
    program,
    cores,
    seed,
    initrd,
  };
}

function summaryOf({ runs, seeds, cores, threads, switches }: Exercised): string {
  return `${counted(runs, "run")} (${counted(seeds, "seed")} on ${coreCounts(cores)}) exercised ${counted(threads, "thread")} and ${counted(switches, "switch", "switches")}.`;
}

function coreCounts(cores: readonly number[]): string {
  return `${new Intl.ListFormat("en-GB").format(cores.map(String))} ${cores.join() === "1" ? "core" : "cores"}`;
}

export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${count.toLocaleString("en")} ${count === 1 ? singular : plural}`;
}
