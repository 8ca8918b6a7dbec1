import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "pathe";
import { expect, test } from "vitest";
import { stubs } from "../support/command";
import { PROJECT_ROOT, scratchFolder } from "../support/scratch";

test("build writes an ELF that runs like its source", () => {
  const folder = scratchFolder();
  const elf = join(folder, "out/kernel.elf");
  expect(stubs(["build", "examples/context-switch/main.ts", "-o", elf])).toEqual({ status: 0, stdout: "", stderr: "" });

  const options = ["--cores", "2", "--seed", "7", "--time", "20ms", "--screen"];
  const fromElf = stubs(["run", elf, ...options]);
  expect(stubs(["run", "examples/context-switch/main.ts", ...options])).toEqual(fromElf);
  expect(fromElf).toMatchObject({ status: 0, stderr: "" });
  const lines = fromElf.stdout.split("\n");
  expect(lines.slice(0, 2)).toEqual(["Application 11 killed application 9.", "StuBS: 12 threads on 2 cores"]);
  expect(lines).toHaveLength(1 + 25 + 1);
});

test("a fault gives status 1 and its place, after the output so far", () => {
  const folder = scratchFolder({
    "main.ts": `console.log("größer");\nconst thing = [null][0] as { x: number } | null;\nthing!.x++;`,
  });
  const { status, stdout, stderr } = stubs(["run", "main.ts"], folder);
  expect([status, stdout]).toEqual([1, "größer\n"]);
  expect(stderr).toMatch(/main\.ts:3:\d+: error: .*null/);
});

test("a compile error gives status 2 and its place, and no ELF", () => {
  const folder = scratchFolder({ "main.ts": `\nconst count: number = "none";` });
  const { status, stderr } = stubs(["build", "main.ts", "-o", "kernel.elf"], folder);
  expect(status).toBe(2);
  expect(stderr).toContain(`${folder}/main.ts:2:7: error: `);
  expect(existsSync(join(folder, "kernel.elf"))).toBe(false);
});

test("build does not overwrite a source", () => {
  const folder = scratchFolder({ "main.ts": "console.log(1);" });
  expect(stubs(["build", "main.ts", "-o", "main.ts"], folder)).toMatchObject({ status: 2 });
  expect(readFileSync(join(folder, "main.ts"), "utf8")).toBe("console.log(1);");
});

test("run ends when its reader has gone", () => {
  const cwd = scratchFolder({ "main.ts": `for (;;) console.log("again");` });
  const command = `"$0" "$1" run main.ts --time 1000min | head -1`;
  const args = ["-c", command, process.execPath, join(PROJECT_ROOT, "dist/cli.js")];
  expect(spawnSync("sh", args, { cwd, encoding: "utf8", timeout: 150_000 })).toMatchObject({
    status: 0,
    stdout: "again\n",
    stderr: "",
  });
});

test.each([
  [[], "Usage:"],
  [["debug"], `no command "debug"`],
  [["run"], "kernels. Name one of them"],
  [["run", "a.ts", "b.ts"], "Expected one program"],
  [["run", "a.ts", "--cores", "9"], `--cores takes a whole number from 1 to 8, not "9"`],
  [["run", "a.ts", "--seed", "1.5"], "--seed takes a whole number"],
  [["run", "a.ts", "--time", "50"], "--time takes a time above zero with its unit"],
  [["run", "a.ts", "--fast"], "Unknown option '--fast'"],
  [["run", "absent.ts"], "absent.ts does not exist"],
  [["run", "docs"], "has no StuBS kernel"],
  [["run", "LICENSE"], "LICENSE is"],
  [["build", "a.ts"], "Name the file to write with -o"],
  [["test", "docs"], "has no stage tests"],
  [["init", "LICENSE/below"], "ENOTDIR"],
])("stubs %j cannot start, and says why", (args, message) => {
  const { status, stdout, stderr } = stubs(args);
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toContain(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});
