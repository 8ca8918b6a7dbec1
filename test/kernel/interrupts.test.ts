/** The library's interrupts, and the example that is built on them. */
import { writeFileSync } from "node:fs";
import { join } from "pathe";
import { expect, test } from "vitest";
import { typedKeys } from "../../src/formats/scancodes";
import { programAt } from "../support/debug-session";
import { lacks } from "../support/judges";
import { modelOf } from "../support/kernel-model";
import { Qemu } from "../support/qemu";
import { PROJECT_ROOT, scratchFolder } from "../support/scratch";
import { share, SWEEP } from "../support/sweep";
import { exampleWith, kernelIn, withSlowStart } from "../support/typescript-kernels";

const TIME_SLICES = join(PROJECT_ROOT, "examples/time-slices");
const keysOf = (text: string) => typedKeys(text, "keys");
const counts = (text: string) => [...text.matchAll(/Counter \d: (\d+)/g)].map((match) => Number(match[1]));

test.each(share([1, 2, 4, 8], 3))("the example sleeps on time, kills and reads keys on %i cores", async (cores) => {
  const milliseconds = 250 * SWEEP;
  const run = await kernelIn(TIME_SLICES);
  const result = run({ cores, time: milliseconds * 1e6, keys: keysOf("aB!x<Backspace><Enter>"), checks: "all" });
  expect(result.messages).toEqual([]);
  expect(result.serial).toBe("The prime finder has been killed.\nYou have typed: aB!\n");
  expect(counts(result.text)).toHaveLength(6);
  counts(result.text).forEach((count, id) => expect((count * 2 * (id + 1)) / milliseconds).toBeCloseTo(1, 0.6));
});

test("the example survives a core that is held up for a whole slice after it has started its timer", async () => {
  const run = await kernelIn(exampleWith({ "device/watch.ts": withSlowStart }, TIME_SLICES));
  expect(run({ cores: 2, time: 60e6 })).toMatchObject({ messages: [], serial: "The prime finder has been killed.\n" });
});

test("the example's waiting rooms are shown as queues", async () => {
  const { machine, kernel } = modelOf(await programAt(join(TIME_SLICES, "main.ts")));
  machine.run({ untilTime: 60.5e6 });
  const { threads } = kernel.state();
  const waiting = threads
    .filter(({ state }) => state === "waiting")
    .map(({ name, waitingIn }) => `${name} in ${waitingIn}`);
  expect(waiting.filter((text) => /^counters\[\d\] in Bellringer/.test(text))).toHaveLength(6);
  expect(waiting).toContain("typewriter in keyboard.available.waiting");
});

test.skipIf(lacks("qemu-system-x86_64"))("the example reads keys in QEMU", async () => {
  const elf = join(scratchFolder(), "kernel.elf");
  writeFileSync(elf, (await programAt(join(TIME_SLICES, "main.ts"))).image);
  await Qemu.run({ elf, cores: 4 }, async (qemu) => {
    await qemu.waitForSerial(/killed/);
    for (const names of [["shift", "h"], ["i"], ["left"], ["shift", "1"], ["ret"]])
      await qemu.command("send-key", { keys: names.map((data) => ({ type: "qcode", data })), "hold-time": 1 });
    expect(await qemu.waitForSerial(/typed.*\n/)).toContain("You have typed: Hi!\n");
  });
});

/** Threads, epilogues and prologues all allocate and print, until the collector has run several times. */
const CHURN = `
import { assert, Core, Gate, Interrupts, Plugbox, Vector } from "stubs";
import { watch } from "./device/watch";
import { Scheduler } from "./thread/scheduler";
import { Thread } from "./thread/thread";

function churn(name: string, round: number, between = () => {}): void {
  const [text, block] = [name + " " + round, new Uint8Array(1900).fill(7, 0, 8)];
  between();
  assert(text === name + " " + round && block[7] === 7 && block[8] === 0, "memory was reused");
  if (round % 50 === 0) console.log("%s is at", name, round);
}
const ticks = new Uint32Array(Core.MAX);
class Tick extends Gate {
  prologue(): boolean { churn("prologue", ++ticks[Core.id]); return true; }
  override epilogue(): void { churn("epilogue", ticks[Core.id], () => watch.epilogue()); }
}
class Churner extends Thread {
  action(): void { for (let round = 0; ; round++) churn("thread", round); }
}
export function main(): void {
  watch.windUp(211);
  Plugbox.assign(Vector.Timer, new Tick());
  for (let id = 0; id < 12; id++) Scheduler.ready(new Churner());
  Core.startOthers();
  main_ap();
}
export function main_ap(): void { Interrupts.disable(); watch.activate(); Scheduler.schedule(); }`;

