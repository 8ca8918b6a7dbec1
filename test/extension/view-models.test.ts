import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { TerminalText, withoutAnswers } from "../../src/extension/debug/terminal-text";
import type { StateBody } from "../../src/adapter/protocol";
import { hexDump } from "../../src/extension/debug/hex-dump";
import { formatTime, momentAt, timeAt } from "../../src/extension/machine-clock";
import { plainText } from "../../src/extension/plain-text";
import { chromeTrace } from "../../src/extension/views/chrome-trace";
import { arrangeStacks, stackKey } from "../../src/extension/views/stack-order";
import { threadRows } from "../../src/extension/views/thread-rows";
import { fetchUpToPresent, keepInView, recentRange } from "../../src/extension/views/timeline-range";
import { panned, zoomed } from "../../src/extension/webviews/timeline-layout";
import { stack, thread, timeline } from "./samples";

describe("the Threads tree", () => {
  const state: StateBody = {
    running: false,
    moment: 0,
    time: 0,
    switches: 1,
    cores: [
      { id: 0, thread: 100, state: "running" },
      { id: 1, thread: null, state: "off" },
    ],
    threads: [
      thread(100, "running"),
      thread(101, "ready"),
      thread(102, "ready"),
      thread(103, "waiting"),
      thread(104, "ended"),
    ],
    readyList: [102, 101],
    waitingQueues: [{ name: "mutex", threads: [103] }],
    notes: [],
  };

  it("lists cores, queues in their order, and the rest", () => {
    expect(threadRows(state).map(({ label, children }) => [label, ...children!.map((row) => row.label)])).toEqual([
      ["Cores", "Core 0: app[0]", "Core 1"],
      ["Ready list", "1. app[2]", "2. app[1]"],
      ["Waiting in mutex", "1. app[3]"],
      ["Other threads", "app[4]"],
    ]);
  });

  it("gives a thread one colour wherever it is", () => {
    const [cores, ready] = threadRows({ ...state, readyList: [100, 101] });
    expect(ready.children![0].icon!.color).toBe(cores.children![0].icon!.color);
    expect(ready.children![1].icon!.color).not.toBe(cores.children![0].icon!.color);
  });

  it("shows a broken ready list as it is", () => {
    const rows = threadRows({ ...state, readyList: [101, 104, 101], readyListProblem: "It has a cycle." })[1].children!;
    expect(rows.map(({ label }) => label)).toEqual(["It has a cycle.", "1. app[1]", "2. app[4]", "3. app[1]"]);
    expect(rows[2].description).toBe("ended");
    expect(new Set(rows.map(({ id }) => id)).size).toBe(rows.length);
  });
});

describe("the order of stacks", () => {
  it("keeps both sides of a switch in their columns while the pointer crosses", () => {
    const other = stack(101, { cores: [0] });
    const before = arrangeStacks([other, stack(105, { cores: [1] }), stack(102, { otherSideOf: 1 })], {
      core: 1,
      pinned: [],
      previous: [],
    });
    const after = arrangeStacks([other, stack(102, { cores: [1] }), stack(105, { otherSideOf: 1 })], {
      core: 1,
      pinned: [],
      previous: before.map(stackKey),
    });
    expect(before.map(({ thread }) => thread)).toEqual([105, 102, 101]);
    expect(after.map(({ thread }) => thread)).toEqual([105, 102, 101]);
  });

  it("puts pinned threads before the other cores", () => {
    const stacks = [stack(100, { cores: [0] }), stack(101, { cores: [1] }), stack(107)];
    expect(arrangeStacks(stacks, { core: 0, pinned: [107], previous: [] }).map(({ thread }) => thread)).toEqual([
      100, 107, 101,
    ]);
  });
});

