import { join } from "pathe";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import type { StackPicture, TimelineBody } from "../../src/adapter/protocol";
import { screenText } from "../../src/formats/screen";
import { buildCppKernel } from "../support/cpp-kernels";
import { DapClient } from "../support/dap-client";
import { lacks } from "../support/judges";
import { PROJECT_ROOT } from "../support/scratch";
import { runFromStartTo } from "../support/stepping-table";

const EXAMPLE = join(PROJECT_ROOT, "examples/context-switch");
const CONTEXT = join(EXAMPLE, "machine/context.asm");

async function textOnScreen(client: DapClient) {
  return screenText(Buffer.from((await client.request("stubs/screen")).cells, "base64"));
}

describe("the views of the example", () => {
  let client: DapClient;
  beforeAll(async () => {
    client = await DapClient.launch({ program: join(EXAMPLE, "main.ts"), cores: 2, stopOnEntry: true });
    await client.run();
  });
  afterAll(() => client.close());

  const stacks = async (threads?: number[]): Promise<StackPicture[]> =>
    (await client.request("stubs/stacks", { threads })).stacks;

  it("show pushes land, the pointer move to the other stack, and pops leave", async () => {
    await runFromStartTo(client, CONTEXT, "push rbx", "$thread == 103");
    const core = client.threadId - 1;
    const sides = async () => {
      const all = await stacks();
      return {
        own: all.find(({ cores }) => cores.includes(core))!,
        other: all.find(({ otherSideOf }) => otherSideOf === core)!,
      };
    };
    const start = await sides();
    expect([start.own.thread, start.other.cores, start.own.size]).toEqual([103, [], 4096]);

    await client.move("next");
    const pushed = await sides();
    expect(pushed.own.used).toBe(start.own.used + 8);
    expect(pushed.own.slots.at(-1)).toMatchObject({
      address: pushed.own.sp,
      role: "saved-register",
      label: "rbx",
      frame: 0,
    });

    await client.move("stubs/nextSwitch");
    const loaded = await sides();
    expect([loaded.own.thread, loaded.own.sp, loaded.other.thread]).toEqual([start.other.thread, start.other.sp, 103]);
    expect(loaded.other.slots.at(-1)?.label).toBe("r15");

    await client.move("next");
    expect((await sides()).own.slots).toHaveLength(loaded.own.slots.length - 1);
  });

  it("show what prepareContext built for a fresh thread", async () => {
    await runFromStartTo(client, CONTEXT, "toc_go:");
    const { readyList, threads } = await client.state();
    const fresh = threads.find(({ id }) => id === readyList.at(-1))!;
    const picture = (await stacks([fresh.id, 9999])).find(({ thread }) => thread === fresh.id)!;
    expect(picture.slots.map(({ label }) => label).slice(2)).toEqual(["rdi", "rbx", "rbp", "r12", "r13", "r14", "r15"]);
    expect(picture.slots[1].pointsTo ?? picture.slots[1].label).toContain("Thread.kickoff");
    expect(picture.slots[2].pointsTo).toBe(fresh.name);
    expect((await stacks())[0]).toMatchObject({ name: "Core 0's boot stack", cores: [0], size: 0 });
  });

  it("name each thread's own line, and follow a click into the timeline", async () => {
    await runFromStartTo(client, join(EXAMPLE, "user/application.ts"), "Scheduler.resume();", "count == 5");
    const now = await client.state();
    expect(now.threads.find(({ id }) => id === now.readyList[0])).toMatchObject({
      function: "Application.action",
      place: { path: join(EXAMPLE, "user/application.ts") },
    });
    expect(await textOnScreen(client)).toContain(": 5");

    const timeline: TimelineBody = await client.request("stubs/timeline", { end: now.moment, resolution: 10_000 });
    const span = timeline.lanes[0].filter(({ thread }) => thread !== null)[1];
    const from = client.messages.length;
    await client.move("stubs/goToMoment", { moment: span.start + 1, core: 0 });
    // On a busy host, the way there takes long enough to show its progress.
    const names = client.messages.slice(from).map(({ event, command }) => event ?? command);
    expect(names.filter((name) => !name.startsWith("progress"))).toEqual(["stubs/goToMoment", "continued", "stopped"]);
    expect((await client.state()).cores[0].thread).toBe(span.thread);
    expect(await textOnScreen(client)).not.toContain(": 5");
    expect(await client.request("stubs/timeline", { resolution: 10 })).toMatchObject({
      now: span.start + 1,
      last: timeline.last,
    });
  });
});

it.skipIf(lacks("g++", "nasm", "make"))(
  "keys reach a running kernel, whose waiting threads are listed with their queues",
  async () => {
    const client = await DapClient.launch({ program: buildCppKernel("preemptive-stack64").elf, cores: 2 });
    await client.request("configurationDone");
    await client.waitFor(() => client.output("stdout").includes("Sum: 210\n"));
    await client.request("stubs/keys", { scancodes: [0x23, 0xa3, 0x17, 0x97] });
    await client.waitFor(() => client.output("stdout").endsWith("hi"));
    expect(await textOnScreen(client)).toContain("Keys: hi");
    let names: string[] = [];
    while (!names.some((name) => /^echo \(waiting in .*keyboard/.test(name)))
      names = (await client.request("threads")).threads.map(({ name }) => name);
    await client.close();
  },
);

it.skipIf(lacks("g++", "nasm", "make"))("a key wakes a kernel in which nothing else can happen", async () => {
  const main = `
    #include "machine/ioport.h"
    static void handler() { asm volatile("cli; hlt"); }
    extern "C" int main() {
      static unsigned long table[512];
      const unsigned long at = reinterpret_cast<unsigned long>(handler);
      unsigned long segment;
      asm volatile("mov %%cs, %0" : "=r"(segment));
      table[2 * 33] = (at & 0xffff) | segment << 16 | 0x8eul << 40 | at >> 16 << 48;
      struct __attribute__((packed)) { unsigned short limit; void* base; } descriptor{sizeof(table) - 1, table};
      IOPort(0x20).write(0x11);
      for (char byte : "\\x20\\x04\\x01") IOPort(0x21).write(byte);
      IOPort(0x21).write(0xfd);
      asm volatile("lidt %0; sti; hlt" : : "m"(descriptor));
      return 0;
    }
    extern "C" int main_ap() { return 0; }`;
  const client = await DapClient.launch({
    program: buildCppKernel("example", { files: { "main.cc": main } }).elf,
    cores: 1,
  });
  await client.request("configurationDone");
  while ((await client.state()).cores[0].state !== "halted") await new Promise((resume) => setTimeout(resume, 10));
  expect((await client.move("stubs/keys", { scancodes: [0x1e] })).reason).toBe("terminated");
  await client.close();
});
