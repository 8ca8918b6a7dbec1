/** An assignment's stage tests: programs named `stage-<n>-<name>.ts`, whose first comment says how to run them. */
import { join } from "../formats/paths";
import { loadProgram, runKernel } from "../debugger";
import type { Finding, RunResult } from "../debugger/types";
import { MAX_CORES } from "../debugger/settings";
import { UserError } from "../formats/diagnostic";
import { isSameRace, withPlaces } from "../formats/race";
import { typedKeys } from "../formats/scancodes";
import { type Remark, type Stage, STAGE_FILE, type StageResult } from "../formats/stage-report";
import { decodeText } from "../formats/text";
import { listed } from "../formats/wording";
import { placeOf } from "./check-tally";
import { ENVIRONMENT } from "./installation";
import { parseInteger } from "./options";

const PASSED_LINE = /^Stage passed\.$/m;
const MAX_SEEDS = 1000;
/** A solution needs a hundredth of it. */
const TIME_LIMIT_SECONDS = 1;

type Launch = StageResult["launch"];

export interface StageTest {
  readonly stage: Stage;
  readonly launches: readonly Launch[];
}

type Failure = Pick<Finding, "message" | "advice" | "position" | "cause" | "race">;

export function findStageTests(folder: string): StageTest[] {
  const names = ENVIRONMENT.host.listDirectory(folder).flatMap((file) => STAGE_FILE.exec(file)?.[1] ?? []);
  if (names.length === 0) {
    throw new UserError(`${folder} has no stage tests (stage-*.ts). "stubs init" writes an assignment with them.`);
  }
  return names.sort(new Intl.Collator("en", { numeric: true }).compare).map((name) => readStageTest(folder, name));
}

function readStageTest(folder: string, name: string): StageTest {
  const program = join(folder, `${name}.ts`);
  const text = decodeText(ENVIRONMENT.host.readFile(program) ?? new Uint8Array());
  // Editors indent and join a comment's lines in many ways.
  const tag = (word: string): string | undefined =>
    new RegExp(String.raw`^\s*(?:/?\*|//)(?:.*[\s*])?@${word}[^\S\n]+(.*?)(?=\s@\w+\s|\*/|$)`, "m")
      .exec(text)?.[1]
      .trim();

  const coreCounts = (tag("cores") ?? "1").split(",");
  const seeds = parseInteger(`${program}: @seeds`, tag("seeds") ?? "1", 1, MAX_SEEDS);
  const launches = coreCounts
    .map((count) => parseInteger(`${program}: @cores`, count.trim(), 1, MAX_CORES))
    .flatMap((cores) => Array.from({ length: seeds }, (_, seed) => ({ program, cores, seed, keys: tag("keys") })));
  return { stage: { stage: name, title: tag("title") ?? name, program }, launches };
}

export async function runStageTest({ stage, launches }: StageTest): Promise<StageResult> {
  const warnings = new Map<string, Finding>();
  const resultOf = (launch: Launch, passed: boolean, outcome: Failure): StageResult => ({
    ...stage,
    passed,
    ...remarkOf(outcome),
    warnings: warnings.size > 0 ? [...warnings.values()].map(remarkOf) : undefined,
    launch: outcome.race ? { ...launch, race: outcome.race.replay } : launch,
  });

  const { program, diagnostics } = await loadProgram({ path: stage.program, ...ENVIRONMENT });
  if (!program) return resultOf(launches[0], false, diagnostics.filter(({ severity }) => severity === "error")[0]);

  const previous = {};
  for (const launch of launches) {
    const result = runKernel(program, {
      ...launch,
      keys: typedKeys(launch.keys ?? "", `${stage.program}: @keys`),
      time: TIME_LIMIT_SECONDS * 1e9,
      checks: "all",
      previous,
      races: launch.seed === 0,
    });
    const failure = failureOf(result);
    for (const finding of result.findings.filter(
      ({ severity, kind }) => severity === "warning" && kind !== "starvation",
    )) {
      const key = `${finding.kind} ${finding.pc}`;
      if (!warnings.has(key) && ![...warnings.values()].some((other) => isSameRace(other, finding)))
        warnings.set(key, finding);
    }
    const error = result.findings.find(({ severity }) => severity === "error");
    for (const [key, warning] of warnings) if (error && isSameRace(error, warning)) warnings.delete(key);
    if (failure) return resultOf(launch, false, failure);
  }
  return resultOf(launches[0], true, {
    message: launches.length === 1 ? "Passed." : `Passed in ${launches.length} runs.`,
  });
}

function remarkOf({ message, advice, position, cause, race }: Failure): Remark {
  return {
    message: [message, advice].join(" ").trim(),
    place: placeOf(position),
    cause: cause && { message: cause.message, place: placeOf(cause.position) },
    race: race && withPlaces(race, placeOf),
  };
}

function failureOf({ findings, serial, end, gaps }: RunResult): Failure | undefined {
  const error = findings.find(({ severity }) => severity === "error");
  if (error) return error;
  if (PASSED_LINE.test(serial)) return undefined;
  if (end !== "time") return { message: "Every core halted before the test had reached its end." };
  const unfinished = `The test had not reached its end after ${TIME_LIMIT_SECONDS} s of machine time.`;
  const starvation = findings.find(({ kind }) => kind === "starvation");
  if (starvation) return { ...starvation, message: `${unfinished} ${starvation.message}` };
  const never = gaps && gaps.neverRan.length > 0 ? ` ${listed(gaps.neverRan)} never ran.` : "";
  return { message: `${unfinished}${never} Debug it and pause, to see which thread never gets its turn.` };
}
