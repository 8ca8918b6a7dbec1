import { availableParallelism } from "node:os";
import { isMainThread } from "node:worker_threads";
import { fromNative } from "../formats/paths";
import { MAX_CORES, MAX_SEED } from "../debugger/settings";
import type { CheckReport } from "../formats/check-report";
import { UserError } from "../formats/diagnostic";
import { typedKeys } from "../formats/scancodes";
import { maxWorkersWithinCap } from "./address-space";
import { parseBootSettings } from "./boot-options";
import { formatJunit, formatText } from "./check-formats";
import { showProgress } from "./check-progress";
import { type Plan, Search } from "./check-search";
import { runInWorkers, serveRuns } from "./check-workers";
import { CHECK_OPTIONS } from "./commands";
import { findProgram } from "./find-program";
import {
  EXIT_COULD_NOT_START,
  EXIT_FAULT,
  EXIT_FINE,
  parseChoice,
  parseCommandLine,
  parseDuration,
  parseInteger,
  parseRate,
  UsageError,
} from "./options";
import { print } from "./output";

const MAX_SHARDS = 10_000;
const MAX_JOBS = 256;

/** `stubs check`: runs kernels over many seeds and core counts, with every check on. */
export async function checkCommand(args: string[]): Promise<number> {
  if (!isMainThread) return serveRuns();
  const { values, positionals } = parseCommandLine(args, CHECK_OPTIONS);
  const format = parseChoice("--format", values.format, ["text", "json", "junit"]);
  const jobs = values.jobs === undefined ? availableParallelism() : parseInteger("--jobs", values.jobs, 1, MAX_JOBS);
  typedKeys(values.keys ?? "", "--keys");
  const plan = shardOf(values.shard, {
    programs: [...new Set(positionals.length > 0 ? positionals.map(programOrFolder) : [findProgram(undefined)])],
    cores: [...new Set(values.cores.split(",").map((count) => parseInteger("--cores", count.trim(), 1, MAX_CORES)))],
    seeds: { first: 0, step: 1, end: parseInteger("--seeds", values.seeds, 1, MAX_SEED) },
    time: values.time === undefined ? undefined : parseDuration("--time", values.time),
    rate: parseRate(values.rate),
    keys: values.keys,
    boot: parseBootSettings(values),
  });

  const search = new Search(plan);
  const endProgress = showProgress(search, values.progress === true);
  await runInWorkers(search, Math.min(jobs, maxWorkersWithinCap())).finally(endProgress);

  const report = search.report();
  for (const { problem } of report.programs) if (problem && !values.progress) console.error(problem);
  print(
    format === "json" ? JSON.stringify(report, null, 2) : format === "junit" ? formatJunit(report) : formatText(report),
  );
  return exitStatusOf(report);
}

/** A folder without a program is reported as not started, so that it does not keep the others from being checked. */
function programOrFolder(path: string): string {
  try {
    return findProgram(path);
  } catch (error) {
    if (error instanceof UserError) return fromNative(path);
    throw error;
  }
}

/** Several programs are dealt out whole, so that each has one report; the seeds of a single one are dealt out. */
function shardOf(text: string, plan: Plan): Plan {
  const parts = text.split("/");
  if (parts.length !== 2)
    throw new UsageError(`--shard takes this shard and their number, such as 2/5, not "${text}".`);
  const count = parseInteger("The number of shards", parts[1], 1, MAX_SHARDS);
  const index = parseInteger(`With ${count} shards, --shard`, parts[0], 1, count) - 1;
  if (plan.programs.length === 1) {
    return {
      ...plan,
      programs: index < plan.seeds.end ? plan.programs : [],
      seeds: { ...plan.seeds, first: index, step: count },
    };
  }
  // Sorted, as the runners' shells may expand a pattern in different orders.
  const own = new Set(plan.programs.toSorted().filter((_, position) => position % count === index));
  return { ...plan, programs: plan.programs.filter((program) => own.has(program)) };
}

function exitStatusOf({ programs }: CheckReport): number {
  if (programs.some(({ status }) => status === "failed")) return EXIT_FAULT;
  return programs.some(({ status }) => status === "not-started") ? EXIT_COULD_NOT_START : EXIT_FINE;
}
