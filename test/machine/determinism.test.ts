import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { Dispose, Machine, Snapshot } from "../../src/machine/types";
import { SWEEP } from "../support/sweep";
import { guest, stateOf } from "./guests";

const RUNS = 4 * SWEEP;
const END = 400_000;
const KEY_MOMENTS = [90_000, 170_001, 290_500];

/** Makes one run of at most `limit` steps, and presses the keys that are due. */
function advance(machine: Machine, limit: number, more = {}) {
  const { moment } = machine;
  const untilMoment = Math.min(moment + limit, ...KEY_MOMENTS.filter((key) => key > moment), END);
  const stop = machine.run({ untilMoment, ...more });
  expect(["limit", "probe", "stepped"]).toContain(stop.kind);
  if (machine.moment > moment && KEY_MOMENTS.includes(machine.moment))
    machine.send({ kind: "keys", scancodes: [0x1e] });
}

function runTo(machine: Machine, moment: number) {
  while (machine.moment < moment) advance(machine, moment - machine.moment);
  return stateOf(machine);
}

const action = fc.record({
  kind: fc.constantFrom(
    "run",
    "run",
    "run",
    "time",
    "step",
    "execute",
    "watch",
    "events",
    "remove",
    "snapshot",
    "restore",
    "trial",
  ),
  number: fc.nat(40_000),
  stops: fc.boolean(),
});
const setUp = fc.record({
  cores: fc.integer({ min: 1, max: 5 }),
  seed: fc.oneof(fc.constant(0), fc.nat()),
  tiering: fc.constantFrom("adaptive" as const, "eager" as const),
});

