import { execFileSync } from "node:child_process";
import { join } from "pathe";
import { describe, expect, it } from "vitest";
import { eventually, screenText, type Shared } from "./support";

export function lifetimeSuite(shared: Shared) {
  describe("a kernel that reads the keyboard", () => {
    /** With no breakpoint to stop at, its screen opens by itself. */
    async function startKeyboardKernel() {
      const workbench = shared();
      await workbench.openKernel(join(__dirname, "kernels/keyboard"));
      await workbench.press("F5");
      await eventually(() => screenText(workbench)).toMatch(/^Keys: /);
      return workbench;
    }

    const adapters = () =>
      execFileSync("ps", ["-A", "-ww", "-o", "ppid=,pid=,args="], { encoding: "utf8" })
        .split("\n")
        .filter((line) => line.includes(shared().profile) && line.endsWith("cli.js dap --reusable"))
        .map((line) => line.trim().split(/\s+/).map(Number))
        .map(([extensionHost, pid]) => ({ extensionHost, pid }));

    it("gets the keys that are typed on the screen", async () => {
      const workbench = await startKeyboardKernel();
      await (await workbench.webview("Screen")).locator(".screen").click();
      await workbench.page.keyboard.press("a");
      await eventually(() => screenText(workbench)).toMatch(/^Keys: 30 158 /);

      // Its webview may load nothing but the extension's own files.
      const screen = await shared().webview("Screen");
      const policy = await screen.locator("meta[http-equiv=Content-Security-Policy]").getAttribute("content");
      expect(policy).toMatch(/^default-src 'none';/);
      expect(policy).not.toMatch(/unsafe/);
    });

    it("keeps its adapter for the next start, says so if that dies, and leaves none if VS Code is killed", async () => {
      const workbench = await startKeyboardKernel();
      const first = adapters();
      await workbench.stopDebugging();
      await workbench.press("F5");
      await workbench.toolbarButton("Pause").waitFor();
      await workbench.rowMatching(workbench.pane("Call Stack"), /Core 0/);
      expect([first.length, adapters()]).toEqual([1, first]);
      process.kill(adapters()[0].pid, "SIGKILL");
      await workbench.notification("ended unexpectedly").waitFor();
      await workbench.page.locator(".debug-toolbar").waitFor({ state: "hidden" });

      await workbench.press("F5");
      await workbench.toolbarButton("Pause").waitFor();
      await workbench.stopDebugging();
      await eventually(adapters).toHaveLength(1);
      process.kill(adapters()[0].extensionHost, "SIGKILL");
      await eventually(adapters).toEqual([]);
    });
  });
}
