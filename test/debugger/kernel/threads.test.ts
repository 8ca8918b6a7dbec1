import { spawnSync } from "node:child_process";
import { join } from "pathe";
import { describe, expect, it } from "vitest";
import { runKernel } from "../../../src/debugger/checks";
import { buildKernel, type PatchedKernel } from "../../kernels/broken/kernel";
import { buildCppKernel } from "../../support/cpp-kernels";
import { programAt } from "../../support/debug-session";
import { lacks } from "../../support/judges";
import { modelOf } from "../../support/kernel-model";
import { PROJECT_ROOT, scratchFolder } from "../../support/scratch";

const programOf = async (kernel: PatchedKernel) => (await buildKernel(kernel)).program;
const apps = (from: number, to: number) => Array.from({ length: to - from + 1 }, (_, index) => `app[${from + index}]`);

describe("the threads of a TypeScript kernel", () => {
  const example = programOf({ base: "typescript" });

  it("are known before the first switch, in the order of the ready list and with their entry", async () => {
    const { kernel, runToFunction, readyNames, thread, runSwitches } = modelOf(await example);
    runToFunction("Scheduler.schedule");
    expect(readyNames()).toEqual(apps(0, 11));
    expect(thread("app[10]")).toMatchObject({ id: 110, state: "new", used: 72, object: { type: { name: "Quitter" } } });
    expect(kernel.parkedFrames(110)).toMatchObject([{ kind: "start", name: "Thread.kickoff" }]);
    runSwitches(11);
    expect(thread("app[10]")).toMatchObject({ id: 110, state: "running", core: 0 });
  });

  it("have the registers when parked that they get when they are back", async () => {
    const { kernel, machine, runSwitches } = modelOf(await example);
    runSwitches(14);
    const next = kernel.state().readyList!.threads[0];
    const frames = kernel.parkedFrames(next);
    expect(frames.map(({ name }) => name)).toEqual([
      "context_switch", "Thread.resume", "Dispatcher.dispatch", "Scheduler.resume", "Application.action", "Thread.kickoff",
    ]); // prettier-ignore
    runSwitches(1);
    while (machine.cores[0].pc !== frames[1].pc) machine.run({ stepCore: 0 });
    for (const register of ["rsp", "rbx", "rbp", "r12", "r13", "r14", "r15"] as const) {
      expect(frames[1].registers[register]).toBe(machine.cores[0].get(register));
    }
  });

  it("have a peak that is the lowest stack pointer of any instruction", async () => {
    const { machine, runSwitches, thread, kernel } = modelOf(await example);
    runSwitches(1);
    let lowest = Infinity;
    for (; kernel.threadOn(0) === 100; machine.run({ stepCore: 0 })) lowest = Math.min(lowest, machine.cores[0].sp);
    const { stack, peak } = thread("app[0]");
    expect(peak).toBe(stack!.end - lowest);
  });

  it("are the same after going back and running again, whatever was looked at", async () => {
    const { kernel, machine, runSwitches } = modelOf(await example, 4);
    runSwitches(3);
    const [snapshot, saved, before] = [machine.snapshot(), kernel.save(), kernel.state()];
    runSwitches(400);
    const after = kernel.state();
    machine.restore(snapshot);
    kernel.restore(saved);
    expect(kernel.state()).toEqual(before);
    for (let part = 0; part < 8; part++) {
      runSwitches(50);
      kernel.state().threads.forEach(({ id }) => kernel.parkedFrames(id));
    }
    expect(kernel.state()).toEqual(after);
  });

  it("show a ready list's cycle as one", async () => {
    const patch = [
      "main.ts",
      "  Core.startOthers();",
      "  app[11].nextInQueue = app[3];\n  Core.startOthers();",
    ] as const;
    const { kernel, runToFunction, readyNames } = modelOf(await programOf({ base: "typescript", patches: [patch] }));
    runToFunction("Scheduler.schedule");
    expect(readyNames()).toEqual(apps(0, 11));
    expect(kernel.state().readyList?.problem).toBe("It has a cycle: after app[11] comes app[3] again.");
  });

  it("need no scheduler: successors that point at each other are no ready list, and no mistake", async () => {
    const program = await programAt(join(PROJECT_ROOT, "examples/first-steps/main.ts"));
    const { kernel, runSwitches } = modelOf(program);
    runSwitches(7);
    const { threads, readyList, notes } = kernel.state();
    expect(threads.map(({ name, state }) => `${name} ${state}`)).toEqual([
      "ping ended",
      "pong parked",
      "tick parked",
      "tock running",
    ]);
    expect({ readyList, notes }).toEqual({ notes: [expect.stringMatching(/No ready list was found.*launch\.json/)] });
    expect(runKernel(program, { cores: 1, seed: 0, checks: "all" })).toMatchObject({ end: "ended", findings: [] });
  });

  it("take a hint for the ready list, and say which hint names nothing", async () => {
    const { kernel, runSwitches } = modelOf(await example, 1, {
      readyList: "app",
      threadClass: "Task",
      lifePointer: "alive",
    });
    runSwitches(2);
    expect(kernel.state().readyList).toEqual({
      name: "app",
      threads: Array.from({ length: 12 }, (_, index) => 100 + index),
    });
    expect(kernel.state().notes).toEqual([
      'launch.json names "Task" as kernel.threadClass, but the kernel has no such class.',
      'launch.json names "alive" as kernel.lifePointer, but the kernel has no such pointer.',
    ]);
  });
});

