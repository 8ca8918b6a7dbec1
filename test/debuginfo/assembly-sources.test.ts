import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "pathe";
import { describe, expect, it } from "vitest";
import { matchAssemblySources } from "../../src/debuginfo/assembly-sources";
import { SourcePaths } from "../../src/debuginfo/source-paths";
import { parseElf } from "../../src/formats/elf-reader";
import { nodeHost } from "../../src/host/node-host";
import { lacks } from "../support/judges";
import { scratchFolder } from "../support/scratch";

const BOOT = `
global _start, other
extern context_switch
section .text
_start:
    mov ecx, [counter]
    call context_switch
.halt:
    hlt
    jmp .halt
other:
    ret
section .data
unused: dd 1
counter: dd 0
`;
const CONTEXT = `
global context_switch
extern _start, other
section .text
context_switch:
    add eax, 1
    test eax, eax
    jz .done
    call other
    mov ebx, 0x12345678
    xor ecx, ecx
.done:
    ret
`;

/** Builds the sources twice: as students do, and with -g, whose lines are then the judge. */
function buildKernel({ files = {}, flags = [], format = "elf64", linkerFlags = [], after = [] } = {}) {
  const sources = { "boot/startup.asm": BOOT, "machine/context.asm": CONTEXT, ...files };
  const folder = join(
    scratchFolder(Object.fromEntries(Object.entries(sources).map(([name, text]) => [`os/${name}`, text]))),
    "os",
  );
  const run = (command, ...parts) =>
    execFileSync(command, parts.flat(), { cwd: folder, encoding: "utf8", stdio: "pipe" });
  mkdirSync(join(folder, "build"));
  const build = (output, debugFlags, extra) => {
    const objects = ["boot/startup.asm", "machine/context.asm"].map((source) => {
      run("nasm", "-f", format, flags, debugFlags, "-o", `build/${basename(source)}.o`, source);
      return `build/${basename(source)}.o`;
    });
    run("ld", "-m", format === "elf64" ? "elf_x86_64" : "elf_i386", "-Ttext=0x100000", extra, "-o", output, objects);
  };
  build("build/judge", ["-g", "-F", "dwarf"], []);
  build("build/system", [], linkerFlags);
  if (after.length > 0) run(...after);
  const table = run("objdump", "--dwarf=decodedline", "build/judge");
  const lines = [...table.matchAll(/^(\S+) +(\d+) +(0x\w+)/gm)].map(([, file, line, at]) => [
    Number(at),
    `${basename(file)}:${line}`,
  ]);
  return { folder, lines };
}

function open(folder, host = nodeHost) {
  const imagePath = join(folder, "build/system");
  const image = readFileSync(imagePath);
  const paths = new SourcePaths({ host, image, imagePath });
  const elf = parseElf(image, imagePath);
  const warnings = [];
  const sources = matchAssemblySources({
    ...{ elf, imagePath, host, describedSources: [], hasLines: () => false },
    locate: (path) => paths.locate("/lab/machine/os", path),
    warn: (warning) => warnings.push(warning),
  });
  const lineAt = (address) => {
    const position = sources.rowAt(address)?.position;
    return position && `${basename(position.file)}:${position.line}`;
  };
  return { sources, warnings, lineAt, switchAddress: elf.symbols.find(({ name }) => name === "context_switch")?.value };
}

function expectNasmsLines({ folder, lines }) {
  const { lineAt, warnings } = open(folder);
  expect(lines.length).toBeGreaterThan(8);
  expect(lines.map(([address]) => [address, lineAt(address)])).toEqual(lines);
  expect(warnings).toEqual([]);
}

const withContext = (find, replace) => ({ "machine/context.asm": CONTEXT.replace(find, replace) });
const edit = (folder, file, change) =>
  writeFileSync(join(folder, file), change(readFileSync(join(folder, file), "utf8")));

