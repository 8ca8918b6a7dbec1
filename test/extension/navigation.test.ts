import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readAssembly } from "../../src/extension/editor/navigation/assembly-names";
import { Navigator } from "../../src/extension/editor/navigation/navigator";

/** Asks at the first `word` in a line, given as "file:line". Gives the answers in the same form. */
function navigate(files: Record<string, string[]>) {
  const textOf = (path) => files[path.slice("/os/".length)]?.join("\r\n") ?? "";
  const navigator = new Navigator({ paths: Object.keys(files).map((name) => `/os/${name}`), textOf });
  const ask = (question) => (place: string, word: string) => {
    const [file, line] = place.split(":");
    const cursor = { path: `/os/${file}`, line: line - 1, column: files[file][line - 1].indexOf(word) + 1 };
    return navigator[question](cursor)
      .map(({ path, line }) => `${path.slice("/os/".length)}:${line + 1}`)
      .join(" ");
  };
  return { definitions: ask("definitionsAt"), references: ask("referencesAt") };
}

describe("the outline", () => {
  const describeEntry = ({ kind, text, line, lastLine, children }) =>
    `${kind} ${text} ${line + 1}-${lastLine + 1}${children.length ? ` (${children.map(describeEntry).join(", ")})` : ""}`;

  it("has labels with their local labels, macros, constants and strucs", () => {
    const source = [
      "%define SLOTS 6 ; not_a_label:",
      "struc toc",
      "  .rbx: resq 1",
      "  .rsp resq 1",
      "endstruc",
      "%macro save 1",
      "%%again: push %1",
      "%endmacro",
      "wait:",
      "  mov eax, [fs:0]",
      ".again",
      "  jmp .again",
      ".done: ret",
      "",
      "SIZE EQU 4096",
      "[GLOBAL go]",
      "go",
      "  ret",
      "section .data",
      'text db "no_label: here", 0',
      ".length equ $ - text",
    ];
    expect(readAssembly(source.join("\n")).outline.map(describeEntry)).toEqual([
      "constant SLOTS 1-1",
      "struc toc 2-5 (field .rbx 3-3, field .rsp 4-4)",
      "macro save 6-8 (local label %%again 7-7)",
      "label wait 9-13 (local label .again 11-12, local label .done 13-13)",
      "constant SIZE 15-15",
      "label go 17-18",
      "data text 20-21 (constant .length 21-21)",
    ]);
  });

  it("keeps each entry on its name and inside its parent, however broken the source is", () => {
    const pieces =
      "a: .b: %%c: a .b struc endstruc %macro %endmacro %define equ db global section ; ' \n \n \r\n".split(" ");
    const sources = fc
      .array(fc.constantFrom(...pieces), { maxLength: 40, size: "max" })
      .map((words) => words.join(" "));
    const property = fc.property(sources, (source) => {
      const lines = source.split(/\r?\n/);
      const check = (entry, parent) => {
        expect(lines[entry.line].startsWith(entry.text, entry.column)).toBe(true);
        expect(parent.line <= entry.line && entry.line <= entry.lastLine && entry.lastLine <= parent.lastLine).toBe(
          true,
        );
        entry.children.forEach((child) => check(child, entry));
      };
      readAssembly(source).outline.forEach((entry) => check(entry, { line: 0, lastLine: lines.length - 1 }));
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});

describe("within assembly", () => {
  const { definitions, references } = navigate({
    "machine/a.asm": [
      '%include "toc.inc"',
      "first: jmp .end",
      ".end: save",
      "loop: jmp .end",
      ".end: loop loop",
      "mov [toc.rsp], toc_size ; first",
    ],
    "machine/b.asm": ['%include "include/toc.inc"', "first: save", "jmp first"],
    "include/toc.inc": ['%include "toc.inc"', "struc toc", ".rsp: resq 1", "endstruc", "%macro save 0", "%endmacro"],
  });

  it.each([
    ["machine/a.asm:2", ".end", "machine/a.asm:3"],
    ["machine/a.asm:4", ".end", "machine/a.asm:5"],
    ["machine/a.asm:3", "save", "include/toc.inc:5"],
    ["machine/a.asm:6", "toc.rsp", "include/toc.inc:3"],
    ["machine/a.asm:6", "toc_size", "include/toc.inc:2"],
    ["machine/a.asm:1", "toc.inc", "include/toc.inc:1"],
    ["machine/b.asm:3", "first", "machine/b.asm:2"],
    ["machine/a.asm:5", "loop", ""],
    ["machine/a.asm:6", "first", ""],
  ])("%s: %s is defined at %j", (place, word, expected) => expect(definitions(place, word)).toBe(expected));

  it("finds a macro's uses in all files that include it", () => {
    expect(references("machine/a.asm:3", "save")).toBe("machine/a.asm:3 include/toc.inc:5 machine/b.asm:2");
  });
});

describe("between assembly and TypeScript", () => {
  const { definitions, references } = navigate({
    "a.asm": ["global go", "extern kickoff", "go: call kickoff", "hidden: ret"],
    "context.ts": ["export declare function go(): void;", "declare function hidden(): void;"],
    "thread.ts": [
      'import { go } from "./context";',
      "class Thread {",
      "  go(): void {",
      "    go(); // go",
      "    this.go(`go`, 'go');",
      "    print(`${go}`);",
      "  }",
      "}",
      "export function kickoff() {}",
    ],
    "main.ts": ['import * as context from "./context";', "context.go();", "function kickoff() {}"],
  });

  it.each([
    ["context.ts:1", "go", "a.asm:3"],
    ["thread.ts:4", "go", "a.asm:3"],
    ["a.asm:3", "go", "context.ts:1"],
    ["a.asm:3", "kickoff", "thread.ts:9"],
    ["thread.ts:3", "go", ""],
    ["thread.ts:5", "go", ""],
    ["context.ts:2", "hidden", ""],
  ])("%s: %s leads to %j", (place, word, expected) => expect(definitions(place, word)).toBe(expected));

  it("finds references in both directions", () => {
    expect(references("a.asm:1", "go")).toBe(
      "a.asm:1 a.asm:3 context.ts:1 thread.ts:1 thread.ts:4 thread.ts:6 main.ts:2",
    );
    expect(references("thread.ts:9", "kickoff")).toBe("a.asm:2 a.asm:3 thread.ts:9");
  });
});

describe("between assembly and C++", () => {
  const { definitions, references } = navigate({
    "toc.asm": [
      "[GLOBAL toc_go:function (end - toc_go)]",
      "[EXTERN kickoff]",
      "extern main, stack, init",
      "toc_go: call kickoff",
    ],
    "boot.S": [".globl start", "start: call main /* kickoff */"],
    "toc.h": [
      'extern "C" {',
      "  void toc_go(struct toc* regs);",
      "}",
      'extern "C" [[noreturn]] void kickoff();',
      'namespace Boot { extern "C" void start(); }',
    ],
    "thread.cc": [
      "class Thread { static void kickoff(); };",
      "void Thread::kickoff() { toc_go(&regs); /* toc_go */ }",
      "void kickoff()",
      "{ Thread::kickoff(); thread->kickoff(); }",
      "char stack[4096];",
      "int main() { Boot::start(); prepare(kickoff); }",
      "void init() {}",
    ],
    "other.cc": ["static char stack[16];", "int end;"],
  });

  it.each([
    ["toc.h:2", "toc_go", "toc.asm:4"],
    ["thread.cc:2", "toc_go", "toc.asm:4"],
    ["toc.asm:4", "toc_go", "toc.h:2"],
    ["toc.asm:4", "kickoff", "thread.cc:3"],
    ["toc.asm:3", "stack", "thread.cc:5"],
    ["toc.asm:3", "init", ""],
    ["toc.asm:1", "end", ""],
    ["boot.S:2", "main", "thread.cc:6"],
    ["thread.cc:6", "start", "boot.S:2"],
  ])("%s: %s leads to %j", (place, word, expected) => expect(definitions(place, word)).toBe(expected));

  it("leaves out members of the same name", () => {
    expect(references("toc.h:4", "kickoff")).toBe("toc.asm:2 toc.asm:4 toc.h:4 thread.cc:3 thread.cc:6");
  });
});
