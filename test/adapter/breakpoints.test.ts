import { join } from "pathe";
import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { DapClient, lineOf } from "../support/dap-client";
import { PROJECT_ROOT } from "../support/scratch";

const MAIN = join(PROJECT_ROOT, "test/kernels/stepping/main.ts");
const DEPOSIT = "account.deposit(round)";
const END = "let sum = 0";

let client: DapClient;
beforeAll(async () => {
  client = await DapClient.launch({ program: MAIN, cores: 1, stopOnEntry: true });
  await client.run();
});
afterAll(() => client.close());
beforeEach(async () => {
  await client.breakAt(MAIN);
  for (const kind of ["Function", "Instruction", "Data"])
    await client.request(`set${kind}Breakpoints`, { breakpoints: [] });
  await client.move("stubs/goToMoment", { moment: 0 });
});

/** The rounds in which the loop stops, until it is over or history starts. */
async function roundsOf(command: string) {
  const rounds: number[] = [];
  while ((await client.move(command)).reason === "breakpoint" && (await client.top()).text.includes(DEPOSIT)) {
    rounds.push(Number(await client.evaluate("round")));
  }
  return rounds;
}

describe("line breakpoints", () => {
  it("move from a line without code to the next that has some", async () => {
    const [breakpoint] = await client.breakAt(MAIN, "A line without code");
    expect(breakpoint).toMatchObject({ verified: true, line: lineOf(MAIN, DEPOSIT), source: { path: MAIN } });
    expect((await client.move("continue")).hitBreakpointIds).toEqual([breakpoint.id]);
  });

  it("list their possible lines", async () => {
    const line = lineOf(MAIN, "A line without code");
    const { breakpoints } = await client.request("breakpointLocations", {
      source: { path: MAIN },
      line,
      endLine: line + 1,
    });
    expect(breakpoints).toEqual([{ line: line + 1 }]);
  });

  it.each([
    [{ line: 1000 }, /no code for main.ts at or after line 1000/],
    [{ line: DEPOSIT, condition: "round ==" }, /./],
    [{ line: DEPOSIT, condition: "nothing > 1" }, /nothing/],
    [{ line: DEPOSIT, hitCondition: "often" }, /"often" is no hit count/],
    [{ line: DEPOSIT, logMessage: "{nothing}" }, /nothing/],
  ])("say why they cannot bind: %j", async (breakpoint, reason) => {
    const [refused] = await client.breakAt(MAIN, breakpoint);
    expect(refused).toMatchObject({ verified: false, reason: "failed", message: expect.stringMatching(reason) });
  });

  it("say when their file is no part of the kernel", async () => {
    const [refused] = await client.breakAt(join(PROJECT_ROOT, "src/adapter/wire.ts"), 1);
    expect(refused.message).toBe("The kernel has no code from wire.ts.");
  });

  it.each([
    [{ condition: "round % 4 == 0 && $core == 0" }, [4, 8]],
    [{ hitCondition: "3" }, [3]],
    [{ hitCondition: ">= 9" }, [9, 10]],
    [{ hitCondition: "<3" }, [1, 2]],
    [{ hitCondition: "% 2", condition: "round > 5" }, [7, 9]],
  ])("stop at the same hits in both directions, again and again: %j", async (conditions, rounds) => {
    await client.breakAt(MAIN, { line: DEPOSIT, ...conditions }, END);
    expect(await roundsOf("continue")).toEqual(rounds);
    expect(await roundsOf("reverseContinue")).toEqual(rounds.toReversed());
    expect(await roundsOf("continue")).toEqual(rounds);
  });

  it("do not count the place where they are set as a hit", async () => {
    await client.breakAt(MAIN, "for (let round");
    await client.move("continue");
    await client.move("next");
    await client.breakAt(MAIN, { line: DEPOSIT, hitCondition: "3" }, END);
    expect(await roundsOf("continue")).toEqual([4]);
  });

  it("count backwards from before they were set", async () => {
    await client.breakAt(MAIN, END);
    await client.move("continue");
    await client.breakAt(MAIN, { line: DEPOSIT, hitCondition: "3" });
    await client.move("reverseContinue");
    expect(await client.evaluate("round")).toBe("8");
  });

  it("do not stop again where a step has just arrived", async () => {
    await client.breakAt(MAIN, "const product", "const doubled", END);
    await client.move("continue");
    await client.move("next");
    await client.move("continue");
    expect((await client.top()).text).toContain(END);
  });

  it("stop and explain when their condition fails", async () => {
    await client.breakAt(MAIN, { line: DEPOSIT, condition: "squares[round * 1000].size == 1" });
    expect((await client.move("continue")).description).toMatch(
      /condition of the breakpoint at main.ts:\d+ cannot be evaluated/,
    );
  });
});

