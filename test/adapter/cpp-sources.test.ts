import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "pathe";
import { afterEach, describe, expect, it } from "vitest";
import { buildCppKernel } from "../support/cpp-kernels";
import { DapClient } from "../support/dap-client";
import { lacks } from "../support/judges";
import { scratchFolder } from "../support/scratch";

describe.skipIf(lacks("g++", "nasm", "make"))("a C++ kernel", () => {
  let client: DapClient;
  afterEach(() => client.close());

  /** A copy of the example, as if it had been built on another computer. */
  function movedKernel() {
    const { folder } = buildCppKernel("example");
    const copy = scratchFolder();
    cpSync(folder, copy, { recursive: true, preserveTimestamps: true });
    return { copy, settings: { program: join(copy, ".build/system64"), sourceFileMap: { [folder]: copy } } };
  }

  it("is found with its sources by sourceFileMap, and earns no warning while it is up to date", async () => {
    const { copy, settings } = movedKernel();
    client = await DapClient.launch(settings);
    await client.breakAt(join(copy, "user/application.cc"), "out.rewind()");
    await client.run();
    expect((await client.top()).source).toEqual({ name: "application.cc", path: join(copy, "user/application.cc") });
    expect(client.output()).toBe("");
  });

  it("earns a warning when a source is newer, which its frames and breakpoints repeat", async () => {
    const { copy, settings } = movedKernel();
    const source = join(copy, "user/application.cc");
    utimesSync(source, new Date(), new Date(Date.now() + 60_000));
    client = await DapClient.launch(settings);
    expect(client.output("important")).toMatch(/older than its sources \(application.cc\).*Run make/);
    expect(await client.breakAt(source, "out.rewind()")).toMatchObject([
      { verified: true, message: "This file is newer than the kernel." },
    ]);
    await client.run();
    expect((await client.top()).source?.origin).toBe("newer than the kernel");
  });

  it("refuses breakpoints in assembly that no longer matches it, and says why", async () => {
    const { copy, settings } = movedKernel();
    const source = join(copy, "machine/context.asm");
    writeFileSync(source, readFileSync(source, "utf8").replace("push rbx", "push rcx"));
    client = await DapClient.launch(settings);
    expect(await client.breakAt(source, "push rbp")).toMatchObject([
      { verified: false, message: expect.stringMatching(/match/) },
    ]);
    await client.breakIn("context_switch");
    await client.run();
    expect((await client.top()).source).toBeUndefined();
    expect(client.output("important")).toMatch(/context\.asm no longer matches.*a file that it includes.*make clean/);
  });

  it("is debugged by instruction when it is stripped", async () => {
    const { elf, folder } = buildCppKernel("example");
    const address = /^([\da-f]+) T context_switch$/m.exec(execFileSync("nm", [elf], { encoding: "utf8" }))![1];
    const program = join(scratchFolder({ "far/from/sources/system": readFileSync(elf) }), "far/from/sources/system");
    execFileSync("strip", [program]);
    client = await DapClient.launch({ program, cores: 1 });
    expect((await client.breakAt(join(folder, "main.cc"), 1))[0]).toMatchObject({
      verified: false,
      message: expect.stringMatching(/-g|strip/),
    });
    await client.request("setInstructionBreakpoints", { breakpoints: [{ instructionReference: `0x${address}` }] });
    await client.run();

    const instruction = async () => {
      const [{ instructionPointerReference: memoryReference, source }] = await client.frames();
      expect(source).toBeUndefined();
      return (await client.request("disassemble", { memoryReference, instructionCount: 1 })).instructions[0]
        .instruction;
    };
    const seen = [await instruction()];
    for (const command of ["next", "stepIn", "stepBack"]) {
      await client.move(command);
      seen.push(await instruction());
    }
    expect(seen).toEqual(["push rbx", "push rbp", "push r12", "push rbp"]);
    await client.move("stubs/nextSwitch");
    expect(await instruction()).toBe("pop r15");
  });
});
