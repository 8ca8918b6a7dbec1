import { execFileSync } from "node:child_process";
import { utimesSync } from "node:fs";
import { join } from "pathe";
import { afterEach, describe, expect, it } from "vitest";
import { buildCppKernel } from "../support/cpp-kernels";
import { DapClient } from "../support/dap-client";
import { lacks } from "../support/judges";
import { scratchFolder } from "../support/scratch";

let client: DapClient;
afterEach(() => client.close());

const HEADER = `
global _start
section .text
    dd 0x1badb002, 0, -0x1badb002
bits 32
_start:
    mov esp, 0x90000
`;

/** Builds as a Makefile would. A text with `.globl` goes to the GNU assembler, and C to the compiler. */
function buildKernel(sources: Record<string, string>, { gnuFlags = [], linkerFlags = [] } = {}) {
  const folder = scratchFolder({ ...sources, Makefile: "" });
  const run = (command: string, ...parts) => execFileSync(command, parts.flat(), { cwd: folder, stdio: "pipe" });
  const objects = Object.entries(sources).map(([name, text]) => {
    if (name.endsWith(".c")) run("gcc", "-m32", "-g", "-fno-pic", "-c", name, "-o", `${name}.o`);
    else if (text.includes(".globl")) run("as", "--32", gnuFlags, name, "-o", `${name}.o`);
    else run("nasm", "-f", "elf32", name, "-o", `${name}.o`);
    return `${name}.o`;
  });
  run("ld", "-m", "elf_i386", "-N", "-Ttext=0x100000", linkerFlags, "-o", "system", objects);
  return { program: join(folder, "system"), at: (name: string) => join(folder, name) };
}

async function linesAfter(...commands: string[]) {
  const lines = [];
  for (const command of commands) {
    await client.move(command);
    lines.push((await client.top()).text);
  }
  return lines;
}

describe.skipIf(lacks("g++", "nasm"))("assembly under any name", () => {
  const names = ["a.s", "b.S", "c.nasm", "d.ASM", "e.as", "f.x86"];
  const routines = [...names.map((_, index) => `routine${index}`), "unnamed", "named"];
  const gnu = (label: string) => `.text\n.globl ${label}\n${label}:\n    incl %eax\n    ret\n`;
  const sources = {
    "boot.s": `${HEADER}${routines.map((name) => `extern ${name}\ncall ${name}\n`).join("")}hlt\n`,
    ...Object.fromEntries(
      names.map((name, index) => [name, `global routine${index}\nroutine${index}:\nmov eax, ${index}\nret\n`]),
    ),
    "unnamed.s": gnu("unnamed"),
    "named.s": `.file "named.s"\n${gnu("named")}`,
  };

  it("stops in NASM's files, says why the GNU assembler's have no lines, and warns of newer ones", async () => {
    const { program, at } = buildKernel(sources);
    utimesSync(at("e.as"), new Date(), new Date(Date.now() + 60_000));
    client = await DapClient.launch({ program, cores: 1, stopOnEntry: true });
    for (const name of names) await client.breakAt(at(name), "mov");
    for (const label of ["unnamed", "named"]) {
      const message = expect.stringMatching(`GNU assembler.*add -g.*such as ${label},`);
      expect(await client.breakAt(at(`${label}.s`), "incl")).toMatchObject([{ verified: false, message }]);
    }
    await client.run();
    for (const name of names) {
      await client.move("continue");
      expect((await client.frames()).map(({ source }) => source?.name)).toEqual([name, "boot.s"]);
      expect((await client.top()).line).toBe(3);
    }
    expect(client.output("important")).toMatch(/^The kernel is older than its sources \(e\.as\)[^\n]*\n$/);
  });

  it("stops in the GNU assembler's file once it is built with -g", async () => {
    const files = { "boot.s": `${HEADER}extern unnamed\ncall unnamed\nhlt\n`, "unnamed.s": gnu("unnamed") };
    const { program, at } = buildKernel(files, { gnuFlags: ["-g"] });
    client = await DapClient.launch({ program, cores: 1 });
    await client.breakAt(at("unnamed.s"), "incl");
    await client.run();
    expect(await client.top()).toMatchObject({ file: "unnamed.s", text: "incl %eax" });
  });
});

