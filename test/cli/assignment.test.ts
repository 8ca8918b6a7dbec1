import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "pathe";
import ts from "typescript";
import { expect, test } from "vitest";
import type { StageResult } from "../../src/formats/stage-report";
import { stubs } from "../support/command";
import { PROJECT_ROOT, scratchFolder } from "../support/scratch";
import { share } from "../support/sweep";
import { EXAMPLE } from "../support/typescript-kernels";

function stageResults(folder: string, ...options: string[]) {
  const { status, stdout } = stubs(["test", folder, "--format", "json", ...options]);
  return { status, results: JSON.parse(stdout) as StageResult[] };
}

function solvedAssignment() {
  const folder = scratchFolder();
  cpSync(join(PROJECT_ROOT, "templates/assignment"), folder, { recursive: true });
  for (const part of ["machine", "thread"]) cpSync(join(EXAMPLE, part), join(folder, part), { recursive: true });
  return folder;
}

test("a new assignment type-checks in an editor, and fails every stage at the first open part", () => {
  const folder = join(scratchFolder(), "Übung 4");
  expect(stubs(["init", folder]).status).toBe(0);

  const { config } = ts.readConfigFile(join(folder, "tsconfig.json"), ts.sys.readFile);
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, folder);
  expect(fileNames).toContain(join(folder, "main.ts"));
  expect(ts.getPreEmitDiagnostics(ts.createProgram(fileNames, options)).map(({ messageText }) => messageText)).toEqual(
    [],
  );

  const { status, results } = stageResults(folder);
  const failure = {
    passed: false,
    message: expect.stringContaining("TODO: prepareContext"),
    place: { path: join(folder, "machine/context.ts") },
  };
  expect(results).toMatchObject([failure, failure, failure, failure]);
  expect(status).toBe(1);
});

test("init writes nothing if one file is in the way", () => {
  const folder = scratchFolder({ "thread/thread.ts": "mine" });
  expect(stubs(["init"], folder)).toMatchObject({ status: 2, stderr: expect.stringContaining("thread/thread.ts") });
  expect(readdirSync(folder, { recursive: true })).toEqual(["thread", "thread/thread.ts"]);
  expect(readFileSync(join(folder, "thread/thread.ts"), "utf8")).toBe("mine");
});

test("the solution passes every stage", () => {
  expect(stubs(["test"], solvedAssignment())).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("4 passed, 0 failed"),
  });
});

test.each(
  share(
    [
      ["2", "thread/dispatcher.ts", "Dispatcher.life[Core.id] = next;", ""],
      ["3", "thread/scheduler.ts", "Scheduler.readyList.remove(thread);", ""],
      ["4", "thread/scheduler.ts", /Scheduler\.lock\.(un)?lock\(\);/g, ""],
      ["4", "thread/dispatcher.ts", /Core\.id/g, "0"],
    ],
    3,
  ),
)("stage %s notices a mistake in %s", (stage, file, find, replacement) => {
  const folder = solvedAssignment();
  writeFileSync(join(folder, file), readFileSync(join(folder, file), "utf8").replace(find, replacement));
  const { status, results } = stageResults(folder, "--stage", stage);
  expect(results).toMatchObject([{ passed: false, place: { path: expect.stringContaining(folder) } }]);
  expect(results[0].message).not.toMatch(/TS\d+/);
  expect(status).toBe(1);
});

test.each([
  [
    "4",
    "thread/scheduler.ts",
    /Scheduler.lock.lock\(\);\s+(.*enqueue\(thread\);)\s+.*unlock\(\);/,
    "$1",
    /without the lock Scheduler.lock/,
    "enqueue(thread)",
  ],
  [
    "1",
    "machine/context.ts",
    "+ stack.length;",
    "+ stack.length + 8;",
    /past the end of Runner\.stack: this store/,
    "push(pointer, 0);",
  ],
  [
    "1",
    "machine/context.ts",
    "+ stack.length;",
    "+ stack.length - 1;",
    /no multiple of 8\. The garbage collector/,
    "stack.length - 1",
  ],
  [
    "3",
    "thread/scheduler.ts",
    "if (next !== current) Dis",
    "if (next === current) return;\n    Dis",
    /resume returns here without releasing/,
    "return;",
  ],
  [
    "3",
    "thread/scheduler.ts",
    "readyList.dequeue();",
    "readyList.first();\n    while (Scheduler.readyList.next(next!)) next = Scheduler.readyList.next(next!);\n    Scheduler.readyList.remove(next!);",
    /expected the order "A B C D A B C D", but it was "D D D/,
    "panic(",
  ],
])("stage %s explains a mistake in %s, with its line", (stage, file, find, replacement, says, line) => {
  const folder = solvedAssignment();
  const text = readFileSync(join(folder, file), "utf8").replace(
    "const next = Scheduler.readyList",
    "let next = Scheduler.readyList",
  );
  writeFileSync(join(folder, file), text.replace(find, replacement));
  const { passed, message, place, cause } = stageResults(folder, "--stage", stage).results[0];
  expect({ passed, text: `${message} ${cause?.message}` }).toEqual({
    passed: false,
    text: expect.stringMatching(says),
  });
  const lines = [place, cause?.place].map((at) => at && readFileSync(at.path, "utf8").split("\n")[at.line - 1]);
  expect(lines).toContainEqual(expect.stringContaining(line));
});
