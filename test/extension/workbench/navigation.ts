import { describe, expect, it } from "vitest";
import { copyOfExample, eventually, type Shared } from "./support";

export function navigationSuite(shared: Shared) {
  describe("assembly navigation", () => {
    it.runIf(process.env.STUBS_SWEEP)(
      "has an outline, and leads from a label to its declaration, back, and to its uses",
      async () => {
        const workbench = shared();
        const { page } = workbench;
        const activeFile = () => page.locator(".editor-group-container.active .tab.active .label-name").innerText();
        const peeked = () => workbench.rows(page.locator(".peekview-widget .ref-tree"));
        await workbench.openKernel(copyOfExample("context-switch"));
        await workbench.openFile("machine/context.asm", /^toc_go:/m);
        await page.locator(".monaco-breadcrumbs", { hasText: "toc_go" }).waitFor();
        await workbench.press("Control+Shift+O");
        await eventually(() => workbench.rows(page.locator(".quick-input-list"))).toEqual(
          ["StackPointer", ".vtable", ".kernel", "toc_go", "context_switch"].map((name) =>
            expect.stringContaining(name),
          ),
        );
        await workbench.press("Escape");

        await workbench.press("F12");
        await eventually(activeFile).toBe("context.ts");
        // The workbench drops a key that comes before the cursor has arrived.
        await page.locator(".monaco-breadcrumbs", { hasText: /context\.ts.*toc_go/ }).waitFor();
        await workbench.press("F12");
        // TypeScript's own service adds the declaration itself, so both places may be offered.
        await eventually(async () => `${await activeFile()} ${await peeked()}`).toContain("context.asm");
        await workbench.press("Escape");

        await workbench.openFile("machine/context.asm", /^toc_go:/m);
        await workbench.press("Shift+F12");
        await eventually(peeked).toEqual(
          expect.arrayContaining(
            [/context\.asm/, /context\.ts/, /thread\.ts/].map((file) => expect.stringMatching(file)),
          ),
        );
      },
    );
  });
}
