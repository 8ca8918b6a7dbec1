import { readFileSync } from "node:fs";
import { join } from "pathe";
import { describe, expect, it } from "vitest";
import {
  copyOfExample,
  eventually,
  isWhollyInView,
  screenText,
  stepInUntil,
  threadsTree,
  type Shared,
} from "./support";

export function exampleSuite(shared: Shared) {
  describe("the context-switch example", () => {
    const stacks = async () => {
      const frame = await shared().webview("Stacks");
      return frame.locator(".stack").evaluateAll((columns) =>
        columns.map((column) => ({
          name: column.querySelector("h2")!.textContent,
          isLive: !!column.querySelector(".pointer.live"),
          labels: [...column.querySelectorAll(".slot:not(.released) .label")].map((label) => label.textContent),
        })),
      );
    };
    /** Of a stop. The moments that the timeline shows on the way there are skipped. */
    const moment = async () => {
      const readout = await (
        await shared().webview("Timeline")
      )
        .locator("[role=status][aria-busy=false]")
        .textContent();
      return Number(/^Step ([\d,]+)/.exec(readout)?.[1].replaceAll(",", ""));
    };

    /** With F5 and no launch.json. The breakpoint is then removed. */
    async function runTo(file: string, place: RegExp, code: RegExp) {
      const workbench = shared();
      await workbench.openKernel(copyOfExample("context-switch"));
      await workbench.addBreakpoint(file, place);
      await workbench.press("F5");
      await workbench.stopAt(code);
      await workbench.run("Remove All Breakpoints");
      return workbench;
    }

    it("steps through toc_go into Thread.kickoff, and through context_switch into the next thread", async () => {
      const workbench = await runTo("machine/context.asm", /^toc_go:\s+mov/m, /^mov rsp/);
      await workbench.run("StuBS: Show Stacks");
      const fresh = [expect.stringContaining("Thread.kickoff"), "rdi", "rbx", "rbp", "r12", "r13", "r14", "r15"];
      await eventually(async () => (await stacks())[1]?.labels.slice(-8)).toEqual(fresh);

      await stepInUntil(workbench, /^ret/);
      expect((await workbench.step("F11")).file).toBe("thread.ts");
      await workbench.rowMatching(workbench.pane("Call Stack"), /^Thread\.kickoff/);

      await workbench.addBreakpoint("user/application.ts", /this\.counted\(count\)/);
      await workbench.press("F5");
      await workbench.stopAt(/^this\.counted\(count\);.*count = 1$/);
      await workbench.rowMatching(workbench.pane("Variables"), /^count = ?1$/);

      await workbench.run("Remove All Breakpoints");
      await workbench.addBreakpoint("machine/context.asm", /^context_switch:\s+push/m);
      const before = await threadsTree(workbench);
      await workbench.press("F5");
      await workbench.stopAt(/^push rdi/);
      await workbench.run("Remove All Breakpoints");

      await stepInUntil(workbench, /^mov rsp/);
      await eventually(async () => (await stacks())[0].labels.at(-1)).toBe("r15");
      const [current, next] = await stacks();
      expect([current.isLive, next.isLive]).toEqual([true, false]);

      await workbench.step("F11");
      await eventually(async () => (await stacks()).slice(0, 2)).toMatchObject([
        { name: current.name, isLive: false },
        { name: next.name, isLive: true },
      ]);
      await eventually(async () => (await threadsTree(workbench)).running).toContain(next.name);
      const after = await threadsTree(workbench);
      expect(before.ready).toContain(next.name);
      expect(after.ready).not.toContain(next.name);
      expect(before.ready).not.toContain(current.name);
      expect(after.ready.at(-1)).toBe(current.name);

      await workbench.run("StuBS: Step Back");
      await eventually(async () => (await stacks()).slice(0, 2)).toEqual([current, next]);
    });

    it.runIf(process.env.STUBS_SWEEP)(
      "shows a register's role, memory that stays in view while stepping, and disassembly with room",
      async () => {
        const workbench = await runTo("machine/context.asm", /^ +mov rsp, \[rsi/m, /^mov rsp/);
        const { page } = workbench;
        const register = page.locator(".view-line", { hasText: /mov\srsp,\s\[rsi/ }).getByText("rsi", { exact: true });
        const hovers = page.locator(".monaco-hover:visible");
        // An editor that is still catching up with the last step drops the hover, so the mouse may have to come again.
        const hoverAnew = async () => {
          await page.mouse.move(0, 0);
          await register.hover();
          await hovers
            .getByText("second argument")
            .waitFor({ timeout: 5000 })
            .catch(() => {});
          return hovers.allInnerTexts();
        };
        await eventually(hoverAnew).toEqual([expect.stringMatching(/rsi\s=\s0x[\da-f]+[^]*second argument/)]);

        await workbench.run("StuBS: Show Memory");
        await workbench.answer("Show the memory", "0xb8000");
        const memory = page.locator(".view-line", { hasText: /^000b8000\s+53\s0e\s74\s0e/ });
        await memory.click();
        await stepInUntil(workbench, /^ret/);
        expect((await workbench.step("F11")).file).toBe("thread.ts");
        expect(await isWhollyInView(memory.locator("span").first())).toBe(true);

        await workbench.chooseFromMenu(workbench.row(workbench.pane("Call Stack"), "Thread."), "Open Disassembly View");
        const call = page.locator(".disassembly-view .monaco-list-row", {
          hasText: /e8( \w\w){4}\s+call Scheduler\.finishSwitch/,
        });
        await eventually(() => isWhollyInView(call.first(), /call \S+/)).toBe(true);

        // With the code closed first, the locked group is the last one, and VS Code would keep it locked.
        await workbench.run("View: Close Editor");
        await workbench.run("View: Close All Editors in Group");
        await eventually(() => page.locator(".tab").count()).toBe(1);
        await page.locator(".tab").click({ button: "middle" });
        await page.locator(".editor-group-container.empty").waitFor();
        await eventually(() => page.locator(".editor-group-container.locked").count()).toBe(0);
      },
    );

    it("keeps its views live while it runs, and travels by switches, threads and the timeline", async () => {
      const workbench = await runTo("machine/context.asm", /^context_switch:\s+push/m, /^push rdi/);
      await workbench.run("StuBS: Show Screen");
      // A webview takes the focus while it loads, and a key pressed just then is lost.
      await eventually(() => screenText(workbench)).toContain("Application 0");
      await workbench.toolbarButton("Continue").click();
      await eventually(() => screenText(workbench)).toMatch(/Application 0: \d{3}[^]*\(exited\)/);
      await eventually(async () => (await threadsTree(workbench)).ready).toHaveLength(6);
      await eventually(() => workbench.rows(workbench.pane("Call Stack"))).toEqual(
        [0, 1, 2, 3].map((core) => `Core ${core} RUNNING`),
      );
      await workbench.toolbarButton("Pause").click();
      await workbench.rowMatching(workbench.pane("Call Stack"), /^Core 0: app.*paused/i);

      await workbench.run("StuBS: Show Timeline");
      await eventually(moment).toBeGreaterThan(0);
      const paused = await moment();
      await workbench.run("StuBS: Run to Next Switch");
      await eventually(moment).toBeGreaterThan(paused);
      await eventually(async () => (await workbench.stoppedAt())?.file).toBe("context.asm");
      const atSwitch = await moment();
      await workbench.run("StuBS: Back to Previous Switch");
      await eventually(moment).toBeLessThan(atSwitch);

      await workbench.run("StuBS: Run to Next Switch");
      await eventually(moment).toBe(atSwitch);
      const row = workbench.row(workbench.pane("Threads"), /3\.\sapp/);
      const [name] = /app\[\d+\]/.exec(await row.innerText())!;
      await workbench.chooseFromMenu(row, "Run Until This Thread Runs");
      await eventually(async () => (await threadsTree(workbench)).running).toContain(name);

      await workbench.row(workbench.pane("Threads"), /1\.\sapp/).click();
      await workbench.page.locator(".tab.active", { hasText: "application.ts" }).waitFor();

      const before = { moment: await moment(), screen: await screenText(workbench) };
      const timeline = await workbench.webview("Timeline");
      await timeline.locator("canvas").click({ position: { x: 100, y: 50 } });
      await timeline.locator(".toolbar").hover();
      await eventually(moment).toBeLessThan(before.moment);
      await eventually(() => screenText(workbench)).not.toBe(before.screen);
      await workbench.rowMatching(workbench.pane("Call Stack"), /^Core 0.*paused on/i);

      await workbench.run("StuBS: Export Timeline for Perfetto");
      await workbench.page
        .locator(".quick-input-widget", { hasText: "Export Timeline" })
        .getByRole("button", { name: "OK" })
        .click();
      await workbench.notification("timeline.json").waitFor();
      const { traceEvents } = JSON.parse(readFileSync(join(workbench.folder, "timeline.json"), "utf8"));
      expect(traceEvents).toContainEqual(expect.objectContaining({ ph: "X", name: "app[3]" }));
      expect(traceEvents).toContainEqual(expect.objectContaining({ ph: "i", cat: "exit" }));
      await workbench.stopDebugging();
    });
  });
}
