import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { createTarget } from "../../../src/debugger/basics/target";
import { createTimeline } from "../../../src/debugger/views/timeline/timeline";
import { Lane } from "../../../src/debugger/views/timeline/lane";
import { ThinningList } from "../../../src/debugger/views/timeline/thinning-list";
import { buildKernel } from "../../kernels/broken/kernel";
import { modelOf } from "../../support/kernel-model";

describe("a lane", () => {
  const turns = fc.array(
    fc.tuple(
      fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 5000 })),
      fc.integer({ min: 100, max: 104 }),
    ),
    { minLength: 1, maxLength: 3000, size: "max" },
  );

  it("covers the run without gaps and counts every turn, in bounded room and at any resolution", () => {
    const property = fc.property(turns, fc.integer({ min: 1, max: 300 }), (all, resolution) => {
      const lane = new Lane(128);
      let now = 10;
      for (const [length, thread] of all) {
        lane.add(now, thread);
        now += length;
      }
      const spans = lane.spans(0, now, now / resolution);
      expect(spans.map(({ start }) => start)).toEqual([0, ...spans.slice(0, -1).map(({ end }) => end)]);
      expect(spans.at(-1)?.end).toBe(now);
      expect(spans.reduce((sum, { switches = 1 }) => sum + switches, 0)).toBe(all.length + 1);
      expect(spans.length).toBeLessThanOrEqual(Math.min(128, 2 * resolution + 1));
      const recent = all.slice(-30);
      expect(
        lane
          .spans(0, now, 0)
          .slice(-recent.length)
          .map(({ start, end, thread }) => [end - start, thread]),
      ).toEqual(recent);
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it("names the thread that ran longest in a summed-up span", () => {
    const lane = new Lane();
    [[1, 100], [5, 101], [8, 102], [9, 101], [12, 100]].forEach(([start, thread]) => lane.add(start, thread)); // prettier-ignore
    expect(lane.spans(0, 100, 20)).toEqual([
      { start: 0, end: 12, thread: 101, switches: 5 },
      { start: 12, end: 100, thread: 100 },
    ]);
  });
});

it("keeps an even sample of old events, and all recent ones", () => {
  const list = new ThinningList<number>(400);
  for (let moment = 1; moment <= 100_000; moment++) list.add(moment, -moment);
  const entries = list.sample(0, 100_000, 0);
  expect(entries.filter(([moment, value]) => value !== -moment)).toEqual([]);
  const moments = entries.map(([moment]) => moment);
  expect(moments.length).toBeLessThan(400);
  expect(moments.slice(-200)).toEqual(Array.from({ length: 200 }, (_, index) => 99_801 + index));
  expect(Math.max(...moments.slice(1).map((moment, index) => moment - moments[index]))).toBeLessThan(3000);
});

it("keeps the future while the run goes back and repeats itself, and drops it for a new one", async () => {
  const { program } = await buildKernel({ base: "typescript" });
  const { kernel, machine, runSwitches } = modelOf(program, 2);
  const timeline = createTimeline(createTarget(machine, program.info), kernel);
  const view = () => timeline.view({ resolution: 100_000 });
  const run = (switches: number) => (runSwitches(switches), timeline.settle());
  const seen: { moment: number; core: number; to?: number }[] = [];
  const stopWatching = kernel.onSwitch((event) => seen.push(event) < 0);

  run(20);
  const [snapshot, saved, early] = [machine.snapshot(), kernel.save(), view()];
  run(400);
  stopWatching();
  const whole = view();
  for (const core of [0, 1]) {
    const expected = seen.slice(0, -1).filter((event) => event.core === core);
    expect(whole.lanes[core].slice(1).map(({ start, thread }) => [start, thread])).toEqual(
      expected.map(({ moment, to }) => [moment, to]),
    );
  }
  expect(whole.marks.map(({ kind, label }) => `${kind}: ${label}`)).toEqual([
    "exit: app[10] exits",
    "kill: app[9] is killed",
  ]);
  expect(whole.clock.at(-1)).toEqual([machine.moment, machine.time]);

  const goBack = () => (machine.restore(snapshot), kernel.restore(saved));
  goBack();
  expect(view()).toEqual(whole);
  run(400);
  expect(view()).toEqual(whole);
  goBack();
  timeline.truncate(machine.moment);
  expect(view()).toEqual(early);
  run(400);
  expect(view()).toEqual(whole);
});
