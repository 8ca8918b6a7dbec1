import { describe, expect, it } from "vitest";
import { runKernel } from "../../../src/debugger/checks";
import { typedKeys } from "../../../src/formats/scancodes";
import { INTERRUPT_MISTAKES, PLATFORMS, program, withoutTimer } from "../../kernels/broken/interrupts";
import { buildKernel } from "../../kernels/broken/kernel";
import { lacks } from "../../support/judges";
import { share } from "../../support/sweep";

const LIMITS = { cores: 1, seed: 0, time: 50e6, patience: { firstSwitch: 2e9, turns: 2e9 }, checks: "all" } as const;
const keysOf = (text = "") => typedKeys(text, "keys");

/** `STUBS_SWEEP` asks for every platform. Otherwise the platforms take turns. */
const platformsFor = (index: number) => (process.env.STUBS_SWEEP ? PLATFORMS : [PLATFORMS[index % PLATFORMS.length]]);

describe.skipIf(lacks("g++", "clang++", "nasm", "make"))("a mistake with interrupts", () => {
  share(Object.entries(INTERRUPT_MISTAKES), 3).forEach(([name, mistakeOn], index) => {
    it.each(platformsFor(index))(`${name}, in $base`, async (platform) => {
      const { kind, severity = "error", says, at, keys, ...kernel } = mistakeOn(platform);
      const { program, lineAt } = await buildKernel({ ...kernel, base: platform.base });
      const [finding] = runKernel(program, { ...LIMITS, keys: keysOf(keys) }).findings;
      expect(finding).toMatchObject({ kind, severity, message: expect.stringMatching(says) });
      expect(lineAt(finding.position)).toEqual([at[0], expect.stringContaining(at[1])]);
    });
  });

  it("is found at its cli, although a fast core has made hundreds of millions of steps since", async () => {
    const [platform] = PLATFORMS;
    const changes = program(
      platform,
      'asm volatile("cli");\nfor (;;) count = count + 1;',
      "for (;;) ping.p();",
      "",
      "volatile int count;",
    );
    const built = await buildKernel({ base: platform.base, changes });
    const [finding] = runKernel(built.program, { ...LIMITS, time: 1e9, rate: 400 }).findings;
    expect(finding.message).toMatch(/turns interrupts off here, and does not turn them on again/);
    expect(built.lineAt(finding.position)).toEqual(["main.cc", expect.stringContaining("cli")]);
  });

  it("is found in the keyboard's handler after hundreds of timer interrupts", async () => {
    const [platform] = PLATFORMS;
    const end = "Platform::endOfInterrupt();";
    const once = `static unsigned all, done;
      if (++all > 220 && context->vector == Interrupts::KEYBOARD && !done++) context->flags ^= 1;`;
    const changes = program(platform, "for (;;) keyboard.read();", "for (;;) ping.p();");
    const built = await buildKernel({
      base: platform.base,
      changes,
      patches: [["interrupt/handler.cc", end, end + once]],
    });
    const { findings } = runKernel(built.program, { ...LIMITS, time: 1e9, keys: keysOf("a".repeat(80)) });
    expect(findings).toMatchObject([{ message: expect.stringMatching(/keyboard.* with the flags changed/) }]);
  });
});

describe.skipIf(lacks("g++", "clang++", "nasm", "make"))("a kernel with interrupts", () => {
  it.each(PLATFORMS.slice(0, 2))("gets its keys, at times that the seed decides, in $base", async ({ base }) => {
    const { program } = await buildKernel({ base });
    const results = [0, 1].map((seed) => runKernel(program, { ...LIMITS, seed, keys: keysOf("hi there<Enter>") }));
    for (const result of results)
      expect(result).toMatchObject({ findings: [], serial: expect.stringContaining("hi there\n") });
    expect(results[0].time).not.toBe(results[1].time);
  });

  it.each(platformsFor(0))("may sleep until a key comes, in $base", async (platform) => {
    const changes = program(platform, "for (;;) { keyboard.read(); ping.v(); }", "for (;;) ping.p();");
    const built = await buildKernel({ base: platform.base, changes, patches: [withoutTimer(platform)] });
    expect(runKernel(built.program, LIMITS)).toMatchObject({ end: "idle", findings: [] });
  });

  it("may sleep until one particular key comes", async () => {
    const [platform] = PLATFORMS;
    const changes = program(platform, "for (;;) { keyboard.read(); ping.v(); }", "for (;;) ping.p();");
    const onlyOne = ["device/keyboard.cc", "if (index >= sizeof", "if (index != 9 || index >= sizeof"] as const;
    const built = await buildKernel({ base: platform.base, changes, patches: [withoutTimer(platform), onlyOne] });
    expect(runKernel(built.program, LIMITS)).toMatchObject({
      findings: [],
      gaps: { silentInterrupts: ["Interrupt 33 (keyboard, IRQ 1) never came."] },
    });
  });
});

it("types characters and named keys, and refuses others", () => {
  expect(keysOf("a!<ControlLeft+Delete>")).toEqual([
    [0x1e, 0x9e],
    [0x2a, 0x02, 0x82, 0xaa],
    [0x1d, 0xe0, 0x53, 0xe0, 0xd3, 0x9d],
  ]);
  for (const text of ["ä", "<Entre>"]) expect(() => keysOf(text)).toThrow(`keys cannot type "${text}"`);
});
