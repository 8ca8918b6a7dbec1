/** Where QEMU 7.2 departs from Intel's Software Developer's Manual, it cannot be the judge. These values are the manual's. */

import { describe, expect, test } from "vitest";
import { guest } from "../guests";

const [NOT_PRESENT, GENERAL_PROTECTION, PAGE_FAULT, NO_EXCEPTION] = [11, 13, 14, 0xff];

/** What the code prints with the macros of exceptions.asm. */
function printedBy(source: string, bits: 32 | 64, tiering: "never" | "eager" = "never") {
  const machine = guest(["exceptions"], bits, `main:\ncall catch_exceptions\n${source}\nret`).boot({ tiering });
  let output = "";
  machine.onSerial((byte) => (output += String.fromCharCode(byte)));
  expect(machine.run({ untilTime: 1e9 })).toEqual({ kind: "ended" });
  return output.split("\n", output.split("\n").length - 1).map((line) => parseInt(line, 16));
}

function exceptionOf(source: string, bits: 32 | 64) {
  return printedBy(source, bits).slice(0, 2);
}

/** Volume 3, section 6.13: the index is the vector, bit 1 names the IDT, and bit 0 an event from outside the program. */
describe.each([32, 64] as const)("the error code for a bad gate in %i-bit mode", (bits) => {
  const absent = (vector: number) => `gate ${vector}, halt\nmov byte [idt + ${vector} * 2 * WORD_BYTES + 5], 0x0e`;
  const shortIdt = "mov word [idt_pointer], 32 * 2 * WORD_BYTES - 1\nlidt [idt_pointer]";
  const interruptSelf = "apic 0xf0, 0x1ff\napic 0x300, 0x44050\ntry call idle\nret\nidle: sti\nhlt";

  test.each([
    ["that is empty", "try int 0x50", [GENERAL_PROTECTION, 0x282]],
    ["that is not present", `${absent(0x50)}\ntry int 0x50`, [NOT_PRESENT, 0x282]],
    ["beyond the limit", `${shortIdt}\ntry int 0xff`, [GENERAL_PROTECTION, 0x7fa]],
    ["of a hardware interrupt", interruptSelf, [GENERAL_PROTECTION, 0x283]],
    ["of an exception", `${absent(6)}\ntry ud2`, [NOT_PRESENT, 0x33]],
  ])("%s", (_, source, expected) => expect(exceptionOf(source, bits)).toEqual(expected));
});

/** Volume 3, section 4.7: RSVD (8) comes only with P (1), and I/D (16) needs both CR4.PAE and EFER.NXE. */
describe("the error code of a page fault", () => {
  const [read, write, fetch] = ["try mov al, [1 << 30]", "try mov [1 << 30], al", "try call 1 << 30"];
  const entry = (low: number, high: number) =>
    `mov dword [directories + 4096], ${low}\nmov dword [directories + 4096 + 4], ${high}`;
  const setEfer = (value: number) => `mov ecx, 0xc0000080\nmov eax, ${value}\nxor edx, edx\nwrmsr`;
  const startPaging = (root: string, cr4: number) =>
    `mov eax, ${root}\nmov cr3, eax\nmov eax, ${cr4}\nmov cr4, eax\nmov eax, 0x80000033\nmov cr0, eax`;
  const pae = `mov dword [pdpt], directories + 1\nmov dword [pdpt + 8], directories + 4097
    mov dword [pdpt + 16], 0\nmov dword [pdpt + 24], 0\n${startPaging("pdpt", 0x20)}`;
  const legacy = `mov dword [pml4], 0x83\n${startPaging("pml4", 0x10)}`;

  test.each([
    ["reading through an address beyond 40 bits", 64, [entry(0x83, 0x100), read], 0x9],
    ["writing through it", 64, [entry(0x83, 0x8_0000), write], 0xb],
    ["fetching through it", 64, [entry(0x83, 0x100), fetch], 0x19],
    ["a large page that is not aligned", 64, [entry(0x2083, 0), read], 0x9],
    ["the no-execute bit while it is turned off", 64, [setEfer(0x500), entry(0x83, 1 << 31), fetch], 0x9],
    ["the size bit in the top level", 64, ["mov dword [pml4 + 8], 0x83\nmov rax, 1 << 39\ntry mov al, [rax]"], 0x9],
    ["a reserved bit in an entry that is not present", 64, [entry(0x82, 0x100), read], 0],
    ["bit 52 with 32-bit PAE", 32, [entry(0x83, 0x10_0000), pae, read], 0x9],
    ["bit 21 of a 4 MiB page", 32, ["mov dword [pml4 + 1024], 0x200083", legacy, write], 0xb],
    ["fetching without PAE, although no-execute is turned on", 32, [setEfer(0x800), legacy, fetch], 0],
  ] as const)("for %s", (_, bits, lines, errorCode) => {
    expect(exceptionOf(lines.join("\n"), bits)).toEqual([PAGE_FAULT, errorCode]);
  });

  test("does not arise for bits 52 to 62 in long mode", () => {
    expect(exceptionOf(`${entry(0x83, 0x7ff0_0000)}\n${read}`, 64)).toEqual([NO_EXCEPTION]);
  });
});

/** Volume 2, "MOV—Move to/from Control Registers". */
describe.each([32, 64] as const)("CR0 in %i-bit mode", (bits) => {
  test.each([
    ["paging without protection", "bts eax, 31\nbtr eax, 0"],
    ["NW without CD", "bts eax, 29\nbtr eax, 30"],
  ])("refuses %s, and keeps its value", (_, change) => {
    const printed = printedBy(`show cr0\n${change}\ntry mov cr0, XAX\nshow cr0`, bits);
    expect(printed.slice(1, 3)).toEqual([GENERAL_PROTECTION, 0]);
    expect(printed.at(-1)).toBe(printed[0]);
  });
});

/** Volume 2, "CMPXCHG8B/CMPXCHG16B": ZF tells whether the values were equal, and the other flags are unaffected. */
describe.each(["never", "eager"] as const)("cmpxchg8b, compiled %s,", (tiering) => {
  test.each([
    ["equal", 0, 0x8d4],
    ["unequal", 1, 0x894],
  ])("keeps the flags of the instruction before it if the values are %s", (_, stored, flags) => {
    const source = `mov edi, 3
      .again: mov dword [tss], ${stored}
      xor eax, eax
      xor edx, edx
      xor ecx, ecx
      mov esi, 0x7fffffff
      add esi, 1
      cmpxchg8b [tss]
      pushf
      pop XAX
      and eax, 0x8d5
      call print
      dec edi
      jnz .again`;
    for (const bits of [32, 64] as const) expect(printedBy(source, bits, tiering)).toEqual([flags, flags, flags]);
  });
});
