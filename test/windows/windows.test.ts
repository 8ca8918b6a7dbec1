/** The built command and its adapter, in the Windows build of Node. */
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { win32 } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { launcherScripts } from "../../src/extension/course/launcher-scripts";
import { buildCppKernel } from "../support/cpp-kernels";
import { FULL_CLIENT, lineOf } from "../support/dap-client";
import { lacks } from "../support/judges";
import { EXAMPLE } from "../support/typescript-kernels";
import { CLI, HOME, Wine } from "./wine";
import { share } from "../support/sweep";

describe.skipIf(lacks("wine", "g++", "nasm", "make"))("on Windows", () => {
  let wine: Wine;
  beforeAll(() => (wine = new Wine()).start());
  afterAll(() => wine.stop());

  /** Stops at a line. Gives the path of the bound breakpoint, and those of the frames. */
  async function stopAt(program: string, source: string, text: string, pathFormat = "path", spell = (path) => path) {
    const client = await wine.adapter();
    try {
      await client.request("initialize", { ...FULL_CLIENT, pathFormat });
      await client.request("launch", { program: spell(program), pacing: false, cores: 1 });
      const line = lineOf(wine.onHost(source), text);
      const [breakpoint] = await client.breakAt(spell(source), line);
      expect(breakpoint).toMatchObject({ verified: true, line });
      expect(await client.run()).toMatchObject({ reason: "breakpoint" });
      const frames = await client.frames();
      expect(frames[0].line).toBe(line);
      return [breakpoint, ...frames].map((place) => place.source?.path);
    } finally {
      await client.close();
    }
  }

  // Commands start in `HOME`, as Wine can't start a program on a share.
  describe.each(
    share(
      [
        ["the default folder", "stubs-context-switch", "file:///C:/Users/anna/stubs-context-switch"],
        ["a share, with umlauts", "\\\\server\\home\\Jörg\\Übung 4", "file://server/home/J%C3%B6rg/%C3%9Cbung%204"],
      ].toReversed(),
      2,
    ),
  )("in %s", (_, argument, uri) => {
    const folder = win32.resolve(HOME, argument);
    const file = (name: string) => `${folder}\\${name}`;

    /** Solves the assignment with the example, whose switch moves into an included file. */
    function solve() {
      cpSync(EXAMPLE, wine.onHost(folder), { recursive: true });
      const assembly = wine.onHost(file("machine\\context.asm"));
      writeFileSync(wine.onHost(file("machine\\switch.inc")), readFileSync(assembly, "utf8").replaceAll("\n", "\r\n"));
      writeFileSync(assembly, '%include "machine\\switch.inc"\r\n');
    }

    beforeAll(() => {
      expect(wine.stubs(["init", argument])).toMatchObject({ status: 0, stderr: "" });
      expect(existsSync(wine.onHost(file("main.ts")))).toBe(true);
      solve();
    });

    it("builds and runs the kernel", () => {
      expect(wine.stubs(["build", argument, "-o", file("out\\kernel.elf")])).toMatchObject({ status: 0, stderr: "" });
      const { status, stdout } = wine.stubs(["run", file("out\\kernel.elf"), "--time", "5ms", "--screen"]);
      expect(stdout).toMatch(/\d/);
      expect(status).toBe(0);
    });

    it("checks it with workers", () => {
      const options = ["--jobs", "2", "--cores", "1,2", "--seeds", "1", "--time", "1ms", "--format", "json"];
      const { status, stdout } = wine.stubs(["check", argument, ...options]);
      expect(JSON.parse(stdout).programs).toMatchObject([
        { program: file("main.ts").replaceAll("\\", "/"), status: "passed", exercised: { runs: 2 } },
      ]);
      expect(status).toBe(0);
    });

    it("passes a stage test", () => {
      const { status, stdout } = wine.stubs(["test", argument, "--stage", "1"]);
      expect({ status, stdout }).toEqual({ status: 0, stdout: expect.stringContaining("1 passed, 0 failed") });
    });

    it("stops in an included file, and names the files as the editor does", async () => {
      const source = file("machine\\switch.inc");
      const asVsCode = (path: string) => path.replace("C:", "c:");
      const paths = await stopAt(file("main.ts"), source, "mov rsp, [rdi", "path", asVsCode);
      expect(paths.slice(0, 3)).toEqual([source, source, file("thread\\thread.ts")]);
      expect(paths).toContain(file("main.ts"));
    });

    it("speaks in file URIs to a client that wants them", async () => {
      const asUri = (path: string) => path.replace(folder, uri).replaceAll("\\", "/");
      const source = file("thread\\thread.ts");
      const paths = await stopAt(file("main.ts"), source, "toc_go(this", "uri", asUri);
      expect(paths.slice(0, 2)).toEqual([asUri(source), asUri(source)]);
    });
  });

  it("runs the terminal's launcher, which passes on arguments and the exit status", () => {
    const launcher = `${HOME}\\stubs.cmd`;
    writeFileSync(wine.onHost(launcher), launcherScripts("C:\\node.exe", CLI, "win32")["stubs.cmd"]);
    const run = `child_process.spawnSync('stubs run "no such.ts"', { shell: true, stdio: "inherit" }).status`;
    const { stdout, stderr } = wine.node(["--print", run]);
    expect([stdout.trim(), stderr]).toEqual(["2", expect.stringContaining("no such.ts")]);
  });

  it("finds the sources of a C++ kernel that was built in WSL", async () => {
    const folder = "\\\\wsl.localhost\\Ubuntu\\home\\anna\\stubs";
    cpSync(buildCppKernel("example").folder, wine.onHost(folder), { recursive: true, preserveTimestamps: true });
    const source = `${folder}\\machine\\context.asm`;
    const paths = await stopAt(`${folder}\\.build\\system64`, source, "push rbx");
    expect(paths.slice(0, 2)).toEqual([source, source]);
    expect(paths).toContain(`${folder}\\user\\application.cc`);
  });
});
