import { execFileSync } from "node:child_process";
import { cpSync, existsSync, symlinkSync } from "node:fs";
import { join } from "pathe";
import { expect, test } from "vitest";
import { PROJECT_ROOT, scratchFolder } from "../support/scratch";

const SLOW = 600_000;

function run(folder: string, command: string, ...args: string[]) {
  return execFileSync(command, args, { cwd: folder, encoding: "utf8", stdio: "pipe" });
}

/** What a fresh clone would have. Packing builds, which must not disturb the other tests' dist/. */
function freshCopy() {
  const folder = scratchFolder();
  const files = run(PROJECT_ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0");
  for (const file of files.filter((name) => name !== "" && existsSync(join(PROJECT_ROOT, name)))) {
    cpSync(join(PROJECT_ROOT, file), join(folder, file));
  }
  return folder;
}

function expectInstalledCommandToWork(source: string) {
  const project = scratchFolder({ "package.json": `{ "private": true }` });
  run(project, "npm", "install", "--prefer-offline", source);
  const stubs = (...args: string[]) => run(project, join(project, "node_modules/.bin/stubs"), ...args);

  const example = "node_modules/stubs-debugger/examples/context-switch/main.ts";
  expect(stubs("run", example, "--time", "20ms", "--screen")).toContain("Application 10: 10 (exited)");
  stubs("init", "assignment");
  expect(existsSync(join(project, "assignment/.vscode/launch.json"))).toBe(true);
}

test("the command works when installed from npm pack", { timeout: SLOW }, () => {
  const folder = freshCopy();
  symlinkSync(join(PROJECT_ROOT, "node_modules"), join(folder, "node_modules"));
  const archive = run(folder, "npm", "pack", "--silent").trim().split("\n").at(-1)!;
  expectInstalledCommandToWork(join(folder, archive));
});

// npm installs all the project's tools once more for this, which takes two minutes.
test.runIf(process.env.STUBS_SWEEP)("the command works when installed from a git URL", { timeout: SLOW }, () => {
  const folder = freshCopy();
  run(folder, "git", "init", "--quiet");
  run(folder, "git", "add", ".");
  run(
    folder,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.invalid",
    "commit",
    "--quiet",
    "-m",
    "Copy",
  );
  expectInstalledCommandToWork(`git+file://${folder}`);
});