describe.skipIf(lacks("g++", "nasm", "make"))("code that the kernel copies", () => {
  it("is the C++ example's trampoline: it stops on each core, steps both ways, and is found going back", async () => {
    const { elf, folder } = buildCppKernel("example");
    client = await DapClient.launch({ program: elf, cores: 3 });
    await client.breakAt(join(folder, "boot/startup.asm"), "o32 lgdt");
    const first = await client.run();
    expect(await client.top()).toMatchObject({ name: "trampoline", instructionPointerReference: "0x40001" });
    const second = await client.move("continue");
    expect([first.threadId, second.threadId].sort()).toEqual([2, 3]);
    expect(await linesAfter("next", "next", "next", "next")).toEqual([
      "mov eax, CR0_PROTECTED",
      "mov cr0, eax",
      "jmp dword CODE32:start_core",
      "mov ax, DATA",
    ]);
    expect(await client.move("reverseContinue")).toMatchObject({ reason: "breakpoint", threadId: second.threadId });
    expect(await linesAfter("stepBack")).toEqual(["cli"]);
    await client.move("reverseContinue");
    expect(await client.move("reverseContinue")).toMatchObject({ reason: "entry" });
    expect(await client.move("continue")).toMatchObject({ reason: "breakpoint", threadId: first.threadId });
  });

  const PATCHED = `${HEADER}
    mov esi, wake
    mov edi, 0x8000
    mov ecx, wake_end - wake
    rep movsb
    mov dword [0x8000 + patched - wake + 2], 0x12345678
    mov dword [0x8000 + gdt - wake + 8], 0x0000ffff
    mov dword [0x8000 + gdt - wake + 12], 0x00cf9a00
    mov dword [0xfee00300], 0xc4500
    mov dword [0xfee00300], 0xc4608
    hlt
section .low
bits 16
wake:
patched:
    mov ebx, 0xdeadbeef
    lgdt [cs:pointer - wake]
    mov eax, 1
    mov cr0, eax
    jmp dword 8:0x8000 + protected - wake
gdt: dq 0, 0
pointer:
    dw 15
    dd 0x8000 + gdt - wake
bits 32
protected:
    inc ebx
    dec ecx
    hlt
wake_end:
`;

  it("may be patched, and may go on in another mode behind its data", async () => {
    const { program, at } = buildKernel({ "boot.asm": PATCHED });
    client = await DapClient.launch({ program, cores: 2 });
    await client.breakAt(at("boot.asm"), { line: "dec ecx", condition: "ebx == 0x12345679" });
    expect(await client.run()).toMatchObject({ reason: "breakpoint", threadId: 2 });
    expect(await linesAfter("stepBack", "stepBack")).toEqual(["inc ebx", "jmp dword 8:0x8000 + protected - wake"]);
    expect(client.output()).toBe("");
  });

  it("earns a warning if its original cannot be found", async () => {
    const { program, at } = buildKernel({ "boot.asm": PATCHED }, { linkerFlags: ["--discard-all"] });
    client = await DapClient.launch({ program, cores: 2 });
    await client.breakAt(at("boot.asm"), "dec ecx");
    await client.request("setInstructionBreakpoints", { breakpoints: [{ instructionReference: "0x8000" }] });
    expect(await client.run()).toMatchObject({ reason: "instruction breakpoint" });
    expect(client.output("important")).toMatch(/real-mode code at 0x8000.*do not stop in that code/);
  });

  it("may be a compiled function, and stops counting once other code lies there", async () => {
    const copyAndCall = (name: string) =>
      `extern ${name}\nmov esi, ${name}\nmov edi, 0x50000\nmov ecx, 64\nrep movsb\npush 7\ncall 0x50000\n`;
    const { program, at } = buildKernel({
      "boot.asm": `${HEADER}${["square", "negate", "square"].map(copyAndCall).join("")}hlt\n`,
      "math.c": `int square(int n) {\n  int result = n * n;\n  return result;\n}
int negate(int n) {\n  int sum = n + n + 3;\n  return -sum;\n}\n`,
    });
    client = await DapClient.launch({ program, cores: 1 });
    await client.breakAt(at("math.c"), "return result", "return -sum");
    const seen = [];
    for (let stop = await client.run(); stop.reason === "breakpoint"; stop = await client.move("continue")) {
      seen.push([(await client.frames()).map(({ name }) => name), (await client.scope("Locals")).values]);
    }
    const square = [["square", "_start"], { n: "7", result: "49" }];
    expect(seen).toEqual([square, [["negate", "_start"], { n: "7", sum: "17" }], square]);
  });
});
