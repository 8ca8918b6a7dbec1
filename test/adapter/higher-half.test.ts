import { execFileSync } from "node:child_process";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { join } from "pathe";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { runKernel } from "../../src/debugger";
import { buildSmallHigherHalfKernel } from "../kernels/higher-half";
import { DapClient } from "../support/dap-client";
import { programAt } from "../support/debug-session";
import { buildHigherHalfKernel, HIGHER_HALF_BASES } from "../support/higher-half";
import { lacks } from "../support/judges";
import { expectSteps, runFromStartTo } from "../support/stepping-table";

const hasNoTools = lacks("g++", "nasm", "make");
const BUILD_PATIENCE_MS = 300_000;
const hex = (address: bigint) => `0x${address.toString(16)}`;

/** The linker's own word on where things are. */
function symbolsOf(elf: string) {
  const lines = execFileSync("nm", ["-C", elf], { encoding: "utf8" }).trim().split("\n");
  return Object.fromEntries(lines.map((line) => [line.replace(/^\w+ . /, ""), BigInt(`0x${line.split(" ")[0]}`)]));
}

let client: DapClient;
const frameNames = async (thread?: number) => (await client.frames(thread)).map(({ name }) => name);
const restart = () => client.move("stubs/goToMoment", { moment: 0 });

describe.skipIf(hasNoTools).each([...HIGHER_HALF_BASES, "0xc0000000"])("a small kernel linked at %s", (base) => {
  let main: string;
  let at: Record<string, bigint>;
  beforeAll(async () => {
    const { folder, elf } = buildSmallHigherHalfKernel(base);
    [main, at] = [join(folder, "main.cc"), symbolsOf(elf)];
    client = await DapClient.launch({ program: elf, cores: 1 });
    expect(await client.breakAt(main, "int local")).toMatchObject([{ verified: true }]);
    expect((await client.run()).reason).toBe("breakpoint");
  }, BUILD_PATIENCE_MS);
  afterAll(() => client.close());

  it("shows its variables, pointers and callers", async () => {
    await runFromStartTo(client, main, "counter = local", "local == 42 && pointer == &counter");
    expect(await frameNames()).toEqual(["kernel_main", "high"]);
    expect((await client.scope("Locals")).values).toEqual({ local: "42" });
    expect((await client.scope("Globals")).values).toMatchObject({
      counter: "41",
      pointer: `${hex(at.counter)} <counter>`,
      greeting: expect.stringMatching(/ "hello"$/),
      table: "{10, 20, 30, 40}",
    });
    for (const [expression, value] of [
      ["*pointer + pointer[0]", "82"],
      ["table + 3", `${hex(at.table + 12n)} <table[3]>`],
      ["&table[3] - table", "3"],
      ["(char*)pointer + 1 > (char*)pointer && pointer > (int*)4096", "true"],
      [`*(int*)${hex(at.table + 4n)}`, "20"],
      [`byte [${hex(at.table)} + 8]`, "0x1e"],
      ["kernel_main", `${hex(at.kernel_main)} <kernel_main>`],
    ]) {
      expect(await client.evaluate(expression), expression).toBe(value);
    }
  });

  it("stops at a function, at an instruction, at a line of assembly and at a write", async () => {
    await restart();
    const instructionReference = hex(at.kernel_main);
    await client.breakAt(join(main, "../boot.asm"), "call kernel_main");
    await client.request("setInstructionBreakpoints", { breakpoints: [{ instructionReference }] });
    await client.breakIn("kernel_main");
    const { dataId } = await client.request("dataBreakpointInfo", { name: hex(at.counter), asAddress: true, bytes: 4 });
    await client.request("setDataBreakpoints", { breakpoints: [{ dataId }] });
    expect((await client.move("continue")).reason).toBe("breakpoint");
    expect((await client.move("continue")).reason).toBe("instruction breakpoint");
    expect((await client.top()).instructionPointerReference).toBe(instructionReference);
    expect((await client.move("continue")).reason).toBe("function breakpoint");
    expect((await client.move("continue")).reason).toBe("data breakpoint");
    expect(await client.evaluate("counter")).toBe("42");
    expect((await client.move("reverseContinue")).reason).toMatch(/breakpoint/);
    for (const request of ["setInstructionBreakpoints", "setDataBreakpoints", "setFunctionBreakpoints"]) {
      await client.request(request, { breakpoints: [] });
    }
    await client.breakAt(join(main, "../boot.asm"));
  });

  it("is disassembled with its names", async () => {
    await runFromStartTo(client, main, "int local");
    const memoryReference = (await client.frames())[1].instructionPointerReference!;
    const { instructions } = await client.request("disassemble", {
      memoryReference,
      instructionOffset: -1,
      instructionCount: 3,
    });
    expect(instructions.map((row: DebugProtocol.DisassembledInstruction) => [row.address, row.instruction])).toEqual([
      [hex(BigInt(memoryReference) - 5n), "call kernel_main"],
      [memoryReference, "cli"],
      [hex(BigInt(memoryReference) + 1n), "hlt"],
    ]);
  });

  it("has memory that can be read and written, up to the edge of its mapping", async () => {
    await runFromStartTo(client, main, "int local");
    const { memoryReference } = (await client.scope("Globals")).rows.find(({ name }) => name === "table")!;
    expect(memoryReference).toBe(hex(at.table));
    await client.request("writeMemory", { memoryReference, offset: 5, data: "AQ==" });
    await client.request("setExpression", { expression: "*pointer", value: "table[1]" });
    expect(await client.evaluate("counter")).toBe("276");
    expect(await client.request("readMemory", { memoryReference, offset: 4, count: 2 })).toEqual({
      address: hex(at.table + 4n),
      data: Buffer.of(20, 1).toString("base64"),
      unreadableBytes: 0,
    });
    const below = { memoryReference: base, offset: -16 };
    expect(await client.request("readMemory", { ...below, count: 32 })).toMatchObject({
      address: hex(BigInt(base) - 16n),
      unreadableBytes: 16,
    });
    await expect(client.request("writeMemory", { ...below, data: "AQ==" })).rejects.toThrow(hex(BigInt(base) - 16n));
  });
});

