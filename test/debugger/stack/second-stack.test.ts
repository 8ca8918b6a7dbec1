import { join } from "pathe";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { runKernel } from "../../../src/debugger";
import { coreFrames } from "../../../src/debugger/stack";
import { buildSecondStackKernel, SECOND_STACK_ROUTINES } from "../../kernels/second-stack";
import type { CppKernel } from "../../support/cpp-kernels";
import { DapClient } from "../../support/dap-client";
import { programAt } from "../../support/debug-session";
import { lacks } from "../../support/judges";
import { expectSteps, runFromStartTo } from "../../support/stepping-table";
import { bootTarget, runTo } from "../../support/target";

const OUTER = ["Worker::action", "Thread::kickoff"];

describe.skipIf(lacks("g++", "nasm", "make")).each([
  [64, "-O0"],
  [64, "-O3"],
  [32, "-O0"],
  [32, "-O3"],
] as const)("a call on a second stack, with %d bits at %s,", (bits, optimize) => {
  let kernel: CppKernel;
  let client: DapClient;
  let main: string;
  beforeAll(async () => {
    kernel = buildSecondStackKernel(bits, optimize);
    main = join(kernel.folder, "main.cc");
    client = await DapClient.launch({ program: kernel.elf, cores: 1, stopOnEntry: true });
    await client.run();
  }, 300_000);
  afterAll(() => client.close());
  const names = async (thread?: number) => (await client.frames(thread)).map(({ name }) => name);

  it("has its true callers at every instruction", () => {
    const target = bootTarget(kernel.elf);
    const { info, machine } = target;
    const [core] = machine.cores;
    const current = () => info.functionsAt(core.pc)[0].name;
    runTo(target, [info.findFunctions("Worker::action")[0].entry]);
    // Each thread's first round uses the stack above the threads, and its second round the one below.
    for (const routine of Array.from({ length: 4 }, () => SECOND_STACK_ROUTINES).flat()) {
      const { entry } = info.findFunctions(routine)[0];
      runTo(target, [entry]);
      const callerSp = BigInt(core.sp + bits / 8);
      for (; current() !== OUTER[0]; machine.run({ stepCore: 0 })) {
        const frames = coreFrames(target, 0).filter(({ kind }) => kind === "normal");
        const expected = [...(current() === "inner" ? ["inner"] : []), routine, ...OUTER];
        const where = `${current()}+${core.pc - info.functionsAt(core.pc)[0].entry} through ${routine}`;
        expect(frames.map(({ name }) => name.replace(/\.call$/, "")).join(), where).toBe(expected.join());
        expect(frames.at(-2)!.registers.rsp, where).toBe(callerSp);
      }
    }
  });

  it("is stepped over, into and out of", async () => {
    await runFromStartTo(client, main, `${SECOND_STACK_ROUTINES[0]}(top, inner)`);
    await expectSteps(
      client,
      SECOND_STACK_ROUTINES.slice(1).map((routine) => ["over", OUTER[0], `${routine}(top, inner)`]),
    );
    await expectSteps(client, [
      ["over", OUTER[0], "yielding);"],
      ["back", OUTER[0], "inline_assembly(top"],
      ["back", OUTER[0], "if_given(top"],
    ]);
    await client.breakIn("inner");
    await client.move("stubs/goToMoment", { moment: 0 });
    for (const routine of SECOND_STACK_ROUTINES) {
      expect((await client.move("continue")).reason).toBe("function breakpoint");
      for (const expected of [routine, OUTER[0]]) {
        expect((await client.move("stepOut")).reason).toBe("step");
        expect((await names())[0].replace(/\.call$/, "")).toBe(expected);
      }
    }
    await client.breakIn();
  });

  it("keeps its callers while its thread is parked, and is no thread of its own", async () => {
    await runFromStartTo(client, main, "calls + 2");
    const { threads } = await client.state();
    expect(threads.map(({ name }) => name)).toEqual(["all.workers[0]", "all.workers[1]", "all.workers[2]"]);
    expect((await names(threads[1].id)).slice(-4)).toEqual(["yielding", "in_register", ...OUTER]);
    expect(client.output("stderr")).toBe("");
  });

  it("is neither a switch nor a finding", async () => {
    const program = await programAt(kernel.elf);
    const pcs = new Set<number>();
    let isListening = false;
    const { findings, exercised } = runKernel(program, {
      cores: 1,
      seed: 0,
      checks: "all",
      until(_, model) {
        if (!isListening) model.onSwitch(({ pc }) => !pcs.add(pc));
        isListening = true;
        return model.switches > 200;
      },
    });
    expect({ findings, threads: exercised.threads }).toEqual({ findings: [], threads: 3 });
    expect([...pcs].map((pc) => program.info.functionsAt(pc)[0].name)).toContain("context_switch");
    for (const pc of pcs) expect(program.info.functionsAt(pc)[0].name).toMatch(/^context_/);
  });
});
