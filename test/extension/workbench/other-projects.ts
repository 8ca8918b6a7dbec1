import { describe, expect, it } from "vitest";
import { scratchFolder } from "../../support/scratch";
import { eventually, problems, type Shared } from "./support";

export function otherProjectsSuite(shared: Shared) {
  describe("a folder that is no StuBS kernel", () => {
    it.runIf(process.env.STUBS_SWEEP)("keeps its F5, its .inc files and TypeScript's own errors", async () => {
      const workbench = shared();
      const { page } = workbench;
      const files = {
        Makefile: "hello: hello.c\n",
        "hello.c": '#include "table.inc"\nint main(void) { return 0; }\n',
        "table.inc": "1\n",
        "web/main.ts": "localStorage.ratio = 0.5;\nlet wrong: string = 1;\n",
      };
      workbench.useSettings({});
      await workbench.openFolder(scratchFolder(files));
      // Running one of its commands makes sure that the extension is active.
      await workbench.run("StuBS: Open Example");
      await page.locator(".quick-input-list", { hasText: "context-switch" }).waitFor();
      await workbench.press("Escape");

      await workbench.openFile("table.inc");
      expect(await page.locator("#status\\.editor\\.mode").innerText()).toMatch(/Plain Text/);
      await workbench.openFile("hello.c");
      await workbench.press("F5");
      await page.locator(".quick-input-list", { hasText: "Install an extension for C" }).waitFor();
      expect(await page.locator(".monaco-workbench").innerText()).not.toMatch(/StuBS/);
      await workbench.press("Escape");

      await workbench.openFile("web/main.ts");
      await workbench.run("Problems: Focus on Problems View");
      await eventually(() => problems(workbench)).toEqual([expect.stringMatching(/not assignable.* ts /)]);
    });
  });
}
