import fc from "fast-check";
import { join } from "pathe";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import type { BreakpointRequest } from "../../src/debugger/breakpoints/types";
import type { Command } from "../../src/debugger/control/types";
import type { Program } from "../../src/debugger/program";
import { createMachine } from "../../src/machine";
import { buildCppKernel } from "../support/cpp-kernels";
import { fingerprint, openSession, programAt } from "../support/debug-session";
import { lacks } from "../support/judges";
import { PROJECT_ROOT } from "../support/scratch";
import { SWEEP } from "../support/sweep";

const RUNS = 2 * SWEEP;
const SWITCHES_UNTIL_PAUSE = 1000;
const SCREEN = 0xb8000;
const KEY_A = [0x1e, 0x9e];

type Opened = Awaited<ReturnType<typeof openSession>>;
type Input = { moment: number; keys?: number[]; cell?: number };

const ACTION = fc.oneof(
  {
    weight: 8,
    arbitrary: fc.record({
      kind: fc.constant("step"),
      direction: fc.constantFrom("in", "over", "out", "back"),
      granularity: fc.constantFrom("line", "instruction"),
      pick: fc.nat(),
    }),
  },
  {
    weight: 5,
    arbitrary: fc.record({ kind: fc.constantFrom("continue", "reverse-continue", "next-switch", "previous-switch") }),
  },
  {
    weight: 3,
    arbitrary: fc.record({ kind: fc.constantFrom("go-to-moment", "breakpoints", "keys", "edit"), pick: fc.nat() }),
  },
);

/** A run that never stops on the way, but for the user's input. */
function plainRun(program: Program, cores: number, seed: number, inputs: Input[], until: number) {
  const machine = createMachine({ image: program.image, imageName: program.path, cores, seed });
  const serial: number[] = [];
  machine.onSerial((byte) => serial.push(byte));
  for (const { moment, keys, cell } of inputs.filter((input) => input.moment <= until)) {
    machine.run({ untilMoment: moment });
    if (keys) machine.send({ kind: "keys", scancodes: keys });
    else machine.memory.write(SCREEN + 2 * cell!, Uint8Array.of(0x2a));
  }
  machine.run({ untilMoment: until });
  return { machine, serial };
}

/** Commands that could wait for ever, such as a step out of an endless loop, are paused after some switches. */
async function runBriefly({ session, machine, run }: Opened, command: Command) {
  let switches = 0;
  let pausing: NodeJS.Immediate | undefined;
  const dispose = machine.onStackLoad(() => {
    if (++switches === SWITCHES_UNTIL_PAUSE) pausing = setImmediate(() => session.pause());
    return false;
  });
  const stop = await run(command);
  dispose();
  clearImmediate(pausing);
  expect(stop.explanation ?? "").not.toContain("debugger itself");
  expect(stop.reason).not.toBe("finding");
}

async function checkAnyMixOfCommands(program: Program, functions: string[]) {
  const choices: BreakpointRequest[] = [
    ...functions.map((name) => ({ location: { kind: "function", name } }) as const),
    { location: { kind: "function", name: "context_switch" }, hitCondition: "% 3" },
    { location: { kind: "function", name: "context_switch" }, condition: "$core == 1" },
    { location: { kind: "function", name: "context_switch" }, logMessage: "{$rsp}" },
    { location: { kind: "data", access: "readWrite", name: "row", address: SCREEN + 3 * 160, size: 160, build: 1 } },
  ];
  const property = fc.asyncProperty(
    fc.constantFrom(2, 3, 4),
    fc.nat(20),
    fc.boolean(),
    fc.array(ACTION, { minLength: 30, maxLength: 30 }),
    async (cores, seed, pacing, actions) => {
      const opened = await openSession(program, { cores, seed, pacing, history: { maxSpacing: 5000 } });
      const { session, machine, history, breakpoints } = opened;
      for (let switches = 0; switches < 20; switches++) await opened.run({ kind: "next-switch" });
      let inputs: Input[] = [];
      const record = (input: Omit<Input, "moment">) =>
        (inputs = [...inputs.filter(({ moment }) => moment <= machine.moment), { moment: machine.moment, ...input }]);

      for (const [index, action] of actions.entries()) {
        if (action.kind === "step") {
          const { subjects } = session.scene;
          const subject =
            action.pick % 2
              ? subjects[action.pick % subjects.length].subject
              : { kind: "core", id: session.stop!.core };
          await runBriefly(opened, { ...action, subject } as Command);
        } else if (action.kind === "go-to-moment") {
          await runBriefly(opened, { kind: action.kind, moment: Math.max(0, history.last - (action.pick % 200_000)) });
        } else if (action.kind === "breakpoints") {
          breakpoints.replace(
            "all",
            choices.filter((_, bit) => action.pick & (1 << bit)),
          );
        } else if (action.kind === "keys") {
          record({ keys: KEY_A });
          session.send({ kind: "keys", scancodes: KEY_A });
        } else if (action.kind === "edit") {
          const cell = 24 * 80 + (action.pick % 80);
          record({ cell });
          session.edit(() => machine.memory.write(SCREEN + 2 * cell, Uint8Array.of(0x2a)));
        } else {
          await runBriefly(opened, action as Command);
        }
        if (index % 10 !== 9) continue;
        const plain = plainRun(program, cores, seed, inputs, machine.moment);
        expect(fingerprint(machine, program)).toEqual(fingerprint(plain.machine, program));
      }
    },
  );
  await fc.assert(property, { seed: 4, numRuns: RUNS, endOnFailure: true });
}

