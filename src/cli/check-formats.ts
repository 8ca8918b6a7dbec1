/** A race search's report for a terminal, and for CI servers. */
import type { CheckReport, ProgramReport, ReportedFinding, ReportedNote, ReportedPlace } from "../formats/check-report";
import type { SourcePosition } from "../formats/diagnostic";
import { formatFinding, formatNote } from "../formats/finding-text";
import { withPlaces } from "../formats/race";
import { counted } from "../formats/wording";

const STATUS_TEXT = { passed: "passed", failed: "FAILED", "not-started": "NOT STARTED" };

export function formatText({ programs }: CheckReport): string {
  const sections = programs.map(({ program, status, summary, findings, notes = [] }) =>
    [
      ...notes.map(describeNote),
      ...findings.map(describeFinding),
      `${program}: ${verdictOf(status, findings)}. ${summary}`,
    ].join("\n\n"),
  );
  if (programs.length !== 1) {
    const count = (wanted: ProgramReport["status"]): number =>
      programs.filter(({ status }) => status === wanted).length;
    sections.push(
      `${counted(programs.length, "program")}: ${count("passed")} passed, ${count("failed")} failed, ${count("not-started")} not started.`,
    );
  }
  return sections.join("\n\n");
}

function verdictOf(status: ProgramReport["status"], findings: readonly ReportedFinding[]): string {
  return status === "passed" && findings.length > 0
    ? `passed with ${counted(findings.length, "warning")}`
    : STATUS_TEXT[status];
}

/** A test case for each program, in the dialect that GitLab and Jenkins read. */
export function formatJunit({ programs }: CheckReport): string {
  const count = (wanted: ProgramReport["status"]): number => programs.filter(({ status }) => status === wanted).length;
  const totals = `name="stubs check" tests="${programs.length}" failures="${count("failed")}" errors="${count("not-started")}"`;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${totals}>`,
    `  <testsuite ${totals}>`,
    ...programs.flatMap(testCase).map((line) => `    ${line}`),
    "  </testsuite>",
    "</testsuites>",
  ].join("\n");
}

function testCase({ program, status, problem = "", summary, findings, notes = [] }: ProgramReport): string[] {
  const details = escapeXml(findings.map(describeFinding).join("\n\n"));
  const error = findings.find(({ severity }) => severity === "error");
  const lines = [`<testcase classname="stubs check" name="${escapeXml(program)}" file="${escapeXml(program)}">`];
  if (status === "not-started")
    lines.push(`  <error message="${escapeXml(problem.split("\n")[0])}">${escapeXml(problem)}</error>`);
  if (error) lines.push(`  <failure type="${error.kind}" message="${escapeXml(error.message)}">${details}</failure>`);
  const warnings = error || details === "" ? "" : `${details}\n\n`;
  const remarks = [...notes.map(describeNote), summary].join("\n\n");
  return [...lines, `  <system-out>${warnings}${escapeXml(remarks)}</system-out>`, "</testcase>"];
}

function describeNote({ message, place }: ReportedNote): string {
  return formatNote({ message, position: positionOf(place) });
}

function describeFinding({ severity, message, advice, place, cause, race, runs, launch }: ReportedFinding): string {
  const position = positionOf(place);
  const text = formatFinding({
    severity,
    message,
    advice,
    position,
    cause: cause && { message: cause.message, position: positionOf(cause.place) },
    race: race && withPlaces(race, positionOf),
  });
  const seen = `Seen in ${counted(runs, "run")}, first with --cores ${launch.cores} --seed ${launch.seed}.`;
  return `${text}\n  ${seen} To replay it, add this to launch.json:\n  ${JSON.stringify(launch)}`;
}

export function positionOf(place: ReportedPlace | undefined): SourcePosition | undefined {
  return place && { file: place.path, line: place.line, column: place.column };
}

/** XML 1.0 has no way to write most control characters, nor halves of surrogate pairs. */
function escapeXml(text: string): string {
  return text
    .replace(/(?![\t\n])[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, "\uFFFD")
    .replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
