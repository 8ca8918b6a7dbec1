/** Builds generated kernels. A C++ one boots with the example's code, which is compiled only once. */
import { spawnSync } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "pathe";
import { loadProgram } from "../../../src/debugger/program";
import { formatDiagnostic } from "../../../src/formats/diagnostic";
import { nodeHost } from "../../../src/host/node-host";
import { buildCppKernel } from "../../support/cpp-kernels";
import { scratchFolder } from "../../support/scratch";
import { LIBRARY } from "../broken/kernel";
import type { Design } from "./design";
import type { Files } from "./sources";

export class CompileError extends Error {}

const REPLACED = /^(main\.|thread\/|user\/|machine\/context\.|interrupt\/handler\.)/;
const FLAGS = "-std=c++17 -g -Werror=return-type -fno-aligned-new -ffreestanding -fno-pic -fno-rtti -fno-exceptions -fno-stack-protector -fno-threadsafe-statics -mgeneral-regs-only -mno-red-zone -fasynchronous-unwind-tables"; // prettier-ignore

/** Gives a function that builds a kernel of this design. Each call compiles only what has changed since the last. */
export function builderFor({ language, bits, compiler, optimize }: Design) {
  const folder = scratchFolder();
  const built = new Map<string, string>();
  const run = (command: string, ...args: string[]) => {
    const { status, stderr } = spawnSync(command, args, { cwd: folder, encoding: "utf8" });
    if (status !== 0) throw new CompileError(stderr);
  };

  const link = (changed: string[], names: string[]) => {
    const base = buildCppKernel(bits === 64 ? "stack64-O3" : "stack32-O3").folder;
    const sources = changed.filter((name) => name.endsWith(".cc"));
    if (sources.length > 0) run(compiler, ...FLAGS.split(" "), `-m${bits}`, optimize, `-I${base}`, "-c", ...sources);
    if (changed.includes("switch.asm")) run("nasm", `-felf${bits}`, "switch.asm");
    const shared = (readdirSync(join(base, ".build"), { recursive: true }) as string[]).filter(
      (name) => name.endsWith(".o") && !REPLACED.test(name),
    );
    const objects = [
      ...shared.sort().map((name) => join(base, ".build", name)),
      ...names.filter((name) => name !== "kernel.h").map((name) => name.replace(/\w+$/, "o")),
    ];
    run(
      "ld",
      "-m",
      bits === 64 ? "elf_x86_64" : "elf_i386",
      "-T",
      join(base, "boot/sections.ld"),
      "-z",
      "max-page-size=0x1000",
      "-o",
      "system",
      ...objects,
    );
  };

  return async (files: Files) => {
    const texts = Object.entries(files).map(([name, lines]) => [name, lines.map(({ text }) => `${text}\n`).join("")]);
    const changed = texts.filter(([name, text]) => built.get(name) !== text);
    for (const [name, text] of changed) {
      built.delete(name);
      writeFileSync(join(folder, name), text);
    }
    if (language === "c++")
      link(
        changed.map(([name]) => name),
        Object.keys(files),
      );
    for (const [name, text] of changed) built.set(name, text);
    const path = join(folder, language === "c++" ? "system" : "main.ts");
    const { program, diagnostics } = await loadProgram({ path, host: { ...nodeHost, cache: undefined }, ...LIBRARY });
    if (!program) throw new CompileError(diagnostics.map(formatDiagnostic).join("\n"));
    return program;
  };
}
