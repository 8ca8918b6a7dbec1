import { join } from "pathe";
import { expect, it, onTestFinished } from "vitest";
import { DapClient } from "../support/dap-client";
import { PROJECT_ROOT } from "../support/scratch";

const EXAMPLE = join(PROJECT_ROOT, "examples/context-switch");
const CONTEXT = join(EXAMPLE, "machine/context.asm");
const APPLICATION = join(EXAMPLE, "user/application.ts");

const names = async (client: DapClient) => (await client.frames()).map(({ name }) => name);

/** The debugger stops in toc_go, below the functions that called it. */
async function stopInTocGo(client: DapClient) {
  const [breakpoint] = await client.breakAt(CONTEXT, "toc_go:");
  expect(await client.run()).toMatchObject({
    reason: "breakpoint",
    allThreadsStopped: true,
    hitBreakpointIds: [breakpoint.id],
  });
  expect(await client.top()).toMatchObject({ line: breakpoint.line, text: "mov rsp, [rdi + StackPointer.kernel]" });
  expect((await names(client)).slice(0, 4)).toEqual(["toc_go", "Thread.go", "Dispatcher.go", "Scheduler.schedule"]);
}

/** The debugger lists the cores, and every thread that is on none. */
async function listThreads(client: DapClient) {
  const { threads } = await client.request("threads");
  expect(threads.map(({ id }) => id).slice(0, 4)).toEqual([1, 2, 3, 4]);
  expect(threads.filter(({ id }) => id >= 100)).toHaveLength(12);
  expect((await client.state()).readyList).toHaveLength(11);
}

/** The debugger steps through toc_go into Thread.kickoff. */
async function stepIntoKickoff(client: DapClient) {
  const core = client.threadId;
  for (let line = 0; line < 9; line++) {
    expect((await client.top()).name).toBe("toc_go");
    expect(await client.move("next")).toMatchObject({ reason: "step", threadId: core });
  }
  expect(await client.top()).toMatchObject({ name: "Thread.kickoff", text: "Scheduler.finishSwitch();" });
  expect(await client.evaluate("thread.id")).toBe("0");
  const { threads } = await client.request("threads");
  expect(threads[core - 1].name).toContain("app[0]");
}

/** The debugger stops in action() and reads a counter. */
async function readCounter(client: DapClient) {
  await client.breakAt(CONTEXT);
  await client.breakAt(APPLICATION, { line: "Scheduler.resume();", condition: "this.id === 3 && count === 2" });
  await client.move("continue");
  const [{ id }] = await client.frames();
  expect((await client.request("scopes", { frameId: id })).scopes.map(({ name }) => name)).toEqual([
    "Locals",
    "Globals",
    "Registers",
    "Stack",
  ]);
  const { values } = await client.scope("Locals");
  expect(values.count).toBe("2");
  expect(values.this).toContain("Application");
  expect(await names(client)).toEqual(["Application.action", "Thread.kickoff"]);
}

/** The debugger steps through context_switch into the thread that waited longest. */
async function stepThroughSwitch(client: DapClient) {
  await client.breakAt(APPLICATION);
  await client.breakAt(CONTEXT, { line: "context_switch:", condition: `$core == ${client.threadId - 1}` });
  await client.move("continue");
  const core = client.threadId - 1;
  const leaving = (await client.state()).cores[core].thread!;
  const callers = ["Thread.resume", "Dispatcher.dispatch", "Scheduler.resume", "Application.action", "Thread.kickoff"];
  for (let line = 0; line < 17; line++) {
    expect(await names(client)).toEqual(["context_switch", ...callers]);
    expect((await client.state()).cores[core].thread === leaving).toBe(line <= 8);
    await client.move("stepIn");
  }
  expect(await names(client)).toEqual(callers);
  expect(await client.evaluate("this.id")).not.toBe("3");
  expect((await client.state()).readyList.at(-1)).toBe(leaving);
}

/** The debugger shows a parked thread's frames and variables. */
async function inspectParkedThread(client: DapClient) {
  const parked = (await client.state()).readyList.at(-1)!;
  const action = (await client.frames(parked)).find(({ name }) => name === "Application.action")!;
  expect((await client.scope("Locals", action.id)).values.count).toBe("2");
  expect(await client.evaluate("this.id", { frameId: action.id })).toBe("3");
  const slots = (await client.scope("Stack", (await client.frames(parked))[0].id)).rows.map(({ name }) => name);
  expect(slots.slice(0, 2)).toEqual(["rsp+0x00 r15", "rsp+0x08 r14"]);
}

/** The debugger prints the serial port, and pauses on request. */
async function pause(client: DapClient) {
  await client.breakAt(CONTEXT);
  await client.request("continue", { threadId: 1 });
  await client.waitFor(() => client.output("stdout").includes("killed application 9.\n"));
  expect((await client.state()).running).toBe(true);
  expect((await client.move("pause")).reason).toBe("pause");
  const ended = (await client.state()).threads.filter(({ state }) => state === "ended");
  expect(ended.map(({ name }) => name)).toContain("app[10]");
}

it("leads a student through a first session with the example", async () => {
  const client = await DapClient.launch({ program: join(EXAMPLE, "main.ts") });
  onTestFinished(() => client.close());
  await stopInTocGo(client);
  await listThreads(client);
  await stepIntoKickoff(client);
  await readCounter(client);
  await stepThroughSwitch(client);
  await inspectParkedThread(client);
  await pause(client);
});
