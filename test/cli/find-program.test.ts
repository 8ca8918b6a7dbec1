import { utimesSync } from "node:fs";
import { join } from "pathe";
import { afterEach, expect, it, vi } from "vitest";
import { findProgram } from "../../src/cli/find-program";
import { elfHeader } from "../support/elf-header";
import { scratchFolder } from "../support/scratch";

const KERNEL = 'import { Core } from "stubs";';

afterEach(() => vi.restoreAllMocks());

function programFor(files, argument, workingFolder = ".") {
  const root = scratchFolder(files);
  vi.spyOn(process, "cwd").mockReturnValue(join(root, workingFolder));
  return findProgram(argument).slice(root.length + 1);
}

it.each([
  ["the current folder's kernel", { "main.ts": KERNEL }, undefined, ".", "main.ts"],
  ["the only kernel below", { "os/main.ts": KERNEL }, undefined, ".", "os/main.ts"],
  ["a named folder's kernel", { "a/main.ts": KERNEL, "b/main.ts": KERNEL }, "b/", ".", "b/main.ts"],
  ["the folder's own before a nested one", { "main.ts": KERNEL, "old/main.ts": KERNEL }, ".", ".", "main.ts"],
  ["the kernel around a subfolder", { "main.ts": KERNEL, "thread/a.ts": "" }, undefined, "thread", "main.ts"],
  ["a main.ts without the library", { "main.ts": "console.log(1);" }, undefined, ".", "main.ts"],
  ["a named file as it is", { "main.ts": KERNEL, "other.ts": "" }, "other.ts", ".", "other.ts"],
])("finds %s", (_, files, argument, workingFolder, expected) => {
  expect(programFor(files, argument, workingFolder)).toBe(expected);
});

it.each([
  [{ "a/main.ts": KERNEL, "b/main.ts": KERNEL }, /2 kernels.*\n.*a\/main.ts\n.*b\/main.ts/],
  [{ Makefile: "", "boot.asm": "dd 0x1badb002" }, /not built yet. Run make/],
  [{ Makefile: "", "main.c": "" }, /has no StuBS kernel/],
])("says why it finds none in %o", (files, message) => {
  expect(() => programFor(files, ".")).toThrow(message);
});

it("warns if the kernel that it has found is older than a source", () => {
  const root = scratchFolder({ Makefile: "", "thread/scheduler.cc": "", "build/system": elfHeader() });
  const warn = vi.spyOn(console, "error").mockImplementation(() => {});
  const editAt = (seconds: number) => utimesSync(join(root, "thread/scheduler.cc"), seconds, seconds);
  utimesSync(join(root, "build/system"), 2000, 2000);

  editAt(1000);
  expect(findProgram(root)).toBe(join(root, "build/system"));
  expect(warn).not.toHaveBeenCalled();
  editAt(3000);
  for (const folder of [root, join(root, "build")]) findProgram(folder);
  expect(warn.mock.calls).toEqual(Array(2).fill([expect.stringContaining("is older than thread/scheduler.cc")]));
});
