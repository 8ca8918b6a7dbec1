import { join } from "pathe";
import { afterEach, describe, expect, it } from "vitest";
import { FINDING_KINDS } from "../../src/debugger/checks";
import { buildCppKernel } from "../support/cpp-kernels";
import { DapClient, lineOf } from "../support/dap-client";
import { lacks } from "../support/judges";
import { scratchFolder } from "../support/scratch";

let client: DapClient;
afterEach(() => client.close());

describe("a fault in TypeScript", () => {
  const PROGRAM = `import { assert } from "stubs";
class Node {
  next: Node | null = null;
  value = 1;
}
function second(node: Node): number {
  return node.next!.value;
}
function byte(bytes: Uint8Array, index: number): void {
  bytes[index] = 1;
}
function positive(value: number): void {
  assert(value > 0, "<b>{value}</b>");
}
let choice = 0;
export function main(): void {
  if (choice === 0) second(new Node());
  if (choice === 1) byte(new Uint8Array(2), 7);
  if (choice === 2) positive(-1);
}
`;

  it("stops with its own line on top, and can be left backwards", async () => {
    const program = join(scratchFolder({ "main.ts": PROGRAM }), "main.ts");
    client = await DapClient.launch({ program, cores: 1 });
    await client.breakAt(program, "choice === 0");
    await client.run();
    const cases = [
      ["second", "node.next!.value", /null/],
      ["byte", "bytes[index]", /7/],
      ["positive", "assert(value", /<b>\{value\}<\/b>/],
    ] as const;
    for (const [choice, [name, text, message]] of cases.entries()) {
      await client.evaluate(`choice = ${choice}`, { context: "repl" });
      expect(await client.move("continue")).toMatchObject({
        reason: "exception",
        text: expect.stringMatching(message),
      });
      expect(await client.top()).toMatchObject({ name, line: lineOf(program, text) });
      expect((await client.request("exceptionInfo", { threadId: client.threadId })).description).toMatch(message);
      await client.move("stepBack");
      expect([name, "main"]).toContain((await client.top()).name);
      await expect(client.request("exceptionInfo", { threadId: 1 })).rejects.toThrow("not stopped at a finding");
      expect((await client.move("reverseContinue")).reason).toBe("breakpoint");
    }
  });
});

