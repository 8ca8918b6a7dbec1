import { spawnSync } from "node:child_process";
import { join, relative } from "pathe";
import { describe, expect, it } from "vitest";
import { failedOnlyAtBootImage, problemsIn } from "../../src/extension/build/make-output";
import { targetThatBuilds, unoptimisedTarget } from "../../src/host/makefile";
import { findSwitch } from "../../src/extension/course/find-switch";
import { launcherScripts } from "../../src/extension/course/launcher-scripts";
import { lacks } from "../support/judges";
import { scratchFolder } from "../support/scratch";

describe.skipIf(lacks("g++", "clang++", "nasm", "make"))("the problems in the output of a real build", () => {
  function build(recipe: string, files: Record<string, string> = {}) {
    const folder = scratchFolder({ Makefile: `all:\n\t@${recipe}\n`, ...files });
    const { stdout } = spawnSync("make 2>&1", { cwd: folder, shell: true, encoding: "utf8" });
    const found = problemsIn(stdout, folder).map(
      ({ severity, place, message }) =>
        `${severity} ${place ? `${relative(folder, place.path)}:${place.line}` : "-"} ${message}`,
    );
    return { found, output: stdout };
  }

  const CALLS_ABSENT = "int absent();\nint start() {\n  return absent();\n}\n";
  const LINK = "ld -e 0 -o kernel *.o";

  it.each<[string, string, Record<string, string>, RegExp[]]>([
    ...["g++", "clang++", "g++ -fdiagnostics-color=always"].map(
      (compiler): [string, string, Record<string, string>, RegExp[]] => [
        `${compiler}, in a header`,
        `${compiler} -Wall -c a.cc`,
        { "a.cc": '#include "Übung 4/b.h"\nvoid f() { int unused; }\n', "Übung 4/b.h": "\nint x = y;\n" },
        [/^error Übung 4\/b\.h:2 .*y/, /^warning a\.cc:2 unused variable/],
      ],
    ),
    [
      "a missing header, met twice",
      "g++ -MM a.cc; g++ -c a.cc",
      { "a.cc": '\n#include "gone.h"\n' },
      [/^error a\.cc:2 gone\.h/],
    ],
    ["NASM", "nasm -f elf64 m/a.asm", { "m/a.asm": "nop\npush rzx\n" }, [/^error m\/a\.asm:2 .*rzx/]],
    ["GNU as", "as a.s", { "a.s": "nop\npusch %rax\n" }, [/^error a\.s:2 no such instruction/]],
    [
      "an undefined function",
      `g++ -g -c t/a.cc && ${LINK}`,
      { "t/a.cc": CALLS_ABSENT },
      [/^error t\/a\.cc:3 undefined/],
    ],
    ["the same without lines", `g++ -c t/a.cc && ${LINK}`, { "t/a.cc": CALLS_ABSENT }, [/^error t\/a\.cc:3 undefined/]],
    [
      "an undefined symbol in assembly",
      `nasm -f elf64 -o a.o m/a.asm && ${LINK}`,
      { "m/a.asm": "extern absent\ngo: call absent\n" },
      [/^error m\/a\.asm:2 undefined reference to .absent/],
    ],
    [
      "a double definition",
      "g++ -g -c a.cc b.cc && g++ -nostdlib -static a.o b.o",
      { "a.cc": "int twice;\n", "b.cc": "\nint twice;\n" },
      [/^error b\.cc:2 multiple definition of .twice/],
    ],
    ["a linker script", "ld -T s.ld", { "s.ld": "SECTIONS {\n  . = = 1;\n}\n" }, [/^error s\.ld:2 syntax error/]],
    ["a missing object", "ld gone.o", {}, [/^error - cannot find gone\.o/]],
    ["a missing tool", "no-such-assembler a.asm", {}, [/^error - The build needs no-such-assembler,/]],
    ["a missing tool in a shell", "true && no-such-assembler", {}, [/^error - The build needs no-such-assembler,/]],
    ["a Makefile", "true\n    spaces", {}, [/^error Makefile:3 missing separator/]],
    ["a missing source", "true\nall: gone.cc", {}, [/^error - No rule to make target 'gone\.cc'/]],
    [
      "make in another folder",
      "$(MAKE) -C inner",
      { "inner/Makefile": "all:\n\t@g++ -c a.cc\n", "inner/a.cc": "int x = y;\n", "a.cc": "" },
      [/^error inner\/a\.cc:1 /],
    ],
    ["a sound build", `g++ -c a.cc && ${LINK}`, { "a.cc": "int x;\n" }, []],
  ])("are found for %s", (_name, recipe, files, expected) => {
    expect(build(recipe, files).found).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
  });

  it("do not count if only the boot image could not be made", () => {
    const rules = (kernel: string) => `true\nall: disk.iso\ndisk.iso: system\n\t@no-grub-here\nsystem:\n\t@${kernel}`;
    expect(failedOnlyAtBootImage(build(rules("true")).output)).toBe(true);
    expect(failedOnlyAtBootImage(build(rules("false")).output)).toBe(false);
  });
});

it.each<[string | undefined, Record<string, string>]>([
  ["all-noopt", { Makefile: "all: x\n%-noopt:\n\tmake $*\n" }],
  [
    "system-noopt",
    {
      Makefile: ".DEFAULT_GOAL = system\ninclude tools/common.mk\n",
      "tools/common.mk": "include $(HERE)/flavours.mk\ninclude tools/common.mk\n",
      "tools/flavours.mk": "TAG = -noopt\n%$(TAG):\n\tmake $*\n",
    },
  ],
  ["noopt", { GNUmakefile: "qemu-noopt: noopt\nnoopt: FLAGS = -O0\nnoopt: all\n" }],
  [undefined, { Makefile: "# all-noopt: gone\nnoopt := 1\nall: x\nqemu-noopt: all\n", "unused.mk": "%-noopt:\n" }],
])("the unoptimised target is %s", (target, files) => {
  expect(unoptimisedTarget(scratchFolder(files))).toBe(target);
});

it("a kernel's build folder tells which target builds it", () => {
  const folder = scratchFolder({ Makefile: "DBG = -dbg\nall: x\n%$(DBG):\n%-opt:\n%-noopt:\nqemu-iso:\n" });
  const folders = [".build", ".build-dbg", "build-opt", ".build-noopt", "build-iso"];
  expect(folders.map((name) => targetThatBuilds(folder, join(folder, name, "system")))).toEqual([
    undefined,
    "all-dbg",
    "all-opt",
    "all-noopt",
    undefined,
  ]);
});

it("a switch is told from boot code, which loads a stack pointer but saves none", () => {
  expect(findSwitch("start:\n  mov esp, [stack_top] ; mov [old], esp\n")).toBeUndefined();
  const source = "helper: ret\ntoc_go:\n; first\n.again:\n  MOV ESP, dword [eax+4]\nswitch: mov [eax], esp\n";
  expect(findSwitch(source)).toEqual({ label: "toc_go", line: 4 });
});

it.skipIf(process.platform === "win32")("the terminal's launcher needs no PATH, and passes all on", () => {
  const name = "Anna's $HOME ü/cli.js";
  const folder = scratchFolder({ [name]: "console.log(JSON.stringify(process.argv.slice(2))); process.exit(3);" });
  const { stubs } = launcherScripts(process.execPath, join(folder, name), process.platform);
  const { stdout, status } = spawnSync("/bin/sh", ["-c", stubs, "stubs", "a b", "*"], { env: {}, encoding: "utf8" });
  expect([JSON.parse(stdout), status]).toEqual([["a b", "*"], 3]);
});