describe("the timeline's range", () => {
  const everything = { start: 0, end: 10_000 };

  it("is at first the last few spans", () => {
    expect(recentRange(timeline(100), everything)).toEqual({ start: 9000, end: 10_040 });
  });

  it("shows some of the future after going back", () => {
    expect(recentRange(timeline(100, { now: 5000 }), everything)).toEqual({ start: 4100, end: 5450 });
  });

  it("narrows in on spans that are summed up", () => {
    const lanes = [[{ start: 0, end: 10_000, thread: 100, switches: 1000 }]];
    expect(recentRange(timeline(100, { lanes }), everything).start).toBe(9900);
  });

  it("has no future while the kernel runs on between the requests", async () => {
    const asked: unknown[] = [];
    const request = async (range?: object) => {
      const last = 10_000 * asked.push(range);
      return timeline(100, {
        now: last,
        last,
        ...(!range && { lanes: [[{ ...everything, thread: 1, switches: 100 }]] }),
      });
    };
    expect(await fetchUpToPresent(request, "recent")).toMatchObject({
      body: { now: 10_000, last: 10_000 },
      range: { start: 9000, end: 10_040 },
    });
    expect(asked).toEqual([undefined, { start: 9000, end: 10_000 }, { start: 9000, end: 10_000 }]);
  });

  it("leaves out most of the boot", () => {
    const lanes = [
      [
        { start: 0, end: 9200, thread: null },
        { start: 9200, end: 10_000, thread: 100 },
      ],
    ];
    expect(recentRange(timeline(100, { lanes }), everything).start).toBe(9100);
  });

  it("follows the present only when that leaves it", () => {
    expect(keepInView({ start: 100, end: 200 }, 150)).toEqual({ start: 100, end: 200 });
    expect(keepInView({ start: 100, end: 200 }, 1000)).toEqual({ start: 920, end: 1020 });
  });

  it("stays whole, open and on the history under any zooming and panning", () => {
    const history = { start: 500, end: 1e10 };
    const moves = fc.array(fc.tuple(fc.boolean(), fc.integer({ min: -40, max: 40 }), fc.integer({ min: 0, max: 100 })));
    const property = fc.property(moves, (list) => {
      let range = history;
      for (const [isZoom, amount, percent] of list) {
        const width = range.end - range.start;
        range = isZoom
          ? zoomed(range, 2 ** amount, range.start + (width * percent) / 100, history)
          : panned(range, amount * width, history);
        expect([range.start, range.end].every(Number.isSafeInteger)).toBe(true);
        expect(range.start).toBeGreaterThanOrEqual(history.start);
        expect(range.start).toBeLessThan(Math.min(range.end, history.end));
      }
    });
    fc.assert(property, { seed: 1 });
  });
});

describe("machine time", () => {
  it("is interpolated between the clock's readings, both ways", () => {
    const clock: [number, number][] = [
      [0, 0],
      [100, 1000],
      [110, 51_000],
    ];
    expect([50, 105, 500].map((moment) => timeAt(clock, moment))).toEqual([500, 26_000, 51_000]);
    expect(momentAt(clock, 26_000)).toBe(105);
  });

  it("has the digits that its use needs", () => {
    expect([formatTime(2_488_000, 2000), formatTime(3e9, 1e9), formatTime(1234), formatTime(0)]).toEqual([
      "2.488 ms",
      "3 s",
      "1.23 µs",
      "0 ns",
    ]);
  });
});

it("exports spans as complete events and marks as instants, in microseconds", () => {
  const body = timeline(2, { marks: [{ moment: 150, core: 0, kind: "exit", label: "b ended" }] });
  expect(
    chromeTrace(
      body,
      new Map([
        [100, "a"],
        [101, "b"],
      ]),
    ).traceEvents,
  ).toMatchObject([
    { ph: "M", name: "process_name" },
    { ph: "M", name: "thread_name", tid: 2, args: { name: "Core 0" } },
    { ph: "X", name: "a", tid: 2, ts: 0, dur: 1 },
    { ph: "X", name: "b", tid: 2, ts: 1, dur: 1 },
    { ph: "i", name: "b ended", cat: "exit", tid: 2, ts: 1.5 },
  ]);
});

it("dumps memory in aligned rows", () => {
  expect(hexDump(0xb8000n, Buffer.from("Stack\0\x7f and heap!\n"))).toEqual([
    "000b8000  53 74 61 63 6b 00 7f 20  Stack.. ",
    "000b8008  61 6e 64 20 68 65 61 70  and heap",
    "000b8010  21 0a                    !.",
  ]);
});

it("keeps guest text from becoming a link or an icon", () => {
  const text = "[click](command:workbench.action.quit) $(bug)";
  expect(plainText(text)).not.toMatch(/\]\(|\$\(/);
  expect(plainText(text).replaceAll("\u200b", "")).toBe(text);
});

it("keeps a kernel's colours for the terminal, but no string that would steer it, however the output is cut", () => {
  const output = "a\x1b[31mb\n\x1b]52;c;eA==\x07c\x1bP+q\x1b\\d\x9d\x1b\0]e";
  for (let cut = 0; cut <= output.length; cut++) {
    const terminal = new TerminalText();
    expect(terminal.toShow(output.slice(0, cut)) + terminal.toShow(output.slice(cut))).toBe(
      "a\x1b[31mb\r\nc\x1b\\d\0]e",
    );
  }
  expect(withoutAnswers("x\x1b[12;3R\x1b[A")).toBe("x\x1b[A");
});
