/** Assignments 5 and 6. The stages run in this process, as the compiler is warm here. */
import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join, relative } from "pathe";
import ts from "typescript";
import { describe, expect, it, vi } from "vitest";
import { findStageTests, runStageTest } from "../../src/cli/stages";
import { stubs } from "../support/command";
import { PROJECT_ROOT, scratchFolder } from "../support/scratch";
import { share } from "../support/sweep";
import { withSlowStart } from "../support/typescript-kernels";
import { MISTAKES } from "./later-mistakes";

vi.mock("../../src/cli/installation", () => import("../support/installation"));

const EXAMPLE = "examples/time-slices";
const TESTS = ["templates/assignment", "templates/assignment-5", "templates/assignment-6"];

function folderOf(...layers: string[]) {
  const folder = scratchFolder();
  for (const layer of layers) cpSync(join(PROJECT_ROOT, layer), folder, { recursive: true });
  return folder;
}

/** Without `STUBS_SWEEP`, a stage gets one run on each number of cores, with a seed that spares the search for races. */
async function resultsOf(folder: string, isWanted: (stage: number) => boolean = () => true) {
  const results = [];
  for (const { stage, launches } of findStageTests(folder)) {
    const some = process.env.STUBS_SWEEP
      ? launches
      : launches.filter(({ seed }) => seed === 0).map((launch) => ({ ...launch, seed: 1 }));
    if (isWanted(Number(stage.stage.split("-")[1]))) results.push(await runStageTest({ stage, launches: some }));
  }
  return results;
}

function contentsOf(folder: string) {
  const paths = (readdirSync(folder, { recursive: true }) as string[]).map((name) => join(folder, name));
  return Object.fromEntries(
    paths.filter((path) => statSync(path).isFile()).map((path) => [path, readFileSync(path, "utf8")]),
  );
}

function editorErrors(folder: string) {
  const { config } = ts.readConfigFile(join(folder, "tsconfig.json"), ts.sys.readFile);
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, folder);
  return ts.getPreEmitDiagnostics(ts.createProgram(fileNames, options)).map(({ messageText }) => messageText);
}

describe("a new assignment", () => {
  it.each([
    ["5", [/Scheduler.schedule must enter the Guard/, /TODO: Watch.windUp/, /killed on another core goes on/]],
    [
      "6",
      [/TODO: GuardedSemaphore.p/, /TODO: IdleThread.install/, /TODO: IdleThread.install/, /TODO: Keyboard.plugIn/],
    ],
  ])("%s type-checks in an editor, and fails every stage at its first open part", async (number, messages) => {
    const folder = join(scratchFolder(), "new");
    expect(stubs(["init", folder, "--assignment", number]).status).toBe(0);
    expect(editorErrors(folder)).toEqual([]);
    expect(await resultsOf(folder)).toMatchObject(
      messages.map((says) => ({ passed: false, message: expect.stringMatching(says) })),
    );
  });

  it("is added to the solution of the one before, and changes no file of that", () => {
    const folder = folderOf("templates/assignment", "examples/context-switch");
    expect(stubs(["init", folder, "--assignment", "6"])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("or one with assignment 5"),
    });
    for (const number of ["5", "6"]) {
      const before = contentsOf(folder);
      expect(stubs(["init", folder, "--assignment", number]).stdout).toContain(`README-${number}.md has the task`);
      expect(contentsOf(folder)).toMatchObject(before);
    }
    expect(findStageTests(folder)).toHaveLength(11);
  });

  it("says that the typings of an older version are kept", () => {
    const folder = scratchFolder({ "thread/scheduler.ts": "", ".stubs/index.d.ts": "old" });
    expect(stubs(["init", folder, "--assignment", "5"]).stdout).toContain("To renew them, delete that folder");
    expect(readFileSync(join(folder, ".stubs/index.d.ts"), "utf8")).toBe("old");
  });
});

it.each(
  share(
    [
      ["the example", [EXAMPLE], process.env.STUBS_SWEEP ? 1 : 5, 11],
      ["a solution of another design", [EXAMPLE, "test/kernels/other-solution"], 1, 11],
      ["the groundwork of assignment 6", [EXAMPLE, "templates/solved-5"], 5, 7],
    ] as const,
    3,
  ),
)("%s passes its stages without a warning", async (_, layers, first, last) => {
  const results = await resultsOf(folderOf(...TESTS, ...layers), (stage) => stage >= first && stage <= last);
  expect(results.map(({ message, warnings }) => warnings ?? message)).toEqual(
    Array(last - first + 1).fill(expect.stringMatching(/^Passed/)),
  );
});

it("no stage lets the timer interrupt a core before that has a thread", async () => {
  const folder = folderOf(...TESTS, EXAMPLE);
  const watch = join(folder, "device/watch.ts");
  writeFileSync(watch, withSlowStart(readFileSync(watch, "utf8")));
  expect(await resultsOf(folder, (stage) => stage === 6 || stage === 10)).toMatchObject([
    { passed: true },
    { passed: true },
  ]);
});

it.each(share(MISTAKES, 5))("stage $stage explains that $name", async ({ stage, file, find, replace, says, at }) => {
  const folder = folderOf(...TESTS, EXAMPLE);
  const text = readFileSync(join(folder, file), "utf8");
  expect(text).toMatch(find);
  writeFileSync(join(folder, file), text.replace(find, replace));
  const [{ passed, message, place, cause }] = await resultsOf(folder, (number) => number === stage);
  expect({ passed, message }).toEqual({ passed: false, message: expect.stringMatching(says) });
  if (at) expect([place, cause?.place].map((each) => each && relative(folder, each.path))).toContain(file);
});