describe.skipIf(lacks("g++", "nasm", "make"))("the threads of a C++ kernel", () => {
  it.each(["toc64", "toc32"] as const)("are found through a Chain base, also as a local of main (%s)", async (base) => {
    const { kernel, runToFunction, runSwitches, readyNames, thread } = modelOf(await programOf({ base }));
    runToFunction("Scheduler::schedule");
    expect(readyNames()).toEqual([...apps(0, 2), "quitter", "killer"]);
    runSwitches(200);
    expect(
      kernel
        .state()
        .threads.filter(({ state }) => state === "ended")
        .map(({ name }) => name)
        .sort(),
    ).toEqual(["app[2]", "quitter"]);
    const { stack, id } = thread("killer");
    expect(stack!.end - stack!.start).toBe(4096);
    if (kernel.threadOn(0) === id) runSwitches(1);
    expect(kernel.parkedFrames(id).map(({ name }) => name)).toEqual([
      "toc_switch", "Coroutine::resume", "Dispatcher::dispatch", "Scheduler::resume", "Application::action", "kickoff",
    ]); // prettier-ignore
  });

  it.each([
    ["preemptive-toc32-O3", 1, "organizer.runnable", "keyboard.available"],
    ["preemptive-stack64-O3", 4, "Scheduler::readyList", "keyboard.available.waiting"],
  ] as const)("wait in semaphores, and end without a call of their own (%s)", async (base, cores, list, keyboard) => {
    const { kernel, machine, thread } = modelOf(await programOf({ base }), cores);
    machine.run({ untilTime: 30e6 });
    expect(kernel.state().readyList?.name).toBe(list);
    expect(thread("echo")).toMatchObject({ state: "waiting", waitingIn: keyboard });
    expect(["producer", "consumer", "app[4]"].map((name) => thread(name).state)).toEqual(["ended", "ended", "ended"]);
    expect(new Set(kernel.state().threads.map(({ stack }) => stack!.end - stack!.start))).toEqual(new Set([4096]));
  });

  it("end in an exit that begins with an inlined call", async () => {
    const patches = [
      ["thread/scheduler.cc", "void Scheduler::exit() {", "void Scheduler::exit() {\nInterrupts::disable();"],
    ] as const;
    const { machine, thread } = modelOf(await programOf({ base: "preemptive-stack64-O3", patches }));
    machine.run({ untilTime: 50e6 });
    expect(thread("producer").state).toBe("ended");
  });

  it("are still told apart when the kernel is stripped", async () => {
    const stripped = join(scratchFolder(), "system");
    expect(spawnSync("strip", ["-o", stripped, buildCppKernel("example").elf]).status).toBe(0);
    const program = await programAt(stripped);
    const { kernel, runSwitches } = modelOf(program, 2);
    runSwitches(60);
    expect(kernel.state().threads.map(({ name }) => name)).toEqual(
      Array.from({ length: 12 }, (_, index) => `Thread #${index + 1}`),
    );
    expect(kernel.state().notes).toEqual([expect.stringContaining("no debug information")]);
    expect(runKernel(program, { cores: 2, seed: 1, time: 10e6, checks: "all" }).findings).toEqual([]);
  });
});
