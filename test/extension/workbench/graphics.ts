import { describe, it } from "vitest";
import { graphicsKernel } from "../../support/graphics-kernels";
import { scratchFolder } from "../../support/scratch";
import { configure, copyOfExample, eventually, type Shared } from "./support";

const PADDLE_LINE = 445;

export function graphicsSuite(shared: Shared) {
  describe("a graphical kernel", () => {
    it("follows the mouse, goes back to an earlier picture, and leads from a pixel to its line", async () => {
      const workbench = shared();
      const { page } = workbench;
      await workbench.openFolder(copyOfExample("graphics"));
      await workbench.run("StuBS: Debug Kernel");
      await workbench.choose("Run make");
      let view = await workbench.webview("Screen");
      let canvas = view.locator("canvas");
      const paddle = () =>
        canvas.evaluate((node: HTMLCanvasElement, line) => {
          const { data } = node.getContext("2d")!.getImageData(0, line, node.width, 1);
          return data.indexOf(0xe0) / 4;
        }, PADDLE_LINE);
      await eventually(paddle).toBe(272);

      await view.locator(".wants-mouse").waitFor();
      const box = (await canvas.boundingBox())!;
      await page.mouse.click(box.x + 20, box.y + 20);
      await view.getByText("Esc gives the mouse back").waitFor();
      await page.mouse.move(box.x + 70, box.y + 20);
      await eventually(paddle).toBeGreaterThan(300);

      // On a laptop a stop covers the screen, and Continue brings it back.
      const screenTab = page.locator(".tab.active", { hasText: /^Screen$/ });
      await workbench.press("F6");
      await workbench.stopAt(/./);
      await screenTab.waitFor({ state: "detached" });
      await workbench.toolbarButton("Continue").click();
      await screenTab.waitFor();
      await workbench.toolbarButton("Pause").click();
      await workbench.stopAt(/./);

      // This opens it beside the code.
      await workbench.run("StuBS: Show Screen");
      view = await workbench.webview("Screen");
      canvas = view.locator("canvas");
      await eventually(paddle).toBeGreaterThan(300);
      const moved = await paddle();
      const { width, height } = (await canvas.boundingBox())!;
      const position = { x: ((moved + 10) * width) / 640, y: (PADDLE_LINE * height) / 480 };
      await canvas.click({ position });
      await view.getByRole("button", { name: "Go to the Code That Drew This" }).click();
      // The pause has most likely stopped in the same line, so the test waits for the paddle's colour.
      await workbench.rowMatching(workbench.pane("Variables"), new RegExp(`colour\\s*=\\s*${0xe0e0e0}`));
      await workbench.stopAt(/rep stosl/);
      await workbench.rowMatching(workbench.pane("Call Stack"), /Painter::action/);

      await workbench.addBreakpoint("device/input.cc", /mouseMove \+=/);
      await workbench.run("StuBS: Reverse Continue");
      await workbench.stopAt(/mouseMove \+=/);
      await eventually(paddle).toBeLessThan(moved);
      await workbench.stopDebugging();
    });

    it.runIf(process.env.STUBS_SWEEP)("gets what is typed into the serial console", async () => {
      const workbench = shared();
      const launch = { type: "stubs", request: "launch", name: "K", program: graphicsKernel(), commandLine: "input=0" };
      await workbench.openFolder(
        configure(scratchFolder({ "notes.txt": "" }), { launch: { configurations: [launch] } }),
      );
      await workbench.run("Debug: Start Debugging");
      await workbench.toolbarButton("Pause").waitFor();
      await (await workbench.webview("Screen")).getByRole("button", { name: "Show Serial Console" }).click();
      await workbench.page.locator(".terminal-wrapper.active .xterm.focus").waitFor();
      await workbench.page.keyboard.type("Z");
      await workbench.run("Debug Console: Focus on Debug Console View");
      await workbench.rowMatching(workbench.page.locator(".repl"), /serial 5a/);
      await workbench.stopDebugging();
    });
  });
}
