import { writeFileSync } from "node:fs";
import { join } from "pathe";
import { describe, expect, it } from "vitest";
import { copyOfExample, eventually, problems, type Shared } from "./support";

/** In a browser, VS Code saves every change by itself. */
const AS_ON_THE_DESKTOP = { "files.autoSave": "off" };

export function editorSuite(shared: Shared) {
  describe("the editor", () => {
    it.runIf(process.env.STUBS_SWEEP)(
      'completes names from "stubs" without a tsconfig.json, and shows each error once while one types',
      async () => {
        const workbench = shared();
        workbench.useSettings(AS_ON_THE_DESKTOP);
        await workbench.openKernel(copyOfExample("context-switch"));
        await workbench.run("Problems: Focus on Problems View");
        await workbench.openFile("main.ts", /\n\n/);
        await workbench.page.keyboard.insertText("Core.pau");
        await eventually(() => problems(workbench)).toEqual([
          expect.stringMatching(/'pau' does not exist on type 'typeof Core'.* ts /),
        ]);
        await workbench.press("Control+Space");
        await workbench.rowMatching(workbench.page.locator(".suggest-widget"), /^pause/);
        await workbench.press("Escape");
        await workbench.run("File: Revert File");

        await workbench.openFile("main.ts", /\n\n/);
        await workbench.page.keyboard.insertText("console.log(0.5);\n");
        await eventually(() => problems(workbench)).toEqual([expect.stringMatching(/integer.*StuBS \[Ln 5, Col 13\]/)]);
        await workbench.run("File: Revert File");
        await eventually(() => problems(workbench)).toEqual([]);

        await workbench.openFile("main.ts", /\n\n/);
        await workbench.page.keyboard.insertText('const count: number = "1";\nlocalStorage;\n');
        await eventually(() => problems(workbench)).toEqual([
          expect.stringMatching(/not assignable.* ts /),
          expect.stringMatching(/localStorage.* ts /),
        ]);
        await workbench.run("File: Revert File");

        await workbench.openFile("machine/context.asm", /^toc_go:\n/m);
        await workbench.page.keyboard.insertText("push rzx, 1\n");
        await eventually(() => problems(workbench)).toEqual([expect.stringMatching(/StuBS \[Ln 23,/)]);
      },
    );

    it.runIf(process.env.STUBS_SWEEP)(
      "shows the library read-only, and takes a kernel's .inc files for NASM",
      async () => {
        const workbench = shared();
        const { page } = workbench;
        const folder = copyOfExample("context-switch");
        writeFileSync(join(folder, "slots.inc"), "SLOTS equ 7\n");
        await workbench.openKernel(folder);
        await workbench.openFile("slots.inc");
        await page.locator("#status\\.editor\\.mode", { hasText: "NASM" }).waitFor();

        await workbench.addBreakpoint("main.ts", /Core\.startOthers/);
        await workbench.press("F5");
        await workbench.stopAt(/^Core\.startOthers/);
        const inLibrary = await workbench.step("F11");
        expect(inLibrary.file).toBe("core.ts");
        await workbench.run("View: Focus Active Editor Group");
        await page.keyboard.press("x");
        await page.locator(".monaco-editor-overlaymessage", { hasText: "read-only" }).waitFor();
        expect(await workbench.stoppedAt()).toMatchObject({ file: "core.ts", line: inLibrary.line });
        expect(await page.locator(".tab.dirty").count()).toBe(0);
      },
    );
  });
}