describe("any mix of steps, breakpoints, input and going back reaches the state of a plain run", () => {
  it("in the TypeScript example", async () => {
    await checkAnyMixOfCommands(await programAt(join(PROJECT_ROOT, "examples/context-switch/main.ts")), [
      "Scheduler.resume",
    ]);
  });

  it.skipIf(lacks("g++", "nasm", "make"))("with timer interrupts, semaphores and the keyboard", async () => {
    await checkAnyMixOfCommands(await programAt(buildCppKernel("preemptive-stack64").elf), [
      "work",
      "interrupt_handler",
    ]);
  });
});

describe.skipIf(lacks("g++", "nasm", "make"))("history", () => {
  const preemptive = () => programAt(buildCppKernel("preemptive-stack64").elf);
  const text = (bytes: number[]) => Buffer.from(bytes).toString();
  const runSwitches = async ({ run }: Opened, count: number) => {
    for (let switches = 0; switches < count; switches++) await run({ kind: "next-switch" });
  };

  it("replays key presses and the thread view, and prints nothing twice", async () => {
    const program = await preemptive();
    const opened = await openSession(program, { cores: 2 });
    const { session, machine, run, serial } = opened;
    while (!text(serial).includes("Sum: 210\n")) await runSwitches(opened, 10);
    session.send({ kind: "keys", scancodes: KEY_A });
    while (!text(serial).endsWith("a")) await runSwitches(opened, 1);
    const present = [fingerprint(machine, program), session.scene.kernel.threads, text(serial)];
    const { moment } = machine;

    expect((await run({ kind: "reverse-continue" })).reason).toBe("start-of-history");
    expect([machine.moment, session.debuggee.kernel.switches]).toEqual([0, 0]);
    while (machine.moment < moment) await runSwitches(opened, 1);
    expect([fingerprint(machine, program), session.scene.kernel.threads, text(serial)]).toEqual(present);
  });

  it("forgets the old future, with its key presses, after an edit", async () => {
    const opened = await openSession(await preemptive(), { cores: 2 });
    const { session, machine, history, run, serial } = opened;
    while (!text(serial).includes("Sum: 210\n")) await runSwitches(opened, 10);
    const fork = machine.moment;
    await runSwitches(opened, 5);
    session.send({ kind: "keys", scancodes: KEY_A });
    await run({ kind: "go-to-moment", moment: fork });
    session.edit(() => machine.memory.write(SCREEN, Uint8Array.of(0x2a)));
    expect(history.last).toBe(fork);
    await runSwitches(opened, 200);
    expect(text(serial)).toBe("Sum: 210\n");

    await run({ kind: "go-to-moment", moment: fork - 1 });
    expect(machine.screen().cells[0]).toBe("S".charCodeAt(0));
    await runSwitches(opened, 2);
    expect(machine.screen().cells[0]).toBe(0x2a);
  });

  describe("with little memory", () => {
    const MAX_BYTES = 6 * 2 ** 20;
    const SCRIBBLER = `
      static volatile unsigned pages[256][1024];
      extern "C" int main_ap() { return 0; }
      extern "C" void done() {}
      extern "C" int main() {
        for (unsigned round = 1;; round++) {
          for (auto& page : pages) page[0] = round;
          done();
        }
      }`;

    async function scribble(hitCondition: string) {
      const program = await programAt(buildCppKernel("example", { files: { "main.cc": SCRIBBLER } }).elf);
      const opened = await openSession(program, { history: { maxBytes: MAX_BYTES, maxSpacing: 4000 } });
      opened.breakpoints.replace("all", [{ location: { kind: "function", name: "done" }, hitCondition }]);
      return { program, ...opened };
    }

    it("keeps few snapshots, and still reaches every moment", async () => {
      // On a slow host, snapshots are so rare that they never fill the memory. With the clock stopped, they cost nothing.
      const clock = vi.spyOn(performance, "now").mockReturnValue(0);
      onTestFinished(() => clock.mockRestore());
      const { program, machine, run } = await scribble("% 150");
      const weighed = vi.spyOn(machine, "bytesHeldBy");
      await run({ kind: "continue" });
      const first = fingerprint(machine, program);
      await run({ kind: "continue" });
      expect(Math.max(...weighed.mock.results.map(({ value }) => value))).toBeGreaterThan(MAX_BYTES);
      expect(weighed.mock.results.at(-1)?.value).toBeLessThanOrEqual(MAX_BYTES);
      await run({ kind: "reverse-continue" });
      expect(fingerprint(machine, program)).toEqual(first);
    });

    it("drops its start when edits fill it, and says so", async () => {
      const { session, machine, breakpoints, run } = await scribble(">= 1");
      for (let edit = 1; edit <= 10; edit++) {
        await run({ kind: "continue" });
        session.edit(() => machine.memory.write(SCREEN, Uint8Array.of(edit)));
      }
      breakpoints.replace("all", []);
      expect((await run({ kind: "reverse-continue" })).explanation).toContain("dropped to save memory");
      expect(machine.screen().cells[0]).toBeGreaterThan(5);
    });
  });
});
