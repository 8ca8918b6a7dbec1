/** Kernels of the first assignments, which have a `main` and a handler, and no threads. */
import { describe, expect, it } from "vitest";
import { runKernel } from "../../../src/debugger/checks";
import { typedKeys } from "../../../src/formats/scancodes";
import { buildKernel, type Patch } from "../../kernels/broken/kernel";
import { lacks } from "../../support/judges";

const GONE = ["machine/context.asm", "machine/context.cc", "machine/platform.cc", "interrupt/handler.cc", "interrupt/guard.cc", "device/keyboard.cc", "syscall/threads.cc", "thread/thread.cc", "thread/dispatcher.cc", "thread/scheduler.cc", "user/application.cc"]; // prettier-ignore
const START = "PIC::remap(); PIC::allow(Interrupts::KEYBOARD);";
const SLEEP = "for (;;) Interrupts::enableAndWait();";
const READ = "IOPort(0x60).read();";
const OWN_EOI: Patch = ["machine/pic.h", "AUTO_EOI = 0x03", "AUTO_EOI = 0x01"];

async function run({ main = `${START} ${SLEEP}`, handler = READ, keys = "aB", patches = [] as Patch[], bits = 64 }) {
  const text = `
#include "machine/core.h"
#include "machine/pic.h"
#include "interrupt/handler.h"
extern "C" void interrupt_handler(InterruptContext*) {
${handler}
}
extern "C" int main_ap() { return 0; }
extern "C" int main() {
${main}
}`;
  const files = { ...Object.fromEntries(GONE.map((file) => [file, null])), "main.cc": text };
  const base = bits === 64 ? "preemptive-stack64" : "preemptive-stack32-clang";
  const { program, lineAt } = await buildKernel({ base, changes: { files }, patches });
  const limits = { cores: 1, seed: 0, time: 10e6, patience: { firstSwitch: 2e9, turns: 2e9 } };
  const result = runKernel(program, { ...limits, checks: "all", keys: typedKeys(keys, "keys") });
  return { ...result, line: lineAt(result.findings[0]?.position)?.[1] };
}

const finding = (kind: string, severity: string, says: RegExp) => [
  { kind, severity, message: expect.stringMatching(says) },
];

describe.skipIf(lacks("g++", "clang++", "nasm", "make"))("a kernel without threads", () => {
  it("passes if it handles keys, although it boots for longer than they take", async () => {
    const result = await run({ main: `${START} for (volatile int i = 0; i < 2000000;) i = i + 1; ${SLEEP}` });
    expect(result).toMatchObject({ findings: [], noSwitch: undefined, exercised: { interrupts: 6 } });
  });

  it("passes if it polls for keys", async () => {
    const result = await run({ main: `for (;;) if (IOPort(0x64).read() & 1) ${READ}` });
    expect(result).toMatchObject({ findings: [], noSwitch: undefined, gaps: { keysLeft: 0 } });
  });

  it("is not judged if it gets no keys", async () => {
    expect((await run({ keys: "" })).noSwitch?.advice).toMatch(/says nothing about whether it is right.*--keys/);
  });

  it("is warned if it halts in a handler", async () => {
    const { findings } = await run({ handler: "Core::die();" });
    expect(findings).toMatchObject(finding("halt", "warning", /halts for good in the handler of interrupt 33/));
  });

  it("is warned if it stays in a handler", async () => {
    const { findings } = await run({ handler: "for (;;) IOPort(0x64).read();", keys: "a" });
    expect(findings).toMatchObject(finding("lost-interrupt", "warning", /stays in this handler with interrupts off/));
  });

  it("is warned if it turns interrupts off for good", async () => {
    const main = `${START} PIC::allow(Interrupts::TIMER); Interrupts::enableAndWait();\nInterrupts::disable();\nfor (;;) IOPort(0x64).read();`;
    const { findings, line } = await run({ main, keys: "" });
    expect(findings).toMatchObject(finding("lost-interrupt", "warning", /turns interrupts off here.*PIT/));
    expect(line).toBe("Interrupts::disable();");
  });

  it("is told that its PIC starts at 20, and not at 0x20", async () => {
    const main = `IOPort(0x20).write(0x11);\nIOPort(0x21).write(20);\nIOPort(0x21).write(4); IOPort(0x21).write(3); ${SLEEP}`;
    const { findings, line } = await run({ main, handler: "Core::die();" });
    expect(findings).toMatchObject(
      finding("interrupt", "error", /as vector 16, as the PIC has been remapped to start at 16/),
    );
    expect(line).toBe("IOPort(0x21).write(20);");
  });

  it("is told that only the second PIC has got its EOI", async () => {
    const clock =
      "IOPort(0x70).write(0xb); IOPort(0x71).write(0x42); IOPort(0x21).write(0xfb); IOPort(0xa1).write(0xfe);";
    const handler = "IOPort(0x70).write(0xc); IOPort(0x71).read(); IOPort(0xa0).write(0x20);";
    const { findings } = await run({ main: `PIC::remap(); ${clock} ${SLEEP}`, handler, keys: "", patches: [OWN_EOI] });
    expect(findings).toMatchObject(
      finding("lost-interrupt", "error", /never acknowledged interrupt 40 \(real-time clock, IRQ 8\)/),
    );
    expect(findings[0].advice).toContain("both PICs");
  });

  it.each([
    ["a 16-bit gate", ["equ 0x8e00", "equ 0x8600"], /neither an interrupt gate nor a trap gate/, "INTERRUPT_GATE"],
    ["a 16-bit iret", ["    iret\n", "    iretw\n"], /words of less than 4 bytes/, "iretw"],
  ])("is told of %s", async (_, [find, replace], says, text) => {
    const { findings, line } = await run({ bits: 32, patches: [["interrupt/entry.asm", find, replace]] });
    expect(findings).toMatchObject(finding("interrupt", "error", says));
    expect(line).toContain(text);
  });

  it("is told why an interrupt of the I/O APIC never comes", async () => {
    const set = (register: number, value: string) =>
      `*(volatile unsigned*)0xfec00000 = ${register}; *(volatile unsigned*)0xfec00010 = ${value};`;
    const { gaps } = await run({ main: `PIC::remap(); ${set(0x13, "7 << 24")} ${set(0x12, "33")} ${SLEEP}` });
    expect(gaps?.silentInterrupts).toEqual([
      "Interrupt 33 (keyboard, IRQ 1) never came, as its destination matches no core.",
    ]);
  });
});
