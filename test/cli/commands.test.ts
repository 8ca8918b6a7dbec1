import { existsSync, readFileSync } from "node:fs";
import { join } from "pathe";
import { expect, test } from "vitest";
import { COMMANDS } from "../../src/cli/commands";
import { stubs, stubsInShell } from "../support/command";
import { scratchFolder } from "../support/scratch";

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

test("run points to --screen only if the kernel wrote there", () => {
  expect(stubs(["run", "examples/context-switch", "--time", "20ms"]).stderr).toContain("--screen shows it");
  expect(stubs(["run"], scratchFolder({ "main.ts": "console.log(1);" }))).toEqual({
    status: 0,
    stdout: "1\n",
    stderr: "",
  });
});

test("check shows its progress on a terminal, and not in a pipe", () => {
  const check = "stubs check examples/context-switch --seeds 1 --cores 1 --time 1ms";
  const onTerminal = stubsInShell(`TERM=xterm script --quiet --command '${check}' /dev/null`);
  expect(onTerminal.stdout).toMatch(/Checking: 0 of 1 runs, 0 s.*\[K\/.*main.ts: passed/s);
  expect(stubsInShell(check)).toMatchObject({ status: 0, stderr: "" });
});

test.each([...COMMANDS])("the help of %s explains each option", (name, { options }) => {
  const { status, stdout } = stubs([name, "--help"]);
  expect([status, stdout.split(/\s/, 3)]).toEqual([0, ["Usage:", "stubs", name]]);
  for (const option of Object.keys(options)) expect(stdout).toMatch(new RegExp(`--${option} .* [A-Z]\\w* \\w+`));
  expect(stdout.split("\n").filter((line) => line.length > 80)).toEqual([]);
});

test.each([
  [[], "Usage:"],
  [["debug"], `no command "debug"`],
  [["chekc"], `Did you mean "stubs check"?`],
  [["version"], `Did you mean "stubs --version"?`],
  [["examples"], `Did you mean "stubs run examples"?`],
  [["check", "--seed=3"], "Unknown option '--seed'. Did you mean --seeds?"],
  [["run", "-cores", "2"], "Unknown option '-cores'. Did you mean --cores?"],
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
