/** The command on a computer that runs out of something: disk, a reader, or address space. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "pathe";
import { beforeAll, describe, expect, it } from "vitest";
import { frameMessage } from "../../src/adapter/wire";
import { stubs, stubsInShell } from "../support/command";
import { DapClient, FULL_CLIENT } from "../support/dap-client";
import { PROJECT_ROOT, scratchFolder } from "../support/scratch";
import { EXAMPLE } from "../support/typescript-kernels";

const QUICK = "--seeds 1 --cores 1 --time 1ms";
/** A pipe whose reader has surely gone before the command starts. */
const CLOSED_PIPE = "exec 3> >(:); wait $!;";
/** Files can grow to 1 KiB, as on a disk that fills up. */
const SMALL_DISK = "ulimit -f 1;";

describe.skipIf(process.platform !== "linux")("at a limit", () => {
  let folder: string;
  const shell = (line: string) => stubsInShell(line, folder);

  beforeAll(() => {
    folder = scratchFolder({
      "endless/main.ts": `for (;;) console.log("again");`,
      request: frameMessage({ seq: 1, type: "request", command: "initialize", arguments: FULL_CLIENT }),
    });
    expect(stubs(["build", EXAMPLE, "-o", "good.elf"], folder).status).toBe(0);
    expect(stubs(["build", "endless", "-o", "endless.elf"], folder).status).toBe(0);
  });

  it.each([
    [`stubs check endless.elf ${QUICK} > /dev/full`, 1, "ENOSPC"],
    [`stubs check good.elf ${QUICK} --format junit > /dev/full`, 2, "ENOSPC"],
    [`${CLOSED_PIPE} stubs check good.elf ${QUICK} >&3`, 2, "EPIPE"],
    ["stubs run endless.elf --time 1000min > /dev/full", 2, "ENOSPC"],
    [`stubs test "${PROJECT_ROOT}/templates/assignment" --list > /dev/full`, 2, "ENOSPC"],
    ["stubs dap < request > /dev/full", 2, "ENOSPC"],
    [`${SMALL_DISK} stubs --help > help.txt`, 2, "EFBIG"],
  ])("lost output is no success: %s", (line, status, cause) => {
    expect(shell(line)).toMatchObject({ status, stderr: expect.stringMatching(`output is incomplete.*${cause}`) });
  });

  it("a lost message is no success", () => {
    expect(shell("stubs run good.elf --time 20ms 2> /dev/full").status).toBe(2);
  });

  it("run ends quietly when its reader has gone", () => {
    expect(shell("stubs run endless.elf --time 1000min | head -1")).toEqual({
      status: 2,
      stdout: "again\n",
      stderr: "",
    });
  });

  it("a build that cannot be written keeps the old ELF, and leaves no draft there or in the cache", () => {
    shell("mkdir out cache; cp good.elf out");
    const { status, stderr } = shell(`${SMALL_DISK} STUBS_CACHE=cache stubs build endless -o out/good.elf`);
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringMatching(/Cannot write .*good.elf \(EFBIG/) });
    expect([readdirSync(join(folder, "out")), readdirSync(join(folder, "cache"))]).toEqual([["good.elf"], []]);
    expect(readFileSync(join(folder, "out/good.elf")).equals(readFileSync(join(folder, "good.elf")))).toBe(true);
  });

  it("an assignment that cannot be written is not in the way of the next try", () => {
    expect(shell(`${SMALL_DISK} stubs init new`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("EFBIG"),
    });
    expect(shell("find new -type f").stdout).toBe("");
  });

  it.each(["run good.elf --time 20ms --screen", "check good.elf --seeds 4 --time 1ms --jobs 4"])(
    "%s gives the same in 4 GB of address space",
    (command) => {
      expect(shell(`ulimit -v 4000000; stubs ${command}`)).toEqual({ ...shell(`stubs ${command}`), status: 0 });
    },
  );

  it("the adapter works in 4 GB of address space", async () => {
    const line = `ulimit -v 4000000; exec "$0" "${PROJECT_ROOT}/dist/cli.js" dap`;
    const client = await DapClient.spawnCommand("bash", ["-c", line, process.execPath]);
    await client.request("initialize", FULL_CLIENT);
    await client.request("launch", { program: join(folder, "good.elf") });
    await client.breakIn("context_switch");
    expect(await client.run()).toMatchObject({ reason: "function breakpoint" });
    await client.close();
  });

  it.each(["run", "check"])("%s names the cap if it is too small", (command) => {
    const { status, stderr } = shell(`ulimit -c 0 -v 1300000; stubs ${command} good.elf`);
    expect({ status, stderr }).toEqual({
      status: 2,
      stderr: expect.stringMatching(/^stubs: "ulimit -v" allows 1300000 .*\n$/),
    });
  });
});
