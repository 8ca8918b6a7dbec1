import fc from "fast-check";
import { join } from "pathe";
import { describe, expect, it } from "vitest";
import { findFiles } from "../../../src/formats/find-files";
import { nodeHost } from "../../../src/host/node-host";
import { assemble } from "../../../src/toolchain/assembler";
import { lacks } from "../../support/judges";
import { runNasm, summarizeObject } from "../../support/nasm";
import { PROJECT_ROOT, scratchFolder } from "../../support/scratch";

const SAMPLES = join(__dirname, "samples");
const sourcesIn = (...folders) => findFiles(nodeHost, folders, { name: /\.asm$/ }).paths;
const scratch = scratchFolder();

function expectSameAsNasm(path, format = "elf64") {
  const searched = ["-I./", "-I../", "-I../../"];
  const { summary, stderr } = runNasm(path, join(scratch, "out.o"), ["-f", format, ...searched], join(path, ".."));
  expect(summary, stderr).toBeDefined();
  const { object, diagnostics } = assemble(path, nodeHost, { format });
  expect(diagnostics.filter(({ severity }) => severity === "error")).toEqual([]);
  expect(summarizeObject(object)).toEqual(summary);
}

describe.skipIf(lacks("nasm"))("whole files, compared with nasm", () => {
  it.each(nodeHost.listDirectory(SAMPLES).filter((name) => name.endsWith(".asm")))("%s", (name) => {
    expectSameAsNasm(join(SAMPLES, name), name.includes("32") ? "elf32" : "elf64");
  });

  it("assembles the library and the examples", () => {
    const paths = sourcesIn(join(PROJECT_ROOT, "kernel"), join(PROJECT_ROOT, "examples"));
    expect(paths.length).toBeGreaterThan(8);
    for (const path of paths) expectSameAsNasm(path);
  });

  it("makes the same jumps short", () => {
    const label = fc.nat(29).map((number) => `place${number}`);
    const line = fc.oneof(
      { weight: 6, arbitrary: fc.tuple(fc.constantFrom("jmp", "jne"), label).map((parts) => parts.join(" ")) },
      { weight: 4, arbitrary: fc.nat(30).map((count) => `times ${count} nop`) },
      fc.constantFrom("align 4", "align 16", "push LATER", "mov eax, [rbx + LATER]", "call place3"),
      label.map((name) => `add eax, ${name} - $`),
      label.map((name) => `lea rax, [rel ${name}]`),
      label.map((name) => `lea rax, [rax + ${name} - place0]`),
    );
    const program = fc.array(fc.array(line, { maxLength: 3 }), { minLength: 30, maxLength: 30 });
    for (const blocks of fc.sample(program, { seed: 7, numRuns: 150 })) {
      const text = blocks.map((lines, index) => `place${index}:\n${lines.join("\n")}\n`).join("") + "LATER equ 8\n";
      expectSameAsNasm(join(scratchFolder({ "jumps.asm": text }), "jumps.asm"));
    }
  });
});
