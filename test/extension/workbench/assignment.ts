import { existsSync, readFileSync } from "node:fs";
import { join } from "pathe";
import { describe, expect, it } from "vitest";
import { scratchFolder } from "../../support/scratch";
import { configure, copyOfExample, eventually, type Shared } from "./support";

export function assignmentSuite(shared: Shared) {
  describe("the race search", () => {
    it("finds a missing lock, one click replays it, and one more goes to the other access", async () => {
      const workbench = shared();
      const folder = copyOfExample("context-switch", {
        "user/application.ts": [/(this.counted\(count\);)([^]*)/, "$1\n      total++;$2\nlet total = 0;\n"],
      });
      const settings = { "stubs.raceSearch.arguments": ["--cores", "4", "--seeds", "1"] };
      await workbench.openKernel(configure(folder, { settings }));
      await workbench.run("StuBS: Search for Races");
      await workbench
        .notification(/writes total.*seed 0 on 4 cores/)
        .getByRole("button", { name: "Replay" })
        .click();
      await workbench.stopAt(/total\+\+/);
      await workbench.rowMatching(workbench.pane("Race Search"), /^Replay seed \d+/);
      await workbench.rowMatching(workbench.pane("Call Stack"), /First access/i);
      await workbench.toolbarButton("Go to Other Racing Access").click();
      await workbench.rowMatching(workbench.pane("Call Stack"), /Second access/i);
      await workbench.stopDebugging();
    });
  });

  describe("the walkthrough", () => {
    it("leads from an empty folder to the first breakpoint", async () => {
      const workbench = shared();
      const { page } = workbench;
      const folder = scratchFolder();
      // By default, VS Code's own walkthrough is in front.
      workbench.useSettings({ "stubs.checkWhileTyping": false });
      await workbench.openFolder(folder);
      await workbench.run("StuBS: Getting Started");
      await page.getByRole("button", { name: "Open Example", exact: true }).click();
      await workbench.answer("Copy the example", folder);
      await page.getByRole("button", { name: "Set the Breakpoint", exact: true }).click();
      await page.locator(".glyph-margin-widgets .codicon-debug-breakpoint").waitFor();
      await page.getByText("Start the kernel", { exact: true }).click();
      await page.locator(".gettingStartedContainer").getByRole("button", { name: "Debug Kernel", exact: true }).click();
      await workbench.stopAt(/^push rdi/);
      await workbench.stopDebugging();
    });
  });

  describe("a new assignment", () => {
    it("overwrites nothing, and has stage tests that fail at first, in Testing and in the terminal", async () => {
      const workbench = shared();
      const folder = scratchFolder();
      await workbench.openFolder(folder);
      const taken = scratchFolder({ "main.ts": "mine" });
      await workbench.run("StuBS: New Assignment");
      await workbench.answer("Which assignment?", "4");
      await workbench.answer("Write the assignment", taken);
      await workbench.notification("already has main.ts").waitFor();
      expect(readFileSync(join(taken, "main.ts"), "utf8")).toBe("mine");

      await workbench.run("StuBS: New Assignment");
      await workbench.answer("Which assignment?", "4");
      await workbench.answer("Write the assignment", folder);
      await workbench.page.locator(".tab", { hasText: "README.md" }).waitFor();

      await workbench.run("Focus on Test Explorer View");
      const tests = workbench.page.locator(".test-explorer");
      await tests.locator(".monaco-tl-twistie.collapsible.collapsed").first().click();
      const stage = tests.locator('.monaco-list-row[aria-level="2"]').first();
      await workbench.chooseFromMenu(stage, "Run Test");
      await stage.locator(".codicon-testing-failed-icon").waitFor();

      await workbench.chooseFromMenu(stage, "Debug Test");
      await workbench.stopAt(/TODO: prepareContext/);
      await workbench.stopDebugging();

      await workbench.run("Terminal: Create New Terminal");
      await workbench.page.locator(".terminal-wrapper.active .xterm.focus").waitFor();
      // Only the PATH's first folder is left, so there is no Node. The terminal draws on a canvas, hence the file.
      await workbench.page.keyboard.type('(PATH="${PATH%%:*}" stubs test --stage 1; echo "status $?") >result 2>&1\n');
      const result = join(folder, "result");
      await eventually(() => (existsSync(result) ? readFileSync(result, "utf8") : "")).toMatch(/TODO[^]*status 1/);

      await workbench.run("StuBS: New Assignment");
      await workbench.answer("Which assignment?", "5");
      await workbench.answer("Add the assignment to your solution", folder);
      await workbench.page.locator(".tab", { hasText: "README-5.md" }).waitFor();
    });
  });
}