test("allocation, collection and console.log are safe on every level, on 1 and 8 cores", async () => {
  const run = await kernelIn(exampleWith({ "main.ts": CHURN }, TIME_SLICES));
  for (const [cores, seed] of [
    [1, 0],
    [8, 1],
  ]) {
    const { messages, serial } = run({ cores, seed, time: 150e6 * SWEEP, checks: "all" });
    const lines = serial.split("\n").slice(1, -1);
    expect(messages).toEqual([]);
    expect(lines.filter((line) => !/^\w+ is at \d+$/.test(line))).toEqual([]);
    expect(new Set(lines.map((line) => line.split(" ")[0])).size).toBe(3);
    // Each line stands for 50 blocks, and 1,000 blocks fill the heap up to its first collection.
    expect(lines.length).toBeGreaterThan(50);
  }
});

test("keys are decoded with Shift, Caps Lock, Ctrl and prefixes, and an unplugged vector is named", async () => {
  const main = `
import { Device, Gate, Interrupts, IOAPIC, LAPIC, Plugbox, PS2Controller, Scancode, Vector } from "stubs";
class Keys extends Gate {
  prologue(): boolean {
    const key = PS2Controller.fetch();
    if (key) console.log(JSON.stringify(key.text), key.scancode === Scancode.Up, key.ctrl);
    if (key?.scancode === Scancode.Escape) LAPIC.sendIpi(0, 77);
    return false;
  }
}
Plugbox.assign(Vector.Keyboard, new Keys());
IOAPIC.configure(Device.Keyboard, Vector.Keyboard);
IOAPIC.allow(Device.Keyboard);
for (;;) Interrupts.idle();`;
  const run = await kernelIn(scratchFolder({ "main.ts": main }));
  const printable = Array.from({ length: 95 }, (_, index) => String.fromCharCode(32 + index)).reverse();
  const { serial, messages } = run({
    keys: keysOf(`${printable.join("")}<CapsLock>aA1<ArrowUp><ControlLeft+KeyC><Escape>`),
  });
  expect(serial.split("\n").slice(0, -1)).toEqual([
    ...[...printable, "A", "a", "1"].map((text) => `${JSON.stringify(text)} false false`),
    '"" true false',
    '"C" false true',
    '"" false false',
  ]);
  expect(messages).toEqual([expect.stringContaining("Interrupt 77 has come, but it has no gate")]);
});

test.each([
  ["a copy of the library's", "rep movsq", undefined],
  ["an empty", "", /vector 2, but its gate in the IDT is empty/],
  [
    "another",
    "rep movsq\nmov eax, ignore\nmov [table + 32], ax\nshr eax, 16\nmov [table + 38], ax",
    /vector 2, but its gate leads to another handler/,
  ],
])("an own IDT with %s gate for the collector", async (_, fill, says) => {
  const idt = `
global load_idt
section .text
load_idt:
  sub rsp, 16
  sidt [rsp]
  mov rsi, [rsp + 2]
  mov rdi, table
  mov [rsp + 2], rdi
  mov ecx, 64
  ${fill}
  lidt [rsp]
  add rsp, 16
  ret
ignore: iretq
section .bss
table: resq 64`;
  const main = `
import { Core } from "stubs";
declare function load_idt(): void;
let isLoaded = false;
export function main(): void {
  Core.startOthers();
  while (!isLoaded) Core.pause();
  for (let round = 0; round < 50; round++) new Uint8Array(100_000);
  console.log("done");
}
export function main_ap(): void { load_idt(); isLoaded = true; }`;
  const { serial, findings } = (await kernelIn(scratchFolder({ "main.ts": main, "idt.asm": idt })))({ cores: 2 });
  if (!says) return expect({ serial, findings }).toEqual({ serial: "done\n", findings: [] });
  expect(findings).toMatchObject([{ message: expect.stringMatching(says), cause: { position: { line: 8 } } }]);
  expect(findings[0].position?.file).toMatch(/idt\.asm$/);
});
