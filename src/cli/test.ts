import { formatFinding } from "../formats/finding-text";
import { fromNative } from "../formats/paths";
import { withPlaces } from "../formats/race";
import type { Remark, StageResult } from "../formats/stage-report";
import { positionOf } from "./check-formats";
import { TEST_OPTIONS } from "./commands";
import { EXIT_FAULT, EXIT_FINE, onePositional, parseChoice, parseCommandLine } from "./options";
import { print } from "./output";
import { findStageTests, runStageTest } from "./stages";

/** `stubs test`: runs an assignment's stage tests. */
export async function testCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, TEST_OPTIONS);
  const asJson = parseChoice("--format", values.format, ["text", "json"]) === "json";
  let tests = findStageTests(fromNative(onePositional(positionals, "folder") ?? "."));
  if (values.stage !== undefined) {
    const names = tests.map(({ stage }) => stage.stage);
    const name = names.find((candidate) => candidate.startsWith(`stage-${values.stage}-`)) ?? values.stage;
    tests = [tests[names.indexOf(parseChoice("--stage", name, names))]];
  }

  if (values.list) {
    const stages = tests.map(({ stage }) => stage);
    print(asJson ? JSON.stringify(stages) : stages.map(({ stage, title }) => `${stage}: ${title}`).join("\n"));
    return EXIT_FINE;
  }

  const results: StageResult[] = [];
  for (const test of tests) {
    const result = await runStageTest(test);
    results.push(result);
    if (!asJson) print(describe(result));
  }
  const passed = results.filter((result) => result.passed).length;
  print(asJson ? JSON.stringify(results) : `${passed} passed, ${results.length - passed} failed`);
  return passed === results.length ? EXIT_FINE : EXIT_FAULT;
}

function describe(result: StageResult): string {
  const { stage, title, passed, warnings = [], launch } = result;
  const run = passed || launch.cores === 1 ? "" : ` (${launch.cores} cores, seed ${launch.seed})`;
  const details = [
    ...warnings.map((warning) => describeRemark("warning", warning)),
    ...(passed
      ? []
      : [
          describeRemark("error", result),
          ...(launch.race
            ? [
                `  To replay it, add this to launch.json:\n  ${JSON.stringify({ type: "stubs", request: "launch", name: `Replay ${stage}`, ...launch })}`,
              ]
            : []),
        ]),
  ];
  return [`${passed ? "pass" : "FAIL"}  ${stage}: ${title}${run}`, ...details.flatMap((text) => text.split("\n"))].join(
    "\n      ",
  );
}

function describeRemark(severity: "error" | "warning", { message, place, cause, race }: Remark): string {
  const note = cause && { message: cause.message, position: positionOf(cause.place) };
  return formatFinding({
    severity,
    message,
    position: positionOf(place),
    cause: note,
    race: race && withPlaces(race, positionOf),
  });
}
