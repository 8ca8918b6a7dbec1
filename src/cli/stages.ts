/** An assignment's stage tests: programs named `stage-<n>-<name>.ts`, whose first comment says how to run them. */
import { join } from "../formats/paths";
import { loadProgram, runKernel } from "../debugger";
import type { RunResult } from "../debugger/types";
import { MAX_CORES } from "../debugger/settings";
import { type SourcePosition, UserError } from "../formats/diagnostic";
import type { Stage, StageResult } from "../formats/stage-report";
import { decodeText } from "../formats/text";
import { ENVIRONMENT } from "./installation";
import { parseInteger } from "./options";

const STAGE_FILE = /^(stage-\d+-.+)\.ts$/;
const PASSED_LINE = /^Stage passed\.$/m;
const MAX_SEEDS = 1000;
/** A solution needs a hundredth of it. */
const TIME_LIMIT_SECONDS = 1;

type Launch = StageResult["launch"];

export interface StageTest {
  readonly stage: Stage;
  readonly launches: readonly Launch[];
}

interface Failure {
  readonly message: string;
  readonly position?: SourcePosition;
}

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
    .flatMap((cores) => Array.from({ length: seeds }, (_, seed) => ({ program, cores, seed })));
  return { stage: { stage: name, title: tag("title") ?? name, program }, launches };
}

export async function runStageTest({ stage, launches }: StageTest): Promise<StageResult> {
  const failed = (launch: Launch, { message, position }: Failure): StageResult => {
    const place = position && { path: position.file, line: position.line, column: position.column };
    return { ...stage, passed: false, message, place, launch };
  };

  const { program, diagnostics } = await loadProgram({ path: stage.program, ...ENVIRONMENT });
  if (!program) return failed(launches[0], diagnostics.filter(({ severity }) => severity === "error")[0]);

  for (const launch of launches) {
    const failure = failureOf(runKernel(program, { ...launch, time: TIME_LIMIT_SECONDS * 1e9, checks: "all" }));
    if (failure) return failed(launch, failure);
  }
  const message = launches.length === 1 ? "Passed." : `Passed in ${launches.length} runs.`;
  return { ...stage, passed: true, message, launch: launches[0] };
}

function failureOf({ findings, serial, end }: RunResult): Failure | undefined {
  const error = findings.find(({ severity }) => severity === "error");
  if (error) return { message: [error.message, error.advice].join(" ").trim(), position: error.position };
  if (PASSED_LINE.test(serial)) return undefined;
  if (end !== "time") return { message: "Every core halted before the test had reached its end." };
  return {
    message: `The test had not reached its end after ${TIME_LIMIT_SECONDS} s of machine time. Debug it and pause, to see which thread never gets its turn.`,
  };
}
