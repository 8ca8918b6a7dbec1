import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "pathe";
import { beforeAll, describe, expect, it } from "vitest";
import { screenText } from "../../../src/formats/screen";
import { nodeHost } from "../../../src/host/node-host";
import { build } from "../../../src/toolchain";
import { assembleText } from "../../../src/toolchain/assembler";
import { compile } from "../../../src/toolchain/compiler";
import { askGdb } from "../../support/gdb";
import { lacks } from "../../support/judges";
import { runNasm, summarizeObject } from "../../support/nasm";
import { Qemu } from "../../support/qemu";
import { PROJECT_ROOT, scratchFolder } from "../../support/scratch";

const EXAMPLE = join(PROJECT_ROOT, "examples/context-switch");
const OPTIONS = { entry: join(EXAMPLE, "main.ts"), libraryFolder: join(PROJECT_ROOT, "kernel"), host: nodeHost };
const folder = scratchFolder();
const elf = join(folder, "kernel.elf");

beforeAll(() => writeFileSync(elf, build(OPTIONS).elf));

function lineOf(file, text) {
  return (
    1 +
    readFileSync(join(EXAMPLE, file), "utf8")
      .split("\n")
      .findIndex((line) => line.includes(text))
  );
}

const GDB_SESSION = `
def stop():
    gdb.execute("continue")
    frame = gdb.newest_frame()
    return [frame.name(), frame.find_sal().line]

gdb.execute("target remote " + given["socket"])
gdb.execute("hbreak application.ts:%d if count == 3" % given["counting"])
result = {"counting": stop(), "count": int(gdb.parse_and_eval("count")), "id": int(gdb.parse_and_eval("this->id"))}
result["caller"] = gdb.newest_frame().older().name()
gdb.execute("delete")
gdb.execute("hbreak context.asm:%d" % given["switching"])
result["switching"] = stop()
gdb.execute("disconnect")
`;

describe("the example's ELF", () => {
  it.skipIf(lacks("qemu-system-x86_64"))("boots in QEMU on four cores, and counts there", async () => {
    await Qemu.run({ elf, cores: 4 }, async (qemu) => {
      await qemu.waitForSerial(/Application 11 killed application 9\./);
      let screen = "";
      const counts = () => [...screen.matchAll(/Application \d+: (\d+)/g)].map(([, count]) => Number(count));
      await qemu.waitUntil(async () => {
        screen = screenText(await qemu.screen());
        return counts().filter((count) => count > 500).length >= 10;
      });
      expect(screen).toContain("12 threads on 4 cores");
      expect(screen).toContain("Application 10: 10 (exited)");
      expect(counts()).toHaveLength(12);
    });
  });

  it.skipIf(lacks("qemu-system-x86_64", "gdb"))("lets GDB break on its lines and print a local", async () => {
    const socket = join(folder, "gdb");
    const counting = lineOf("user/application.ts", "this.counted(count)");
    const switching = lineOf("machine/context.asm", "push rbx");
    const extraArguments = ["-S", "-gdb", `unix:${socket},server=on,wait=off`];
    const result = await Qemu.run({ elf, cores: 4, extraArguments }, async (qemu) => {
      await qemu.waitUntil(() => existsSync(socket));
      return askGdb(elf, GDB_SESSION, { socket, counting, switching });
    });
    expect(result).toMatchObject({
      counting: [expect.stringContaining("action"), counting],
      count: 3,
      caller: expect.stringContaining("kickoff"),
      switching: ["context_switch", switching],
    });
    expect([...Array(12).keys()]).toContain(result.id);
  });

  it.skipIf(lacks("llvm-dwarfdump"))("passes llvm-dwarfdump --verify", () => {
    const { status, stdout, stderr } = spawnSync("llvm-dwarfdump", ["--verify", elf], { encoding: "utf8" });
    expect(stdout + stderr).not.toMatch(/warning:|error:/);
    expect([status, stdout]).toEqual([0, expect.stringContaining("No errors.")]);
  });

  it.skipIf(lacks("nasm"))("holds the bytes that nasm makes of the compiler's output", () => {
    const { assembly } = compile({ ...OPTIONS, wantedSymbols: new Set() }).program;
    const source = join(folder, "program.asm");
    writeFileSync(source, assembly);
    const { summary, stderr } = runNasm(source, join(folder, "program.o"));
    expect(summary, stderr).toBeDefined();
    expect(summarizeObject(assembleText(assembly, source, nodeHost).object)).toEqual(summary);
  });
});