describe.skipIf(hasNoTools).each([
  ["example", HIGHER_HALF_BASES[0]],
  ["stack64-O3", HIGHER_HALF_BASES[1]],
] as const)("the kernel %s linked at %s", (variant, base) => {
  let kernel: ReturnType<typeof buildHigherHalfKernel>;
  let at: Record<string, bigint>;
  const file = (name: string) => join(kernel.folder, name);
  beforeAll(async () => {
    kernel = buildHigherHalfKernel(variant, base);
    at = symbolsOf(kernel.elf);
    client = await DapClient.launch({ program: kernel.elf, cores: 4, stopOnEntry: true });
    await client.run();
  }, BUILD_PATIENCE_MS);
  afterAll(() => client.close());

  it("has its threads, with their stacks and the ready list", async () => {
    await runFromStartTo(client, file("user/application.cc"), "counted(count)", "count == 3 && this == &app[2]");
    expect(await client.evaluate("this")).toMatch(/^0xffff\w{12} <app\[2\]>$/);
    expect(await frameNames()).toEqual(["Application::action", "Thread::kickoff"]);
    const { threads, readyList, notes } = await client.state();
    const names = [...Array.from({ length: 10 }, (_, index) => `app[${index}]`), "killer", "quitter"];
    expect({ names: threads.map(({ name }) => name).sort(), notes }).toEqual({ names, notes: [] });
    for (const { stack } of threads)
      expect(stack).toMatchObject({ size: 4096, used: expect.toSatisfy((used) => used > 0 && used < 1024) });
    expect(readyList.length).toBeGreaterThanOrEqual(7);
    const parked = await frameNames(readyList[0]);
    expect([parked[0], ...parked.slice(-2)]).toEqual(["context_switch", "Application::action", "Thread::kickoff"]);
    const [picture] = (await client.request("stubs/stacks", { threads: [readyList[0]] })).stacks;
    expect(JSON.stringify(picture)).toMatch(/"address":"0xffff\w{12}".*return to Thread::kickoff/);
  });

  it("steps through the switch into the next thread, and back", async () => {
    await runFromStartTo(client, file("machine/context.asm"), "mov [rdi], rsp", "$thread >= 0");
    const before = await client.evaluate("$thread");
    await expectSteps(client, [
      ["over", "context_switch", "mov rsp, [rsi]", { $thread: before }],
      ["over", "context_switch", "pop r15"],
    ]);
    expect(await client.evaluate("$thread")).not.toBe(before);
    await expectSteps(client, [["back", "context_switch", "mov rsp, [rsi]", { $thread: before }]]);
  });

  it("steps out of the scheduler in the same thread", async () => {
    await runFromStartTo(client, file("user/application.cc"), "Scheduler::resume();", "id == 1");
    await client.move("next");
    expect(await frameNames()).toEqual(["Application::action", "Thread::kickoff"]);
    expect(await client.evaluate("id")).toBe("1");
  });

  it("stops when a member changes", async () => {
    await runFromStartTo(client, file("main.cc"), "Core::startOthers");
    const { dataId } = await client.request("dataBreakpointInfo", { name: "app[9].killed" });
    await client.request("setDataBreakpoints", { breakpoints: [{ dataId }] });
    expect((await client.move("continue")).reason).toBe("data breakpoint");
    expect(await frameNames()).toContain("Scheduler::kill");
    await client.request("setDataBreakpoints", { breakpoints: [] });
  });

  it("shows its variables while another core is still booting without paging", async () => {
    await restart();
    await client.request("setInstructionBreakpoints", { breakpoints: [{ instructionReference: hex(at.start_core) }] });
    await client.move("continue");
    expect((await client.move("continue")).threadId).not.toBe(1);
    await client.request("setInstructionBreakpoints", { breakpoints: [] });
    expect((await frameNames(1)).at(-1)).toBe("Thread::kickoff");
    const frameId = (await client.frames(1))[0].id;
    expect(await client.evaluate("app[3].id", { frameId })).toBe("3");
  });

  it("passes the checks, and fails them once its switch swaps two registers", async () => {
    const options = { cores: 4, seed: 1, time: 3e6, patience: { firstSwitch: 1e9 }, checks: "all" } as const;
    const program = await programAt(kernel.elf);
    expect(runKernel(program, options)).toMatchObject({ findings: [], exercised: { threads: 12 } });
    // The last two pops of context_switch, `pop rbp` and `pop rbx`, change places in the file.
    const image = Buffer.from(program.image);
    image.set([0x5b, 0x5d], image.indexOf(Buffer.of(0x41, 0x5c, 0x5d, 0x5b, 0xc3, 0x48, 0x8b, 0x27)) + 2);
    const [finding] = runKernel({ ...program, image }, options).findings;
    expect(finding.message).toContain("context_switch does not preserve rbx");
  });
});
