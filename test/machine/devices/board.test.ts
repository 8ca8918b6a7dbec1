import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { createBoard } from "../../../src/machine/devices";

const LOCAL_APIC = 0xfee00000;
const IO_APIC = 0xfec00000;
const MILLISECOND = 1e6;

/** A board whose clock the test moves. */
function bench(cores = 2) {
  const world = { time: 0, events: [] as string[], ram: new Uint8Array(1 << 20) };
  const board = createBoard({
    cores,
    ram: world.ram,
    video: { bytes: new Uint8Array(1 << 24), isUsed: false, clear() {}, mapWindow() {} },
    now: () => world.time,
    lack() {},
    sendInit: (core) => world.events.push(`init ${core}`),
    sendStartup: (core, page) => world.events.push(`startup ${core} ${page}`),
    sendNmi: (core) => world.events.push(`nmi ${core}`),
    writeSerial: (byte) => world.events.push(`serial ${byte}`),
    fail: (cause, message) => world.events.push(`${cause}: ${message}`),
  });
  const out = (port: number, ...bytes: number[]) => bytes.forEach((byte) => board.writePort(port, 1, byte));
  return { board, world, out };
}

describe("timers", () => {
  it("let an idle machine rest, and catch up when the kernel looks", () => {
    const { board, world, out } = bench();
    out(0x21, 0xff);
    expect(board.nextEvent()).toBe(Infinity);
    world.time = 60 * MILLISECOND;
    out(0x21, 0xfe);
    expect(board.hasInterrupt(0)).toBe(true);
    expect(board.hasInterrupt(1)).toBe(false);
    expect(board.nextEvent()).toBe(Infinity);
    expect(board.acknowledgeInterrupt(0)).toBe(8);
    expect(board.nextEvent()).toBeCloseTo((2 * 65536e9) / 1_193_182, -1);
  });

  it("do not drift over a day", () => {
    const { board, world, out } = bench();
    out(0x43, 0x34);
    out(0x40, 1193 & 0xff, 1193 >> 8);
    world.time = 86_400e9;
    board.advance();
    board.acknowledgeInterrupt(0);
    const periods = (board.nextEvent() * 1_193_182) / 1193e9;
    expect(periods).toBeCloseTo(Math.round(periods), 4);
    expect(board.nextEvent() - world.time).toBeLessThanOrEqual(MILLISECOND);
  });

  it("hold channel 2 while its gate is closed", () => {
    const { board, world, out } = bench();
    out(0x43, 0xb0);
    out(0x42, 1193 & 0xff, 1193 >> 8);
    world.time = 5 * MILLISECOND;
    out(0x61, 1);
    world.time += 0.9 * MILLISECOND;
    expect(board.readPort(0x61, 1) & 0x20).toBe(0);
    world.time += 0.2 * MILLISECOND;
    expect(board.readPort(0x61, 1) & 0x20).toBe(0x20);
  });

  it("ring the clock's alarm", () => {
    const { board, world, out } = bench();
    out(0x21, 0xfb);
    for (const [index, value] of [
      [0x01, 0x03],
      [0x03, 0xff],
      [0x05, 0xff],
      [0x0b, 0x22],
    ])
      board.writePort(0x70, 2, index | (value << 8));
    while (!board.hasInterrupt(0)) {
      world.time = board.nextEvent();
      board.advance();
    }
    expect([world.time, board.acknowledgeInterrupt(0)]).toEqual([3e9, 0x70]);
  });
});

it("delivers typed bytes one by one, a millisecond apart", () => {
  const { board, world, out } = bench();
  out(0x21, 0xfd);
  board.send({ kind: "keys", scancodes: [0x1e, 0x9e, 0x30] });
  const received = [];
  while (board.nextEvent() !== Infinity) {
    world.time = board.nextEvent();
    board.advance();
    received.push([world.time / MILLISECOND, board.acknowledgeInterrupt(0), board.readPort(0x60, 1)]);
    out(0x20, 0x20);
  }
  expect(received).toEqual([
    [0, 9, 0x1e],
    [1, 9, 0x9e],
    [2, 9, 0x30],
  ]);
});

it("shows the page and the cursor that the CRT registers select", () => {
  const { board, world } = bench();
  world.ram.set([65, 0x1f], 0xb8000 + 160);
  board.writePort(0x3d4, 2, 0x0d | (80 << 8));
  board.writePort(0x3d4, 2, 0x0f | (83 << 8));
  expect([...board.screen().cells.subarray(0, 2), board.screen().cursor]).toEqual([65, 0x1f, 3]);
  board.writePort(0x3d4, 2, 0x200a);
  expect(board.screen().cursor).toBeUndefined();
});