it("logpoints print once, with their line, and never stop", async () => {
  await client.breakAt(
    MAIN,
    { line: DEPOSIT, logMessage: "round {round} has {account.balance}", condition: "round <= 3" },
    END,
  );
  await client.move("continue");
  expect((await client.move("reverseContinue")).description).toContain("start of history");
  await client.move("continue");
  const logs = client.events("output").filter(({ output }) => output.startsWith("round "));
  expect(logs.map(({ output }) => output).join("")).toBe("round 1 has 0\nround 2 has 1\nround 3 has 3\n");
  expect(logs[0]).toMatchObject({ source: { path: MAIN }, line: lineOf(MAIN, DEPOSIT) });
  expect(client.output("stdout")).toBe("start\n");
});

it("function breakpoints stop where the arguments can be read", async () => {
  const [found, missing] = await client.breakIn({ name: "Account.deposit", condition: "amount == 7" }, "nowhere");
  expect(missing).toMatchObject({ verified: false, message: 'The kernel has no function named "nowhere".' });
  expect(await client.move("continue")).toMatchObject({ reason: "function breakpoint", hitBreakpointIds: [found.id] });
  expect(await client.evaluate("this.balance")).toBe("21");
});

it("instruction breakpoints stop at their address, in both directions", async () => {
  const [{ instructionReference }] = await client.breakAt(MAIN, DEPOSIT);
  const { instructions } = await client.request("disassemble", {
    memoryReference: instructionReference,
    instructionCount: 2,
  });
  const offset = Number(instructions[1].address) - Number(instructionReference);
  await client.breakAt(MAIN);
  const { breakpoints } = await client.request("setInstructionBreakpoints", {
    breakpoints: [{ instructionReference, offset }, { instructionReference: "main" }],
  });
  expect(breakpoints.map(({ verified }) => verified)).toEqual([true, false]);
  for (const [command, round] of [
    ["continue", "1"],
    ["continue", "2"],
    ["reverseContinue", "1"],
  ]) {
    expect((await client.move(command)).reason).toBe("instruction breakpoint");
    expect([(await client.top()).instructionPointerReference, await client.evaluate("round")]).toEqual([
      instructions[1].address,
      round,
    ]);
  }
});

describe("data breakpoints", () => {
  async function watch(info: object, breakpoint: object = {}) {
    const { dataId } = await client.request("dataBreakpointInfo", info);
    const { breakpoints } = await client.request("setDataBreakpoints", { breakpoints: [{ dataId, ...breakpoint }] });
    expect(breakpoints).toMatchObject([{ verified: true }]);
  }

  beforeEach(async () => {
    await client.breakAt(MAIN, "const before");
    await client.move("continue");
    await client.breakAt(MAIN, END);
  });

  it("stop after a write to a field, and name its line", async () => {
    const self = (await client.scope("Locals")).rows.find(({ name }) => name === "this")!;
    await watch({ variablesReference: self.variablesReference, name: "balance" }, { accessType: "write" });
    const stop = await client.move("continue");
    expect(stop).toMatchObject({
      reason: "data breakpoint",
      description: `this.balance was written at main.ts:${lineOf(MAIN, "this.balance =")}.`,
    });
    expect(await client.evaluate("account.balance")).toBe("1");
  });

  it("stop for reads, with conditions and hit counts", async () => {
    await watch({ name: "account.balance" }, { accessType: "read", condition: "deposits >= 2", hitCondition: "2" });
    expect((await client.move("continue")).description).toContain("was read");
    expect(await client.evaluate("deposits")).toBe("3");
  });

  it("answer who last wrote an address range", async () => {
    await client.move("continue");
    const { memoryReference } = await client.request("evaluate", { expression: "squares[16]" });
    await watch({ name: memoryReference, asAddress: true, bytes: 8 });
    expect((await client.move("reverseContinue")).reason).toBe("data breakpoint");
    expect((await client.top()).text).toContain("squares[index] =");
    expect([await client.evaluate("index"), await client.evaluate("squares[17]")]).toEqual(["17", "0"]);
  });

  it("are refused for what is not in memory", async () => {
    expect(await client.request("dataBreakpointInfo", { name: "1 + 1" })).toEqual({
      dataId: null,
      description: expect.stringContaining("not in memory"),
    });
    const { breakpoints } = await client.request("setDataBreakpoints", { breakpoints: [{ dataId: "invented" }] });
    expect(breakpoints).toMatchObject([{ verified: false }]);
  });
});

it("a breakpoint in the library's trampoline stops the core that runs its copy", async () => {
  const own = await DapClient.launch({ program: join(PROJECT_ROOT, "examples/context-switch/main.ts"), cores: 2 });
  await own.breakIn("stubs_trampoline");
  expect(await own.run()).toMatchObject({ reason: "function breakpoint", threadId: 2 });
  expect(await own.top()).toMatchObject({ file: "boot.asm", text: "cli" });
  await own.move("next");
  expect((await own.top()).text).toBe("cld");
  await own.close();
});
