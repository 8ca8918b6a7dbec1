import { expect, it } from "vitest";
import manifest from "../../package.json";
import { languageToClaim } from "../../src/extension/editor/languages";

const NASM = "[GLOBAL toc_go]\nstruc toc\n.section resq 1\nendstruc\ntoc_go:\n.global:\n  ret ; not %rax\n";
const GNU = ".globl go\ngo:\n  ret\n";

it.each([
  ["/os/context.s", "plaintext", NASM, "nasm"],
  ["/os/context.S", "arm", NASM, "nasm"],
  ["/os/context.x86", "plaintext", NASM, "nasm"],
  ["/os/new.as", "plaintext", "", "nasm"],
  ["/os/slots.inc", "plaintext", "SLOTS equ 7", "nasm"],
  ["/os/entry.s", "plaintext", GNU, "stubs-gnu-assembly"],
  ["/os/entry.S", "plaintext", "ENTRY(go)\n  movq %rsp, (%rdi)\n", "stubs-gnu-assembly"],
  ["/os/entry.s", "gas", GNU, undefined],
  ["/os/context.s", "asm-collection", NASM, undefined],
  ["/os/notes.txt", "plaintext", NASM, undefined],
  ["/os/sections.ld", "plaintext", "SECTIONS {\n  .text : { *(.text) }\n}", undefined],
])(
  "a kernel's %s, opened as %s, gets a language that allows breakpoints, or is left alone",
  (path, present, text, wanted) => {
    expect(languageToClaim(path, present, () => text)).toBe(wanted);
    if (!wanted) return;
    expect(manifest.contributes.languages.map(({ id }) => id)).toContain(wanted);
    expect(manifest.contributes.breakpoints).toContainEqual({ language: wanted });
  },
);

it("leaves .s files of other projects alone", () => {
  expect(manifest.contributes.languages.flatMap(({ extensions = [] }) => extensions)).toEqual([".asm", ".nasm"]);
});