describe.skipIf(lacks("nasm", "g++"))("assembly built without -g gets the lines that -g would give", () => {
  it.each(
    Object.entries({
      "a 64-bit kernel": {},
      "a 32-bit kernel": { format: "elf32" },
      "the ELF32 copy of a 64-bit kernel": { after: ["objcopy", "-O", "elf32-i386", "build/system"] },
      "-O0": { flags: ["-O0"] },
      "-O1": { flags: ["-O1"] },
      "no local symbols": { linkerFlags: ["--discard-all"] },
      "no symbols": {
        linkerFlags: ["--strip-all"],
        files: { "boot/startup.asm": BOOT.replace("hlt", "hlt\nmov rax, 0x1122334455") },
      },
      "an unknown switch": {
        flags: ["-DFAST"],
        files: withContext("xor ecx, ecx", "%ifdef FAST\ninc edx\n%else\nnop\n%endif"),
      },
      "an unknown switch that adds to the end": {
        flags: ["-DMORE"],
        files: withContext("ret", "ret\n%ifdef MORE\ninc edx\n%endif"),
      },
      "an unknown value": { flags: ["-DSTEP=73519"], files: withContext("eax, 1", "eax, STEP") },
      "an overridden default": {
        flags: ["-DSTEP=37"],
        files: withContext("add eax, 1", "%ifndef STEP\n%define STEP 1\n%endif\nadd eax, STEP"),
      },
      "values from the makefile": {
        flags: ["-DCORES=13", "-DREGISTER=edi"],
        files: {
          Makefile: "CORES ?= 13\nASMFLAGS = -f elf64 -DCORES=$(CORES) -D REGISTER=edi\n",
          ...withContext("eax, 1", "REGISTER, CORES * 4096 - 1"),
        },
      },
      "an unknown include folder": {
        flags: ["-Iinclude/x86/"],
        files: {
          "include/x86/step.inc": "STEP equ 1\n",
          ...withContext("add eax, 1", '%include "step.inc"\nadd eax, STEP'),
        },
      },
    }),
  )("with %s", (_, settings) => expectNasmsLines(buildKernel(settings)));

  it("when the project has moved, and the source within it", () => {
    const { folder, lines } = buildKernel();
    const moved = join(scratchFolder(), "Übung 4");
    cpSync(folder, moved, { recursive: true });
    renameSync(join(moved, "machine"), join(moved, "arch"));
    symlinkSync(moved, join(moved, "arch/loop"));
    expectNasmsLines({ folder: moved, lines });
    expect(open(moved).sources.files()).toContain(join(moved, "arch/context.asm"));
  });
});

