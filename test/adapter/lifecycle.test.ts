import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import type { PassThrough } from "node:stream";
import { pathToFileURL } from "node:url";
import { join } from "pathe";
import { afterEach, describe, expect, it } from "vitest";
import { DapClient, FULL_CLIENT } from "../support/dap-client";
import { scratchFolder } from "../support/scratch";

const HELLO = `export function main(): void {
  let count = 1;
  count++;
  console.log("Grüße", count);
}
`;

let client: DapClient;
afterEach(() => client.close());

const programOf = (text: string) => join(scratchFolder({ "main.ts": text }), "main.ts");
const names = () => client.messages.map(({ event, command }) => event ?? `${command}()`);

describe("a conversation", () => {
  it("runs to the end in the protocol's order", async () => {
    client = await DapClient.launch({ program: programOf(HELLO), cores: 1 });
    expect((await client.run()).reason).toBe("terminated");
    await client.request("disconnect");
    await client.ended;
    // A busy host may send the line in parts.
    const order = names().filter((name, index, all) => name !== "output" || all[index - 1] !== name);
    // prettier-ignore
    expect(order).toEqual([
      "initialize()", "initialized", "progressStart", "stubs/diagnostics", "progressEnd", "launch()", "thread",
      "configurationDone()", "output", "stubs/screen", "exited", "terminated", "disconnect()",
    ]);
    expect([client.output("stdout"), client.events("exited")]).toEqual(["Grüße 2\n", [{ exitCode: 0 }]]);
  });

  it("takes breakpoints and configurationDone before launch, in the client's own terms", async () => {
    const program = programOf(HELLO);
    const source = { name: "main.ts", path: pathToFileURL(program).href };
    client = await DapClient.start();
    await client.request("initialize", {
      adapterID: "other",
      linesStartAt1: false,
      columnsStartAt1: false,
      pathFormat: "uri",
    });
    const { breakpoints } = await client.request("setBreakpoints", {
      source,
      breakpoints: [{ line: 2, condition: null }],
    });
    expect(breakpoints).toMatchObject([{ verified: false, reason: "pending", line: 2 }]);
    await client.request("configurationDone");
    expect(await client.request("threads")).toEqual({ threads: [] });

    expect((await client.move("launch", { program: "main.ts", cwd: join(program, "..") })).hitBreakpointIds).toEqual([
      breakpoints[0].id,
    ]);
    expect(client.events("breakpoint")).toMatchObject([
      { reason: "changed", breakpoint: { id: breakpoints[0].id, verified: true, line: 2 } },
    ]);
    expect((await client.frames())[0]).toMatchObject({ source, line: 2, column: 2 });

    const { rows, variablesReference } = await client.scope("Locals");
    expect(rows).toEqual([{ name: "count", value: "1", evaluateName: "count", variablesReference: 0 }]);
    await client.request("setVariable", { variablesReference, name: "count", value: "5" });
    await client.move("continue");
    expect(client.output("stdout")).toBe("Grüße 6\n");
    expect(names().filter((name) => /progress|invalidated/.test(name))).toEqual([]);
  });

  it("shows files by the symbolic link that the client opened", async () => {
    const link = join(scratchFolder(), "Übung 4");
    symlinkSync(
      scratchFolder({ "main.ts": 'import { main as run } from "./hello";\nrun();', "hello.ts": HELLO }),
      link,
    );
    client = await DapClient.launch({ program: join(link, "main.ts") });
    await client.breakIn("main");
    await client.run();
    expect((await client.frames())[0].source?.path).toBe(join(link, "hello.ts"));
    expect(await client.breakAt(join(link, "hello.ts"), 3)).toMatchObject([{ verified: true }]);
  });

  it("runs without debugging, past breakpoints and up to a fault", async () => {
    const program = programOf(
      'console.log("one");\nconst list = new Uint8Array(1);\nlet index = 5;\nlist[index] = 1;\n',
    );
    client = await DapClient.launch({ program, noDebug: true, stopOnEntry: true });
    await client.breakAt(program, 1);
    expect((await client.run()).reason).toBe("terminated");
    expect(client.events("output").find(({ category }) => category === "stderr")).toMatchObject({ line: 4 });
    expect(client.events("exited")).toEqual([{ exitCode: 1 }]);
  });

  it("reports a failed build, and stays alive", async () => {
    const program = programOf('const count: number = "one";\n');
    client = await DapClient.start();
    await client.request("initialize", FULL_CLIENT);
    await expect(client.request("launch", { program })).rejects.toThrow(`The build failed: ${program}:1:7: error: `);
    expect(client.events("stubs/diagnostics")).toMatchObject([
      { diagnostics: [{ severity: "error", place: { path: program, line: 1, column: 7 } }] },
    ]);
    await client.request("disconnect");
  });

  it("restarts with a new build and the old breakpoints, unless the build fails", async () => {
    const program = programOf(HELLO);
    client = await DapClient.launch({ program, cores: 1 });
    const [{ id }] = await client.breakAt(program, 4);
    await client.run();

    writeFileSync(program, HELLO.replace("count++", "count +++ ;"));
    await expect(client.request("restart")).rejects.toThrow("The build failed");
    expect(await client.evaluate("count")).toBe("2");

    writeFileSync(program, HELLO.replace("count++", "count += 10"));
    expect((await client.move("restart", { arguments: { program, cores: 2 } })).hitBreakpointIds).toEqual([id]);
    expect(await client.evaluate("count")).toBe("11");
    expect((await client.request("threads")).threads).toHaveLength(2);
  });
});