it("starts a single core, and ignores the INIT that only de-asserts", () => {
  const { board, world } = bench(4);
  board.writeDevice(0, LOCAL_APIC + 0x310, 2 << 24);
  for (const command of [0xc500, 0x8500, 0x4640]) board.writeDevice(0, LOCAL_APIC + 0x300, command);
  expect(world.events).toEqual(["init 2", "startup 2 64"]);
});

it.each([
  [/^reset: .*keyboard controller/, [[0x64, 1, 0xfe]]],
  [
    /^reset: .*keyboard controller/,
    [
      [0x64, 1, 0xd1],
      [0x60, 1, 0xde],
    ],
  ],
  [/^reset: .*port 0x92/, [[0x92, 1, 0x03]]],
  [/^reset: .*port 0xcf9/, [[0xcf9, 1, 0x06]]],
  [
    /^$/,
    [
      [0xcf8, 4, 0x8000_0400],
      [0x92, 1, 0x02],
      [0x1ce, 2, 0x0104],
      [0x80, 1, 0xff],
    ],
  ],
] as const)("answers port writes with %s", (expected, writes) => {
  const { board, world } = bench();
  for (const [port, size, value] of writes) board.writePort(port, size, value);
  expect(world.events.splice(0).join()).toMatch(expected);
  // The core stands before the instruction, and running on must give the same stop.
  const [port, size, value] = writes[writes.length - 1];
  board.writePort(port, size, value);
  expect(world.events.join()).toMatch(expected);
});

describe("under random accesses", () => {
  const PORTS = [
    0x20, 0x21, 0x40, 0x42, 0x43, 0x60, 0x61, 0x64, 0x70, 0x71, 0xa0, 0xa1, 0x3c0, 0x3c9, 0x3d4, 0x3d5, 0x3f8, 0x3f9,
    0x3fa, 0x3fc,
  ];
  const OFFSETS = [0x80, 0xb0, 0xd0, 0xf0, 0x300, 0x310, 0x320, 0x350, 0x380, 0x390, 0x3e0];
  const ADDRESSES = [IO_APIC, IO_APIC + 0x10, ...OFFSETS.map((offset) => LOCAL_APIC + offset)];
  const action = fc.record({
    kind: fc.constantFrom("in", "out", "out", "out", "read", "write", "write", "wait", "key", "take"),
    port: fc.constantFrom(...PORTS),
    address: fc.constantFrom(...ADDRESSES),
    value: fc.oneof(
      fc.nat(0x20),
      fc.nat(0xff),
      fc.integer().map((bits) => bits >>> 0),
    ),
    core: fc.nat(1),
  });
  type Action = typeof action extends fc.Arbitrary<infer Value> ? Value : never;
  const actions = fc.array(action, { minLength: 50, maxLength: 200 });

  function play({ board, world }: ReturnType<typeof bench>, script: Action[], afterEach = () => {}) {
    return script.map(({ kind, port, address, value, core }) => {
      const answer = {
        in: () => board.readPort(port, 1),
        out: () => board.writePort(port, 1, value & 0xff),
        read: () => board.readDevice(core, address),
        write: () => board.writeDevice(core, address, value),
        wait: () => (world.time += value),
        key: () => board.send({ kind: "keys", scancodes: [value & 0x7f] }),
        take: () => (board.hasInterrupt(core) ? board.acknowledgeInterrupt(core) : undefined),
      }[kind]();
      if (world.time >= board.nextEvent()) board.advance();
      afterEach();
      expect(board.nextEvent()).toBeGreaterThan(world.time);
      expect(answer ?? 0).toSatisfy((number: number) => Number.isInteger(number) && number >= 0);
      return [answer, board.nextEvent(), board.hasInterrupt(0), board.hasInterrupt(1)];
    });
  }

  it("goes on from a snapshot as it did the first time, however often it is looked at", () => {
    fc.assert(
      fc.property(actions, actions, (before, after) => {
        const subject = bench();
        const { board, world } = subject;
        play(subject, before);
        const [saved, time] = [board.save(), world.time];
        const first = [play(subject, after), board.save()];
        world.time = time;
        board.restore(saved);
        const look = () => {
          board.advance();
          board.screen();
          ADDRESSES.forEach((address) => board.peekDevice(0, address));
        };
        expect([play(subject, after, look), board.save()]).toEqual(first);
      }),
      { seed: 1, numRuns: 100 },
    );
  });
});
