import { join } from "pathe";
import { afterEach, describe, expect, it } from "vitest";
import { DapClient } from "../support/dap-client";
import { PROJECT_ROOT } from "../support/scratch";

const EXAMPLE = join(PROJECT_ROOT, "examples/context-switch");
const SWITCH = join(EXAMPLE, "machine/context.asm");

let client: DapClient;
afterEach(() => client.close());

const launch = async (cores: number) => (client = await DapClient.launch({ program: join(EXAMPLE, "main.ts"), cores }));

describe("the registers", () => {
  const changed = async () =>
    (await client.scope("Registers")).rows.filter(({ value }) => value.includes("(was ")).map(({ name }) => name);

  it("start with the stack and instruction pointers, the arguments and the callee-saved ones", async () => {
    await launch(1);
    await client.breakAt(SWITCH, "mov rsp, [rdi");
    await client.run();
    const names = (await client.scope("Registers")).rows.map(({ name }) => name).join(" ");
    expect(names).toMatch(/^rsp rip rdi rsi rdx rcx r8 r9 rbx rbp r12 r13 r14 r15 rax r10 r11 rflags /);
  });

  it("show what the last step changed, in both directions, and nothing after a run", async () => {
    await launch(1);
    await client.breakAt(SWITCH, "pop rdi", "push rdi");
    await client.run();
    expect(await changed()).toEqual([]);
    const [before] = (await client.evaluate("$rsp")).split(" ");
    const after = `0x${(BigInt(before) + 8n).toString(16)}`;

    await client.move("stepIn");
    expect(await changed()).toEqual(["rsp", "rdi"]);
    expect((await client.scope("Registers")).values.rsp).toContain(`${after} (was ${before})`);
    expect(await client.evaluate("$rsp")).not.toContain("was");

    await client.move("stepBack");
    expect((await client.scope("Registers")).values.rsp).toContain(`${before} (was ${after})`);
    await client.move("continue");
    expect(await changed()).toEqual([]);
  });
});

describe("the names of the cores", () => {
  it("are fetched again when a running kernel has made them untrue, and then name no thread", async () => {
    await launch(2);
    const names = async () => (await client.request("threads")).threads.map(({ name }) => name);
    expect(await names()).toEqual(["Core 0", "Core 1 (off)"]);
    const from = client.messages.length;
    await client.request("configurationDone");
    await client.waitFor(({ event }) => event === "thread", from);
    expect(await names()).toEqual(["Core 0", "Core 1"]);

    // On a busy host, the second core may still be on its way to its first thread.
    await expect.poll(async () => (await client.state()).cores[1].thread, { timeout: 60_000 }).not.toBeNull();
    await client.move("pause");
    expect(await names()).toHaveLength(12);
  });
});

describe("a travel in time that lands in the library", () => {
  it("has the editor open the user's own frame, while a breakpoint there opens the library", async () => {
    await launch(1);
    const opened = async () =>
      (await client.frames()).find(({ source }) => source?.presentationHint !== "deemphasize")!.name;
    await client.breakIn({ name: "setPosition", hitCondition: "20" });
    await client.run();
    expect(await opened()).toMatch(/setPosition$/);

    await client.move("stubs/goToMoment", { moment: (await client.state()).moment + 1 });
    expect((await client.top()).name).toMatch(/setPosition$/);
    expect(await opened()).toBe("Application.action");
    expect((await client.state()).cores[0].place?.path).toMatch(/application\.ts$/);
  });
});
