import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "pathe";
import { describe, expect, it } from "vitest";
import {
  configure,
  copyOfExample,
  editFile,
  eventually,
  problems,
  stepInUntil,
  threadsTree,
  type Shared,
} from "./support";

export function buildingSuite(shared: Shared) {
  /** Types as a user does, and leaves the saving to F5. */
  async function type(file: string, after: RegExp, text: string) {
    await shared().openFile(file, after);
    await shared().press("End");
    await shared().page.keyboard.insertText(text);
  }

  async function expectCursorAt(file: string, pattern: RegExp) {
    const { page, folder } = shared();
    const lines = readFileSync(join(folder, file), "utf8").split("\n");
    const line = lines.findIndex((text) => pattern.test(text)) + 1;
    await page.locator(".editor-group-container.active .tab.active", { hasText: file.split("/").at(-1) }).waitFor();
    await page.locator("#status\\.editor\\.selection", { hasText: `Ln ${line},` }).waitFor();
  }

  describe("a C++ kernel", () => {
    it("is built before F5 and Restart, after one question, so that an edit is what runs", async () => {
      const workbench = shared();
      await workbench.openKernel(copyOfExample("cpp"));
      await workbench.addBreakpoint("machine/context.asm", /^context_switch:\s+push/m);
      await workbench.press("F5");
      await workbench.choose("Run make");
      await workbench.stopAt(/^push rbx/);
      await workbench.rowMatching(workbench.pane("Call Stack"), /^Scheduler::resume/);
      await workbench.run("Remove All Breakpoints");
      await eventually(async () => (await threadsTree(workbench)).ready).toContainEqual(expect.stringMatching(/^app/));
      const before = await threadsTree(workbench);
      await stepInUntil(workbench, /^pop r15/);
      await eventually(async () => (await threadsTree(workbench)).running).not.toEqual(before.running);
      await workbench.stopDebugging();

      await type("main.cc", /clearScreen/, "\nvolatile int fresh = 41;\nfresh = fresh + 1;");
      await workbench.addBreakpointHere();
      await workbench.press("F5");
      await workbench.stopAt(/^fresh = fresh \+ 1/);
      await workbench.rowMatching(workbench.pane("Variables"), /^fresh = ?41$/);

      await type("main.cc", /fresh = 41/, " fresh = 99;");
      await workbench.toolbarButton("Restart").click();
      await workbench.rowMatching(workbench.pane("Variables"), /^fresh = ?99$/);
    });

    it.runIf(process.env.STUBS_SWEEP)(
      "leads to the first error of a failed restart, and can then be stepped, restarted and stopped",
      async () => {
        const workbench = shared();
        // The check while typing finds the error in assembly too, and Problems must have it once.
        workbench.useSettings({ "editor.cursorBlinking": "solid", "workbench.startupEditor": "none" });
        await workbench.openKernel(copyOfExample("cpp"));
        await workbench.addBreakpoint("main.cc", /clearScreen/);
        await workbench.press("F5");
        await workbench.choose("Run make");
        await workbench.stopAt(/clearScreen/);

        const scheduler = join(workbench.folder, "thread/scheduler.cc");
        appendFileSync(scheduler, "int broken() { return undeclared; }\n");
        await workbench.toolbarButton("Restart").click();
        await expectCursorAt("thread/scheduler.cc", /undeclared/);
        await eventually(() => problems(workbench)).toEqual([expect.stringMatching(/undeclared.* was not declared/)]);
        await workbench.press("F10");
        await workbench.stopAt(/^TextStream title/);

        editFile(scheduler, "int broken() { return undeclared; }", "int absent();\nint broken() { return absent(); }");
        await workbench.toolbarButton("Restart").click();
        await expectCursorAt("thread/scheduler.cc", /return absent/);
        await eventually(() => problems(workbench)).toEqual([expect.stringMatching(/undefined reference to .absent/)]);
        await workbench.stopDebugging();

        // Ctrl+Shift+B runs the same task.
        editFile(scheduler, "return absent();", "return 0;");
        appendFileSync(join(workbench.folder, "machine/context.asm"), "push rzx, 1\n");
        await workbench.pick("Control+Shift+B", "make", "StuBS: make");
        await expectCursorAt("machine/context.asm", /rzx/);
        await eventually(() => problems(workbench)).toHaveLength(1);
      },
    );

    it.runIf(process.env.STUBS_SWEEP)(
      "is built without optimisation if the user takes that offer, and a restart follows a new choice",
      async () => {
        const workbench = shared();
        const folder = copyOfExample("cpp", { Makefile: ["OPTIMIZE = -O0", "OPTIMIZE = -O3"] });
        const rules = "all: $(BUILD)/system\n%-noopt:\n\t$(MAKE) BUILD=.build-noopt OPTIMIZE=-O0 $*\n";
        appendFileSync(join(folder, "Makefile"), rules);
        await workbench.openKernel(folder);
        await workbench.addBreakpoint("main.cc", /clearScreen/);
        await workbench.press("F5");
        await workbench.choose("Run make all-noopt");
        await workbench.stopAt(/clearScreen/);
        expect([".build", ".build-noopt"].map((name) => existsSync(join(folder, name)))).toEqual([false, true]);

        // This build never ends by itself, so Stop has to end both it and the session.
        appendFileSync(
          join(folder, "Makefile"),
          ".DEFAULT_GOAL = endless\nendless:\n\techo $$$$ > pid; exec sleep 1000\n",
        );
        await workbench.run("StuBS: Choose How to Build");
        await workbench.choose("Run make");
        await workbench.toolbarButton("Restart").click();
        const pidFile = join(folder, "pid");
        await eventually(() => (existsSync(pidFile) ? readFileSync(pidFile, "utf8") : "")).toMatch(/^\d+\n/);
        await workbench.stopDebugging();
        await eventually(() => existsSync(`/proc/${parseInt(readFileSync(pidFile, "utf8"))}/cwd`)).toBe(false);
      },
    );

    it.runIf(process.env.STUBS_SWEEP)(
      "is left to its own preLaunchTask, and gets a warning if it is then older than its sources",
      async () => {
        const workbench = shared();
        const launch = { type: "stubs", request: "launch", name: "Mine", stopOnEntry: true, preLaunchTask: "mine" };
        const command = "make -j2 BUILD=mine && touch -d tomorrow main.cc";
        const folder = configure(copyOfExample("cpp"), {
          launch: { configurations: [launch] },
          tasks: { version: "2.0.0", tasks: [{ label: "mine", type: "shell", command }] },
        });
        await workbench.openKernel(folder);
        await workbench.press("F5");
        await workbench.notification("main.cc").waitFor();
        await workbench.stopAt(/./);
        expect(existsSync(join(folder, ".build"))).toBe(false);
      },
    );
  });

  describe("a TypeScript kernel with a compile error", () => {
    it.runIf(process.env.STUBS_SWEEP)(
      "leads to the error at F5 and at Restart, and can then be stopped and started",
      async () => {
        const workbench = shared();
        const mistake: [string, string] = ["this.counted(count);", "this.counted(0.5);"];
        await workbench.openKernel(copyOfExample("context-switch", { "user/application.ts": mistake }));
        const application = join(workbench.folder, "user/application.ts");
        await workbench.addBreakpoint("main.ts", /Core\.startOthers/);
        await workbench.press("F5");
        await workbench.notification(/The build failed at application\.ts:\d+/).waitFor();
        await expectCursorAt("user/application.ts", /0\.5/);

        editFile(application, mistake[1], mistake[0]);
        await workbench.page.locator(".debug-toolbar").waitFor({ state: "hidden" });
        await workbench.press("F5");
        await workbench.stopAt(/^Core\.startOthers/);

        appendFileSync(join(workbench.folder, "machine/context.asm"), "push rzx, 1\n");
        await workbench.toolbarButton("Restart").click();
        await expectCursorAt("machine/context.asm", /rzx/);
        await eventually(() => problems(workbench)).toHaveLength(1);
        await workbench.stopDebugging();
      },
    );
  });
}
