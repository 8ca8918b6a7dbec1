import { describe, it } from "vitest";
import { buildCppKernel } from "../../support/cpp-kernels";
import { scratchFolder } from "../../support/scratch";
import { configure, type Shared } from "./support";

export function interruptsSuite(shared: Shared) {
  describe("a kernel with interrupts", () => {
    it.runIf(process.env.STUBS_SWEEP)(
      "shows them in a tree, gets one on request, and travels between them",
      async () => {
        const workbench = shared();
        const { elf: program } = buildCppKernel("preemptive-stack64");
        const configurations = [
          { type: "stubs", request: "launch", name: "Kernel", program, cores: 2, stopOnEntry: true },
        ];
        await workbench.openFolder(configure(scratchFolder({ "notes.txt": "" }), { launch: { configurations } }));
        await workbench.run("Debug: Start Debugging");
        await workbench.stopAt(/./);
        await workbench.run("StuBS: Run to Next Interrupt");
        await workbench.stopAt(/push/);
        await workbench.run("StuBS: Show Interrupts");
        const tree = workbench.page.locator(".part.panel");
        await workbench.rowMatching(tree, /^APIC timer of core \d vector 32 · every 1[.\d]* ms/);
        await workbench.rowMatching(tree, /in service on core \d · taken 1 time/);

        await workbench.run("StuBS: Interrupt Here");
        await workbench.pick(undefined, "Keyboard", "Keyboard (IRQ 1)");
        await workbench.rowMatching(tree, /^Keyboard \(IRQ 1\) vector 33 · in service on core \d · taken 1 time/);
        await workbench.run("StuBS: Back to Previous Interrupt");
        await workbench.rowMatching(tree, /^Keyboard \(IRQ 1\) vector 33 .*taken 0 times/);
        await workbench.stopDebugging();
      },
    );
  });
}
