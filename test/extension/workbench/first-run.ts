import { describe, expect, it } from "vitest";
import { scratchFolder } from "../../support/scratch";
import { copyOfExample, eventually, isWhollyInView, stepInUntil, threadsTree, type Shared } from "./support";

export function firstRunSuite(shared: Shared) {
  /** Each of these can be read, with nothing dragged, folded or scrolled. */
  async function expectInView(frames: string[]) {
    const workbench = shared();
    const threads = workbench.pane("Threads");
    await eventually(async () => (await sourceColumns()) >= 70).toBe(true);
    const things = [
      workbench.row(workbench.pane("Variables"), /^rsp/).getByText(/^0x/),
      ...frames.map((frame) => workbench.pane("Call Stack").getByText(frame, { exact: true }).first()),
    ];
    for (const thing of things) await eventually(() => isWhollyInView(thing, /^\S+/)).toBe(true);
    for (const label of [/^Core 0/, /^Core 1/, /^Core 2/, /^Core 3/, /^Ready list/])
      await eventually(() => isWhollyInView(workbench.row(threads, label))).toBe(true);
  }

  /** How many characters of the stopped line's editor lie between the line numbers and the minimap. */
  const sourceColumns = () =>
    shared().page.evaluate(() => {
      const editor = document.querySelector(".debug-top-stack-frame-line")?.closest(".monaco-editor");
      const word = editor?.querySelector(".view-line span span");
      if (!editor || !word) return 0;
      const edge = (selector: string) => editor.querySelector(selector)!.getBoundingClientRect();
      const width = edge(".minimap").left - edge(".margin").right;
      return width / (word.getBoundingClientRect().width / word.textContent!.length);
    });

  describe("a new user on a laptop", () => {
    it("is shown the example's switch, presses F9 and F5, and sees the scheduler through a switch", async () => {
      const workbench = shared();
      const { page } = workbench;
      workbench.useSettings({});
      const folder = scratchFolder();
      await workbench.openFolder(folder);
      await workbench.run("StuBS: Open Example");
      await workbench.pick(undefined, "context-switch", "context-switch");
      await workbench.answer("Copy the example", folder);
      await page.locator(".codelens-decoration", { hasText: /F9.*F5/ }).waitFor();
      await workbench.notification(/F9.*toc_go.*F5/).waitFor();
      await workbench.press("F9");
      await page.locator(".glyph-margin-widgets .codicon-debug-breakpoint").waitFor();
      await workbench.press("F5");
      await workbench.stopAt(/^mov rsp, \[rdi/);

      const order = Array.from({ length: 11 }, (_, index) => `app[${index + 1}]`);
      await eventually(async () => (await threadsTree(workbench)).ready).toEqual(order);
      await expectInView(["toc_go", "Thread.go", "Dispatcher.go", "Scheduler.schedule", "main"]);
      const breakpoints = await workbench.rows(workbench.pane("Breakpoints"));
      expect(breakpoints).toEqual([...Array(3).fill(expect.any(String)), expect.stringMatching(/^context\.asm/)]);

      await workbench.step("F10");
      await workbench.rowMatching(workbench.pane("Variables"), /^rsp = ?0x\w+ \(was 0x\w+\)/);
      await workbench.run("Remove All Breakpoints");
      await workbench.addBreakpoint("machine/context.asm", /^context_switch:\s+push/m);
      await workbench.press("F5");
      await workbench.stopAt(/^push rdi/);
      await stepInUntil(workbench, /^mov rsp/);
      const before = await threadsTree(workbench);
      await workbench.step("F11");
      await eventually(async () => (await threadsTree(workbench)).running).not.toEqual(before.running);
      await expectInView(["context_switch", "Thread.kickoff"]);

      // The other views take one click, and leave the scheduler in view.
      expect(await isWhollyInView((await workbench.webview("Timeline")).getByText("Now", { exact: true }))).toBe(true);
      for (const view of ["Screen", "Stacks"]) {
        await workbench.toolbarButton(`Show ${view}`).click();
        await (await workbench.webview(view)).locator("main").waitFor();
        expect(await isWhollyInView(workbench.row(workbench.pane("Threads"), /^Ready list/))).toBe(true);
        expect((await workbench.stoppedAt())?.file).toBe("context.asm");
      }

      // The views come back after a reload, rather than an empty locked group.
      await workbench.stopDebugging();
      await Promise.all([page.waitForEvent("load"), workbench.run("Developer: Reload Window").catch(() => {})]);
      await (await workbench.webview("Stacks")).getByRole("button", { name: "Debug Kernel" }).waitFor();
      expect(await page.locator(".editor-group-container.empty").count()).toBe(0);
    });

    it.runIf(process.env.STUBS_SWEEP)(
      "sees the switch of a folder that was opened directly, and can silence one kind of finding",
      async () => {
        const workbench = shared();
        const swapped: [string, string] = ["thread\n    pop r15\n    pop r14", "thread\n    pop r14\n    pop r15"];
        const folder = copyOfExample("context-switch", { "machine/context.asm": swapped });
        workbench.useSettings({ "stubs.silencedFindings": ["switch"], "stubs.checkWhileTyping": false });
        await workbench.openFolder(folder);
        await workbench.page.locator(".codelens-decoration a", { hasText: /F9.*F5/ }).click();
        await workbench.stopAt(/^mov rsp, \[rdi/);

        await workbench.run("Remove All Breakpoints");
        await workbench.addBreakpoint("user/application.ts", /Scheduler\.exit/);
        await workbench.press("F5");
        await workbench.stopAt(/^Scheduler\.exit/);
      },
    );

    it.runIf(process.env.STUBS_SWEEP)("sees what a program has printed when it ends", async () => {
      const workbench = shared();
      const folder = scratchFolder({
        "main.ts": 'import { Core } from "stubs";\nconsole.log(`${Core.count} cores`);\n',
      });
      await workbench.openKernel(folder);
      await workbench.press("F5");
      await workbench.rowMatching(workbench.page.locator(".repl"), /^4 cores/);
    });
  });
}
