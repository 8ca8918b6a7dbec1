import { utimesSync } from "node:fs";
import { join, relative } from "pathe";
import { describe, expect, it } from "vitest";
import { findBuiltKernel, findProjects, projectOf } from "../../src/host/discovery";
import { elfHeader } from "../support/elf-header";
import { scratchFolder } from "../support/scratch";

const KERNEL_SOURCE = 'import { Core } from "stubs";';
const BOOT_SOURCE = "MAGIC equ 0x1BADB002";
const C_HEADER = "#define MULTIBOOT_HEADER_MAGIC 0x1BADB002";

function projectsIn(files: Record<string, string | Uint8Array>) {
  const root = scratchFolder(files);
  return findProjects(root).map(({ kind, folder }) => `${kind} ${relative(root, folder) || "."}`);
}

describe("finding projects", () => {
  it.each([
    ["an entry file that imports the library", { "main.ts": KERNEL_SOURCE }, ["typescript ."]],
    ["an import in another module", { "main.ts": "", "user/app.ts": KERNEL_SOURCE }, ["typescript ."]],
    ["a UTF-16 source", { "main.ts": Buffer.from(`\ufeff${KERNEL_SOURCE}`, "utf16le") }, ["typescript ."]],
    [
      "several in one workspace",
      { "a/main.ts": KERNEL_SOURCE, "b c/main.ts": KERNEL_SOURCE },
      ["typescript a", "typescript b c"],
    ],
    ["a kernel inside a web application", { "main.ts": "", "os/main.ts": KERNEL_SOURCE }, ["typescript os"]],
    ["a kernel beside its own ELF", { "main.ts": KERNEL_SOURCE, "kernel.elf": elfHeader() }, ["typescript ."]],
    ["sources that make has not built yet", { Makefile: "", "boot/header.asm": BOOT_SOURCE }, ["native ."]],
    [
      "a built kernel in each task",
      { "1/Makefile": "", "1/build/system": elfHeader(), "2/Makefile": "", "2/.build/system64": elfHeader() },
      ["native 1", "native 2"],
    ],
    [
      "a magic number that the assembly includes, in a subfolder",
      { "src/Makefile": "", "src/boot/config.inc": BOOT_SOURCE, "src/boot/header.asm": "multiboot_header: dd MAGIC" },
      ["native src"],
    ],
    [
      "GNU assembly with a header file",
      { Makefile: "", "multiboot.h": C_HEADER, "boot.S": ".long MULTIBOOT_HEADER_MAGIC" },
      ["native ."],
    ],
    ["an import over several lines", { "main.ts": 'import {\n  Core,\n} from "stubs";' }, ["typescript ."]],
    ["a kernel without sources", { system: elfHeader() }, ["native ."]],
  ])("recognises %s", (_, files, expected) => expect(projectsIn(files)).toEqual(expected));

  it.each([
    ["other TypeScript", { "main.ts": 'import { readFile } from "node:fs";' }],
    ["users of npm's package of the same name", { "src/main.ts": KERNEL_SOURCE, "node_modules/stubs/index.js": "" }],
    ["other programs that make builds", { Makefile: "", "main.asm": "ret", program: elfHeader({ multiboot: false }) }],
    ["the word in a string", { "main.ts": 'export const mode = "stubs";\nif (a) {\n} else if (b === "stubs") {}' }],
    ["npm's package before it is installed", { "main.ts": KERNEL_SOURCE, "package.json": '{"stubs": "^3.0.0"}' }],
    ["C with assembly and tables", { Makefile: "", "main.c": "", "sum.asm": "ret", "table.inc": "1, 2," }],
    ["a tool that reads Multiboot headers", { Makefile: "", "multiboot.h": C_HEADER, "crc.S": "ret" }],
    ["the magic number in a comment", { Makefile: "", "a.asm": "ret ; not 0x1BADB002", "b.S": "/* 0x1BADB002 */" }],
    ["object files", { Makefile: "", "build/header": elfHeader({ type: 1 }) }],
  ])("leaves alone %s", (_, files) => expect(projectsIn(files)).toEqual([]));

  it("gives a file to the innermost project", () => {
    const root = scratchFolder({ "main.ts": KERNEL_SOURCE, "a/main.ts": KERNEL_SOURCE });
    const projects = findProjects(root);
    expect(projectOf(projects, join(root, "a/x.ts"))?.folder).toBe(join(root, "a"));
    expect(projectOf(projects, join(root, "ab/x.ts"))?.folder).toBe(root);
  });
});

describe("finding the built kernel", () => {
  it("takes the latest build, and of its copies the one with debug information", () => {
    const root = scratchFolder({
      ".build/system": elfHeader({ size: 900 }),
      ".build-noopt/system": elfHeader(),
      ".build-noopt/system64": elfHeader({ size: 500 }),
    });
    utimesSync(join(root, ".build/system"), 1000, 1000);
    utimesSync(join(root, ".build-noopt/system64"), 2000, 2000);
    utimesSync(join(root, ".build-noopt/system"), 2001, 2001);
    expect(findBuiltKernel(root)).toBe(join(root, ".build-noopt/system64"));
  });

  it("finds none before make has run", () => {
    expect(findBuiltKernel(scratchFolder({ Makefile: "" }))).toBeUndefined();
  });
});