describe("a source that is edited during the run", () => {
  it("is followed where its lines have moved, and shown as built where they have changed", async () => {
    const program = programOf(HELLO);
    client = await DapClient.launch({ program, cores: 1 });
    await client.breakAt(program, 2);
    await client.run();

    writeFileSync(program, `// one\n// two\n${readFileSync(program, "utf8").replace("count++", "count--")}`);
    expect(await client.top()).toMatchObject({ line: 4, text: "let count = 1;" });
    const [changed, moved] = await client.breakAt(program, "count--", "console.log");
    expect(changed).toMatchObject({
      verified: false,
      message: expect.stringContaining("changed after the kernel was built"),
    });
    expect(moved).toMatchObject({ verified: true, line: 6 });

    await client.move("next");
    const [{ source, line }] = await client.frames();
    expect([source?.path, source?.origin, line]).toEqual([undefined, "as built", 3]);
    expect(await client.request("source", { source, sourceReference: source?.sourceReference })).toEqual({
      content: HELLO,
    });

    await client.move("continue");
    expect((await client.top()).text).toContain("console.log");
    expect(client.output("important")).toMatch(/^main.ts has changed since the kernel was built[^\n]*\n$/);
  });
});

describe("a kernel that never ends", () => {
  it("answers while it runs, and can be paused, cancelled and terminated", async () => {
    const program = programOf("let turns = 0;\nfunction spin(): void {\n  for (;;) turns++;\n}\nspin();\n");
    client = await DapClient.launch({ program, cores: 1 });
    await client.breakAt(program, 5);
    await client.run();

    await client.request("next", { threadId: 1 });
    expect(await client.send("stackTrace", { threadId: 1 })).toMatchObject({ success: false, message: "notStopped" });
    const { body } = await client.waitFor(({ event, body }) => event === "progressStart" && body.cancellable);
    expect(Number((await client.request("evaluate", { expression: "turns" })).result)).toBeGreaterThan(0);
    expect((await client.move("cancel", { progressId: body.progressId })).reason).toBe("pause");
    expect(client.events("progressEnd").at(-1)).toEqual({ progressId: body.progressId });

    await client.request("continue", { threadId: 1 });
    expect((await client.move("pause")).reason).toBe("pause");
    expect((await client.top()).name).toBe("spin");
    expect((await client.move("terminate")).reason).toBe("terminated");
  });

  it("stays behind the wall clock", async () => {
    const program = programOf(
      'import { IOPort } from "stubs";\nconst port = new IOPort(0x80);\nfor (;;) port.write(0);\n',
    );
    client = await DapClient.launch({ program, cores: 1, pacing: true });
    const start = performance.now();
    await client.request("configurationDone");
    while ((await client.state()).time < 300e6) await new Promise((resume) => setTimeout(resume, 10));
    expect((await client.state()).time / 1e6).toBeLessThan(performance.now() - start + 30);
  });

  it("waits with its flood of output while the client does not read, and loses none", async () => {
    const program = programOf(`for (let line = 0; ; line++) console.log(line, "${"x".repeat(200)}");\n`);
    client = await DapClient.launch({ program, cores: 1 });
    await client.request("configurationDone");
    await client.waitFor(({ event }) => event === "output");
    client.outputStream.pause();
    const unread = () => client.outputStream.readableLength + (client.outputStream as PassThrough).writableLength;
    for (
      let before = -1;
      unread() < 2 ** 20 || unread() > before;
      await new Promise((resume) => setTimeout(resume, 300))
    ) {
      before = unread();
      expect(before).toBeLessThan(2 ** 21);
    }
    client.outputStream.resume();
    await client.move("pause");
    const lines = client.output("stdout").split("\n").slice(0, -1);
    expect(lines.every((line, index) => line.startsWith(`${index} x`))).toBe(true);
  });
});
