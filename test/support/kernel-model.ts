import { createTarget } from "../../src/debugger/basics/target";
import { createKernelModel } from "../../src/debugger/kernel";
import type { KernelHints } from "../../src/debugger/kernel/types";
import type { Program } from "../../src/debugger/program";
import { createMachine } from "../../src/machine";

/** A machine at its first instruction, with only the kernel model watching. */
export function modelOf({ image, path, info }: Program, cores = 1, hints: KernelHints = {}) {
  const machine = createMachine({ image, imageName: path, cores, seed: 0 });
  const kernel = createKernelModel(createTarget(machine, info), hints);
  const runToProbe = (dispose: () => void) => {
    const stop = machine.run({ untilTime: machine.time + 1e9 });
    dispose();
    kernel.settle();
    if (stop.kind !== "probe") throw new Error(`The kernel did not get there: ${JSON.stringify(stop)}`);
  };
  const nameOf = (id?: number) => kernel.state().threads.find((thread) => thread.id === id)?.name;
  return {
    machine,
    kernel,
    nameOf,
    /** To just after the load of the stack pointer. */
    runSwitches(count: number) {
      const goal = kernel.switches + count;
      runToProbe(kernel.onSwitch(() => kernel.switches === goal));
    },
    runToFunction: (name: string) => runToProbe(machine.onExecute(info.findFunctions(name)[0].entry, () => true)),
    thread: (name: string) => kernel.state().threads.find((thread) => thread.name === name)!,
    readyNames: () => kernel.state().readyList?.threads.map(nameOf),
  };
}