describe.skipIf(lacks("nasm", "g++"))("matching assembly sources", () => {
  it("follows a source whose comments have changed", () => {
    const { folder } = buildKernel();
    edit(folder, "machine/context.asm", (text) => `; new\n; lines\n${text}`);
    const { lineAt, switchAddress, warnings } = open(folder);
    expect([lineAt(switchAddress), warnings]).toEqual(["context.asm:8", []]);
  });

  it.each([
    ["an operand", "xor ecx, ecx", "xor edx, edx", 11],
    ["a call's target", "call other", "call _start", 9],
    ["a call to a new routine", /other/g, "another", 9],
    ["an added line", "    ret", "    pop rbx\n    ret", 13],
    ["a lost last line", "    ret", "", 11],
  ])("gives no lines but a warning after a change of %s", (_, find, replace, line) => {
    const { folder, lines } = buildKernel();
    edit(folder, "machine/context.asm", (text) => text.replace(find, replace));
    const { lineAt, warnings } = open(folder);
    expect(lines.map(([address]) => lineAt(address))).toEqual(
      lines.map(([, place]) => (place.startsWith("startup") ? place : undefined)),
    );
    const position = { file: join(folder, "machine/context.asm"), line };
    expect(warnings).toMatchObject([{ message: expect.stringContaining("context.asm no longer matches"), position }]);
  });

  it("notices that a line now reads another variable", () => {
    const { folder, lines } = buildKernel();
    edit(folder, "boot/startup.asm", (text) => text.replace("[counter]", "[unused]"));
    const { lineAt, warnings } = open(folder);
    expect([lineAt(lines[0][0]), warnings]).toMatchObject([undefined, [{ position: { line: 6 } }]]);
  });

  it("does not call a file outdated that only shares a label with a kernel which names no sources", () => {
    const { folder } = buildKernel({ linkerFlags: ["--discard-all"] });
    rmSync(join(folder, "boot/startup.asm"));
    writeFileSync(join(folder, "exercise.asm"), "global _start\n_start: mov eax, 60\nsyscall\n");
    const { lineAt, warnings } = open(folder);
    expect(lineAt(0x100000)).toBeUndefined();
    expect(warnings.map(({ message }) => message)).toEqual([
      expect.stringMatching(
        /^system has a label of exercise.asm, but other code.*If the kernel is built from this file/,
      ),
    ]);
  });

  it("says that a source has an error, or is missing", () => {
    const { folder } = buildKernel();
    edit(folder, "machine/context.asm", (text) => text.replace("xor", "xro"));
    rmSync(join(folder, "boot/startup.asm"));
    const { sources, warnings } = open(folder);
    expect(sources.files()).toEqual([join(folder, "machine/context.asm")]);
    expect(sources.rowsAround(join(folder, "machine/context.asm"))).toEqual([]);
    expect(warnings.map(({ message }) => message)).toEqual([
      expect.stringContaining("Cannot find boot/startup.asm"),
      expect.stringMatching(/context.asm cannot be assembled.*`xro` is not an instruction/),
    ]);
  });

  it("keeps to the text that a source had when it was listed", () => {
    const files = { "step.inc": "STEP equ 1\n", ...withContext("add eax, 1", '%include "step.inc"\nadd eax, STEP') };
    const { folder } = buildKernel({ files });
    const { sources, lineAt, switchAddress } = open(folder);
    expect(sources.files()).toEqual(
      ["boot/startup.asm", "machine/context.asm", "step.inc"].map((name) => join(folder, name)),
    );
    edit(folder, "machine/context.asm", (text) => `; new\n${text}`);
    rmSync(join(folder, "step.inc"));
    expect(lineAt(switchAddress)).toBe("context.asm:7");
  });

  it("does not take an old copy for the source", () => {
    const { folder } = buildKernel({ files: { "old/machine/context.asm": `; old\n${CONTEXT}` } });
    edit(folder, "machine/context.asm", (text) => text.replace("eax, 1", "eax, 2"));
    const { lineAt, switchAddress } = open(folder);
    expect(lineAt(switchAddress)).toBeUndefined();
  });

  it("gives rows to a macro's lines and to its call, also in a section that is not marked as code", () => {
    const files = {
      "machine/save.inc": "%macro save 0\npush rbx\npush rbp\n%endmacro\n",
      "machine/context.asm":
        '%include "machine/save.inc"\nglobal context_switch\nsection .switch\ncontext_switch:\nsave\nret\n',
    };
    const { folder } = buildKernel({ files });
    const { sources, switchAddress } = open(folder);
    const rows = sources.rowsAround(join(folder, "machine/context.asm"));
    expect(
      rows.map(
        ({ start, end, position }) =>
          `${start - switchAddress}+${end - start} ${basename(position.file)}:${position.line}`,
      ),
    ).toEqual(["0+0 context.asm:5", "0+1 save.inc:2", "1+1 save.inc:3", "2+1 context.asm:6"]);
    expect(sources.rowsAround(join(folder, "machine/save.inc"))).toEqual(expect.arrayContaining(rows));
  });

  it("reads no other source and lists no folder for a breakpoint in one file", () => {
    const { folder } = buildKernel();
    const touched = [];
    const noting = (method) => (path) => (touched.push(path), nodeHost[method](path));
    const { sources } = open(folder, {
      ...nodeHost,
      readFile: noting("readFile"),
      listDirectory: noting("listDirectory"),
    });
    expect(sources.rowsAround(join(folder, "main.cc"))).toEqual([]);
    expect(sources.rowsAround(join(folder, "machine/context.asm"))).toHaveLength(7);
    expect(touched).toEqual([join(folder, "machine/context.asm")]);
  });
});
