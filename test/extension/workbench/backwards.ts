import { join } from "pathe";
import { describe, it } from "vitest";
import type { Shared } from "./support";

export function backwardsSuite(shared: Shared) {
  describe("a crash from an overwritten return address", () => {
    it.runIf(process.env.STUBS_SWEEP)(
      "leads back to the guilty line, with a data breakpoint and Reverse Continue",
      async () => {
        const workbench = shared();
        await workbench.openKernel(join(__dirname, "kernels/overflow"));
        await workbench.press("F5");
        await workbench.stopAt(/^ret/);
        await workbench.findingShown("0x414141414141");

        const variables = workbench.pane("Variables");
        await workbench.fold("Watch", "Breakpoints", "Call Stack");
        await workbench.row(variables, /^Registers/).click();
        await workbench.row(variables, /^Stack/).click();
        await workbench.chooseFromMenu(workbench.row(variables, /^rsp\+0x00.*0x414141414141/), "Break on Value Change");

        await workbench.run("StuBS: Reverse Continue");
        await workbench.stopAt(/^store64\(buffer/);
        await workbench.rowMatching(variables, /^word = ?3$/);
        await workbench.stopDebugging();
      },
    );
  });
}