describe.skipIf(lacks("g++", "nasm", "make"))("a finding in C++", () => {
  const withoutPop = () =>
    buildCppKernel("example", {
      patches: [
        {
          file: "machine/context.asm",
          find: "next thread\n    pop r15\n    pop r14",
          replace: "next thread\n    pop r14\n    pop r15",
        },
      ],
    });

  it("is turned on by its group or by its own id, and can be silenced", async () => {
    client = await DapClient.launch({ program: withoutPop().elf, cores: 1, stopOnEntry: true });
    await client.run();
    await client.breakIn({ name: "context_switch", hitCondition: "30" });
    const firstStop = async (filters: string[], silenced: string[] = []) => {
      await client.move("stubs/goToMoment", { moment: 0 });
      const { breakpoints } = await client.request("setExceptionBreakpoints", { filters });
      expect(breakpoints).toEqual(filters.map(() => ({ verified: true })));
      await client.request("stubs/silenceFindings", { kinds: silenced });
      return (await client.move("continue")).reason;
    };
    expect(await firstStop(["switches"])).toBe("exception");
    expect(await firstStop(FINDING_KINDS.map(({ id }) => id))).toBe("exception");
    expect(await firstStop(["switch"], ["stack-overflow"])).toBe("exception");
    expect(await firstStop(["scheduling", "faults"])).toBe("function breakpoint");
    expect(await firstStop(["switches"], ["switch", "swatch"])).toBe("function breakpoint");
    expect(client.output("important")).toContain('"swatch" cannot be silenced');
  });

  it("stops by default, unless the filters leave out its kind", async () => {
    client = await DapClient.launch({ program: withoutPop().elf, cores: 1 });
    const { exceptionBreakpointFilters } = client.messages[0].body;
    expect(exceptionBreakpointFilters).toEqual(
      ["switches", "scheduling", "faults"].map((filter) => expect.objectContaining({ filter, default: true })),
    );
    expect((await client.run()).reason).toBe("exception");
    const info = await client.request("exceptionInfo", { threadId: 1 });
    expect(info).toMatchObject({
      exceptionId: "Broken switch routine",
      details: { typeName: "switch" },
      description: expect.stringMatching(/r1[45]/),
    });
    expect((await client.top()).file).toBe("context.asm");
    const { moment } = await client.state();

    await client.breakIn({ name: "context_switch", hitCondition: "30" });
    expect((await client.move("continue")).reason).toBe("function breakpoint");
    expect((await client.move("reverseContinue")).reason).toBe("exception");
    expect((await client.state()).moment).toBe(moment);
    expect((await client.request("stubs/timeline", { resolution: 100 })).marks).toContainEqual(
      expect.objectContaining({ kind: "finding", moment }),
    );

    const { breakpoints } = await client.request("setExceptionBreakpoints", { filters: ["exception", "nonsense"] });
    expect(breakpoints.map(({ verified }) => verified)).toEqual([true, false]);
    expect((await client.move("reverseContinue")).reason).toBe("entry");
    expect((await client.move("continue")).reason).toBe("function breakpoint");
  });

  it("is printed with its line, and does not stop, if it is a warning", async () => {
    const patches = [{ file: "thread/thread.cc", find: "stack + STACK_SIZE", replace: "stack + STACK_SIZE - 1" }];
    client = await DapClient.launch({ program: buildCppKernel("example", { patches }).elf, cores: 1 });
    await client.breakIn({ name: "context_switch", hitCondition: "30" });
    expect((await client.run()).reason).toBe("function breakpoint");
    const warnings = client.events("output").filter(({ output }) => output.startsWith("Warning: "));
    expect(warnings[0]).toMatchObject({ category: "console", line: expect.any(Number) });
  });

  it("leads by a data breakpoint to the line that overwrote a return address", async () => {
    const main = `
      static void fill(volatile unsigned long* words, int count) {
        for (int index = 0; index < count; index++) {
          words[index] = 0xdead00000000;
        }
      }
      static void victim() {
        volatile unsigned long words[2];
        fill(words, static_cast<volatile unsigned long*>(__builtin_frame_address(0)) + 2 - words);
      }
      extern "C" int main() { victim(); return 0; }
      extern "C" int main_ap() { return 0; }`;
    client = await DapClient.launch({
      program: buildCppKernel("example", { files: { "main.cc": main } }).elf,
      cores: 1,
    });
    expect((await client.run()).reason).toBe("exception");
    const { variablesReference, rows } = await client.scope("Stack");
    expect(rows[0].value).toBe("0xdead00000000");
    const { dataId } = await client.request("dataBreakpointInfo", { variablesReference, name: rows[0].name });
    await client.request("setDataBreakpoints", { breakpoints: [{ dataId }] });
    expect((await client.move("reverseContinue")).reason).toBe("data breakpoint");
    expect(await client.top()).toMatchObject({ name: "fill", text: "words[index] = 0xdead00000000;" });
  });

  it("stops again and again where the machine cannot go on, even with every switch off", async () => {
    const main = `
      extern "C" int main() {
        static const char empty[10] = {};
        asm volatile("lidt %0" : : "m"(empty));
        asm volatile("ud2");
        return 0;
      }
      extern "C" int main_ap() { return 0; }`;
    const kernel = buildCppKernel("example", { files: { "main.cc": main } });
    client = await DapClient.launch({ program: kernel.elf, cores: 1 });
    await client.request("setExceptionBreakpoints", { filters: [] });
    for (const command of ["configurationDone", "continue", "next"]) {
      expect((await client.move(command)).reason).toBe("exception");
      expect((await client.top()).text).toContain("ud2");
    }
  });
});

describe.skipIf(lacks("g++", "nasm", "make"))("a core that halts amid threads", () => {
  it("stops at the line, with what the kernel printed, and keeps the history", async () => {
    const find = "        counted(count);";
    const replace = `${find}\n        if (count == 5) out << " is wrong", Core::die();`;
    const { elf, folder } = buildCppKernel("example", { patches: [{ file: "user/application.cc", find, replace }] });
    client = await DapClient.launch({ program: elf, cores: 1 });
    expect(await client.run()).toMatchObject({
      reason: "exception",
      text: expect.stringContaining('"Application 0: 5 is wrong"'),
    });
    expect(await client.frames()).toContainEqual(
      expect.objectContaining({ line: lineOf(join(folder, "user/application.cc"), "Core::die()") }),
    );
    await client.breakIn("Scheduler::resume");
    expect((await client.move("reverseContinue")).reason).toBe("function breakpoint");
  });
});
