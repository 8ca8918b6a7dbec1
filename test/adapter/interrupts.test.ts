import { describe, expect, it } from "vitest";
import type { InterruptsBody } from "../../src/adapter/protocol";
import { interruptRows } from "../../src/extension/views/interrupt-rows";
import { buildCppKernel } from "../support/cpp-kernels";
import { DapClient } from "../support/dap-client";
import { lacks } from "../support/judges";

async function stoppedIn(program: string, name: string) {
  const client = await DapClient.launch({ program, cores: 2, pacing: false });
  await client.breakIn(name);
  await client.run();
  await client.breakIn();
  const interrupts = (): Promise<InterruptsBody> => client.request("stubs/interrupts");
  const rows = async () =>
    interruptRows(await interrupts()).map(({ label, description }) => `${label}: ${description}`);
  return { client, interrupts, rows, moment: async () => (await client.request("stubs/state")).moment };
}

describe.skipIf(lacks("g++", "nasm", "make"))("interrupts over DAP", () => {
  it("shows routes through the APICs, and follows the commands in both directions", async () => {
    const { client, interrupts, rows, moment } = await stoppedIn(
      buildCppKernel("preemptive-stack64").elf,
      "Application::action",
    );
    const before = await moment();
    const { sources, tables } = await interrupts();
    expect(sources.find(({ kind }) => kind === "keyboard")!.routes).toMatchObject([
      { controller: "PIC", isMasked: true },
      { controller: "I/O APIC", input: 1, vector: 33, isMasked: false, handler: "interrupt_entry_33" },
    ]);
    expect(sources.find(({ kind }) => kind === "APIC timer")!.period).toBeCloseTo(1e6, -4.5);
    expect(tables[0].idt.gates).toHaveLength(256);
    expect(tables[0].gdt.segments).toContainEqual(expect.objectContaining({ kind: "code", bits: 64, ring: 0 }));

    const [interrupted] = await client.frames();
    await client.move("stubs/interruptHere", { vector: 33 });
    const [handler, ...below] = await client.frames();
    expect([handler.name, below[0].instructionPointerReference]).toEqual([
      "interrupt_entry_33",
      interrupted.instructionPointerReference,
    ]);
    expect(await rows()).toContainEqual(
      expect.stringMatching(/^Keyboard \(IRQ 1\): vector 33 · in service on core \d · taken 1 time$/),
    );

    const injected = await moment();
    await client.move("stubs/nextInterrupt", { vector: 32 });
    expect(await client.top()).toMatchObject({ name: "interrupt_entry_32" });
    const { activities } = await client.request("stubs/timeline", { start: before, resolution: 100_000 });
    expect(activities.flat()).toContainEqual(expect.objectContaining({ start: injected, kind: "handler" }));
    await client.move("stubs/previousInterrupt", { vector: 33 });
    expect(await moment()).toBe(injected);
    await client.move("stubs/goToMoment", { moment: before - 1 });
    expect(await rows()).toContain("Keyboard (IRQ 1): vector 33 · taken 0 times");
    await expect(client.move("stubs/interruptHere", { vector: 14 })).rejects.toThrow("No device sends vector 14");
    await client.close();
  });

  it.each(["preemptive-toc64", "preemptive-toc32-O3"] as const)(
    "shows a PIT's wrong rate, a wrong mask in the PIC, and a semaphore's counter, in %s",
    async (base) => {
      const patches = [
        { file: "machine/platform.cc", find: "TICKS >> 8", replace: "TICKS >> 4" },
        { file: "machine/platform.cc", find: "allow(Interrupts::KEYBOARD)", replace: "allow(Interrupts::Vector(36))" },
      ];
      const { client, rows } = await stoppedIn(buildCppKernel(base, { patches }).elf, "Echo::action");
      expect(await rows()).toEqual(
        expect.arrayContaining([
          expect.stringMatching(/^PIT \(IRQ 0\): vector 32 · every 16.02 ms/),
          expect.stringMatching(/^Serial port \(IRQ 4\): vector 36/),
          expect.stringMatching(/^Masked: Keyboard \(IRQ 1\), /),
        ]),
      );
      const { waitingQueues } = await client.request("stubs/state");
      expect(waitingQueues[0].counters).toEqual([{ name: "count", value: 0 }]);
      await client.close();
    },
  );

  it.each(["preemptive-stack64", "preemptive-stack32-clang"] as const)(
    "shows an APIC timer's wrong rate, and a wrong input of the I/O APIC, in %s",
    async (base) => {
      const patches = [
        {
          file: "machine/platform.cc",
          find: "TIMER_PERIODIC, ticksPerSlice",
          replace: "TIMER_PERIODIC, ticksPerSlice * 16",
        },
        { file: "machine/platform.cc", find: "KEYBOARD_ENTRY = 0x12", replace: "KEYBOARD_ENTRY = 0x18" },
      ];
      const { client, rows } = await stoppedIn(buildCppKernel(base, { patches }).elf, "Echo::action");
      expect(await rows()).toEqual(
        expect.arrayContaining([
          expect.stringMatching(/^APIC timer of core 0: vector 32 · every 16(\.\d+)? ms/),
          expect.stringMatching(/^Serial port \(IRQ 4\): vector 33/),
          expect.stringMatching(/^Masked: .*Keyboard \(IRQ 1\), /),
        ]),
      );
      await client.close();
    },
  );
});
