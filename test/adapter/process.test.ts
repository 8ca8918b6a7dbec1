import { writeFileSync } from "node:fs";
import { DebugClient } from "@vscode/debugadapter-testsupport";
import { join } from "pathe";
import { describe, expect, it } from "vitest";
import { readLaunchConfiguration } from "../../src/adapter/launch-configuration";
import { DapClient, FULL_CLIENT, lineOf } from "../support/dap-client";
import { PROJECT_ROOT, scratchFolder } from "../support/scratch";

describe("the adapter's process ends, in the middle of a run,", () => {
  it.each<[string, (client: DapClient) => unknown]>([
    ["when its input closes", (client) => client.input.end()],
    ["on disconnect, though its input stays open", (client) => client.request("disconnect")],
    ["when its output closes", (client) => (client.outputStream.destroy(), client.send("threads"), undefined)],
  ])("%s", async (_title, leave) => {
    const client = await DapClient.spawn();
    await client.request("initialize", FULL_CLIENT);
    await client.request("launch", { program: join(PROJECT_ROOT, "examples/context-switch/main.ts") });
    await client.request("configurationDone");
    await client.waitFor(() => client.output("stdout") !== "");
    await leave(client);
    expect(await client.ended).toBe(0);
  });
});

it("never runs an old kernel when it is reused, and ends with its input", async () => {
  const program = join(scratchFolder(), "main.ts");
  let client = await DapClient.spawn(undefined, "--reusable");
  const outputs: string[] = [];
  // Each kernel has the same size and the same hot loop, but for one number.
  for (const step of [3, 5, 3]) {
    writeFileSync(program, `let sum = 0;\nfor (let i = 0; i < 50000; i++) sum += ${step};\nconsole.log(sum);\n`);
    await client.request("initialize", FULL_CLIENT);
    await client.request("launch", { program, cores: 1, pacing: false });
    await client.run();
    outputs.push(client.output("stdout"));
    client = await client.next();
  }
  expect(outputs).toEqual(["150000\n", "250000\n", "150000\n"]);
  client.input.end();
  expect(await client.ended).toBe(0);
});

it.each([
  [{}, "auto"],
  [{ seed: 0 }, 100],
  [{ seed: 7, rate: "auto" }, "auto"],
  [{ rate: 500 }, 500],
])("gives the launch configuration %j the rate %s", (settings, rate) => {
  expect(readLaunchConfiguration({ program: "main.ts", ...settings }).rate).toBe(rate);
});

it("serves VS Code's own test client", async () => {
  const source = join(PROJECT_ROOT, "examples/context-switch/machine/context.asm");
  // This client passes no arguments to its adapter.
  const cli = JSON.stringify(join(PROJECT_ROOT, "dist/cli.js"));
  const folder = scratchFolder({ "adapter.cjs": `process.argv.push("dap");\nrequire(${cli});` });
  const client = new DebugClient(process.execPath, join(folder, "adapter.cjs"), "stubs");
  client.defaultTimeout = 120_000;
  await client.start();
  const program = join(PROJECT_ROOT, "examples/context-switch/main.ts");
  await client.hitBreakpoint({ program }, { path: source, line: lineOf(source, "push rbx") });
  await Promise.all([
    client.stepInRequest({ threadId: 1 }),
    client.assertStoppedLocation("step", { path: source, line: lineOf(source, "push rbp") }),
  ]);
  await client.stop();
});