describe.each([64, 32] as const)("a busy %i-bit kernel", (bits) => {
  const kernel = guest(["busy"], bits);

  function perform(machine: Machine, { kind, number, stops }, probes: Dispose[], snapshots: Snapshot[]) {
    const core = number % machine.cores.length;
    const probe = () => stops;
    const range = {
      address: kernel.at("shared") + (number % 40),
      size: 1 + (number % 7),
      read: number % 3 > 0,
      write: true,
    };
    if (kind === "run") advance(machine, number);
    if (kind === "time") advance(machine, END, { untilTime: machine.time + number });
    if (kind === "step") for (let count = number % 20; count > 0; count--) advance(machine, END, { stepCore: core });
    if (kind === "execute") probes.push(machine.onExecute(machine.cores[core].pc, probe));
    if (kind === "watch") probes.push(machine.onAccess(range, probe));
    if (kind === "events") {
      machine.cores[core].stackLimit = machine.cores[core].sp;
      probes.push(
        machine.onStackLoad(probe),
        machine.onStackLimit(probe),
        machine.onException(probe),
        machine.onInterrupt(probe),
      );
    }
    if (kind === "remove") probes.splice(0, 1 + (number % 4)).forEach((dispose) => dispose());
    if (kind === "snapshot") snapshots.push(machine.snapshot());
    if (kind === "restore") machine.restore(snapshots[number % snapshots.length]);
    if (kind === "trial") {
      machine.trial(core, (trial) => {
        trial.memory.write(kernel.at("patched") + 1, Uint8Array.of(number));
        for (let count = number % 300; count > 0 && trial.step();) count--;
      });
    }
  }

  test("reaches the state of a plain interpreted run, whatever stops, probes, snapshots and trials come between", () => {
    const property = fc.property(setUp, fc.array(action, { minLength: 60, maxLength: 120 }), (options, actions) => {
      const machine = kernel.boot(options);
      const [probes, snapshots] = [[], [machine.snapshot()]];
      const seen = actions.flatMap((next) => {
        perform(machine, next, probes, snapshots);
        return next.kind === "restore" || next.kind === "step" ? [stateOf(machine)] : [];
      });
      probes.forEach((dispose: Dispose) => dispose());
      seen.push(runTo(machine, END));

      const plain = kernel.boot({ ...options, tiering: "never" });
      for (const state of seen.sort((a, b) => a.moment - b.moment)) expect(state).toEqual(runTo(plain, state.moment));
    });
    fc.assert(property, { seed: bits, numRuns: RUNS, endOnFailure: true });
  });

  test("takes a detour alike whatever comes between, and a restarted machine is like a new one", () => {
    const detour = fc.record({
      from: fc.integer({ min: 40_000, max: 80_000 }),
      length: fc.integer({ min: 1, max: 70_000 }),
      by: fc.constantFrom("waiting" as const, "interrupt" as const),
      abreast: fc.constantFrom(undefined, 0, 1),
      split: fc.constantFrom(undefined, { address: kernel.at("shared") + 32, size: 4 }),
    });
    const actions = fc.array(action, { minLength: 30, maxLength: 50 });
    const property = fc.property(setUp, detour, actions, (options, { length, ...plan }, between) => {
      const end = 200_000;
      const cores = Math.max(2, options.cores);
      const machine = kernel.boot({ ...options, cores });
      runTo(machine, plan.from);
      const planned = { ...plan, core: 0, pc: machine.cores[0].pc, until: plan.from + length };
      const straight = runTo(machine, end);

      machine.onInterrupt(() => expect.unreachable());
      machine.restart(options.seed);
      machine.detour = planned;
      const [probes, snapshots] = [[], [machine.snapshot()]];
      for (const next of between) if (machine.moment < end - 40_000) perform(machine, next, probes, snapshots);
      const plain = kernel.boot({ ...options, cores, tiering: "never" });
      plain.detour = planned;
      const last = Math.max(end, machine.moment);
      expect(runTo(machine, last)).toEqual(runTo(plain, last));

      machine.restart(options.seed);
      expect(runTo(machine, end)).toEqual(straight);
    });
    fc.assert(property, { seed: bits, numRuns: RUNS / 2, endOnFailure: true });
  });

  test("takes a key's interrupt at the same step, whether or not a probe stops there", () => {
    const [probed, plain] = [true, false].map((stops) => {
      const machine = kernel.boot({ cores: 1, seed: 0 });
      for (const moment of KEY_MOMENTS) {
        runTo(machine, moment);
        machine.onExecute(machine.cores[0].pc, () => stops && machine.moment === moment);
      }
      return runTo(machine, END);
    });
    expect(probed).toEqual(plain);
  });

  test.each([0, 7])("shows probes the same events in both tiers, whether or not they stop it (seed %i)", (seed) => {
    function events(tiering: "never" | "eager", stops: boolean) {
      const machine = kernel.boot({ cores: 3, seed, tiering });
      const log: string[] = [];
      const probe =
        (name: string) =>
        (core, ...details) => {
          log.push(JSON.stringify([name, machine.moment, machine.time, core.id, core.pc, core.sp, ...details]));
          return stops;
        };
      for (const core of machine.cores) core.stackLimit = kernel.at("side_stacks") + 512 * core.id + 512;
      machine.onExecute(kernel.at("switch"), probe("execute"));
      const probed = new Set<number>();
      machine.onDecode((pc) => {
        if (pc % 5 === seed % 5 && probed.size < probed.add(pc).size) machine.onExecute(pc, probe("execute"));
      });
      machine.onAccess({ address: kernel.at("shared.serving"), size: 1, read: false, write: true }, probe("access"));
      machine.onStackLoad(probe("load"));
      machine.onStackLimit(probe("limit"));
      machine.onException(probe("exception"));
      machine.onInterrupt(probe("interrupt"));
      runTo(machine, 120_000);
      return log;
    }
    const expected = events("never", false);
    expect(new Set(expected.map((line) => JSON.parse(line)[0])).size).toBe(6);
    expect(events("eager", false)).toEqual(expected);
    expect(events("eager", true)).toEqual(expected);
  });

  test("tells the pushes of an interrupt from those of an instruction", () => {
    const machine = kernel.boot({ cores: 1, seed: 0 });
    const [entries, writes] = [[], []];
    machine.onInterrupt((_core, _vector, _pc, { frame, cause }) => {
      if (entries.length === 0) {
        const stack = { address: frame - 2048, size: 4096, read: false, write: true };
        machine.onAccess(stack, (_, { isEntry }) => writes.push({ moment: machine.moment, isEntry }) < 0);
      }
      return entries.push(cause !== "software" && machine.moment) < 0;
    });
    runTo(machine, 100_000);
    expect(new Set(writes.map(({ isEntry }) => isEntry)).size).toBe(2);
    expect(writes.filter(({ moment, isEntry }) => isEntry !== entries.includes(moment))).toEqual([]);
  });

  test("takes another course with each seed", () => {
    const courses = [0, 1, 2, 2 ** 32 + 1].map((seed) => runTo(kernel.boot({ cores: 3, seed }), 60_000).memory);
    expect(new Set(courses).size).toBe(courses.length);
  });
});
