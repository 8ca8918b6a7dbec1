import { describe, expect, it } from "vitest";
import { screenText } from "../../../src/formats/screen";
import { bootElf } from "../../support/boot";
import { CPP_VARIANTS, buildCppKernel, cppProgram, type CppVariant } from "../../support/cpp-kernels";
import { lacks } from "../../support/judges";
import { COUNTED_TIME, PATIENCE_MS, Qemu } from "../../support/qemu";

const MILLISECOND = 1e6;
const VARIANTS = Object.keys(CPP_VARIANTS) as CppVariant[];
const KEYS = { text: "hi you", scancodes: [0x23, 0x17, 0x39, 0x15, 0x18, 0x16] };

/** How far a thread has counted depends on the machine's speed, unless it has exited. */
function comparable(cells: Uint8Array) {
  const text = screenText(cells).replace(/(Application \d+:) \d+$/gm, "$1 …");
  return { text, colours: text.split("\n").map((_, row) => cells[160 * row + 1]) };
}

describe.skipIf(lacks("qemu-system-x86_64", "g++", "clang++", "nasm", "make"))("as in QEMU", () => {
  it.each([64, 32] as const)("a %i-bit kernel sees the devices", async (bits) => {
    const files = { "main.cc": cppProgram("devices.cc"), "interrupt/handler.cc": null };
    const { elf, elf32 } = buildCppKernel("example", { bits, files });
    const { machine, serial } = bootElf(elf, { cores: 4 });
    machine.run({ untilTime: 5000 * MILLISECOND });
    const options = { elf: elf32, cores: 4, extraArguments: COUNTED_TIME };
    expect(serial()).toBe(await Qemu.run(options, (qemu) => qemu.waitForSerial(/done\n/)));
  });

  it.each(VARIANTS)("the %s kernel runs", async (variant) => {
    const { elf, elf32, settings } = buildCppKernel(variant);
    const { machine, serial } = bootElf(elf, { cores: 4 });
    expect(machine.run({ untilTime: 50 * MILLISECOND }).kind).toBe("limit");
    if (settings.preemptive)
      machine.send({ kind: "keys", scancodes: KEYS.scancodes.flatMap((code) => [code, code | 0x80]) });
    expect(machine.run({ untilTime: 100 * MILLISECOND }).kind).toBe("limit");
    expect(serial()).toMatch(settings.preemptive ? `Sum: 210\n${KEYS.text}` : /killed application/);

    await Qemu.run({ elf: elf32, cores: 4 }, async (qemu) => {
      await qemu.waitForSerial(/\n/);
      if (settings.preemptive) for (const code of KEYS.scancodes) await qemu.pressKey(code);
      await qemu.waitUntil(() => qemu.serial().length >= serial().length);
      expect(serial()).toBe(qemu.serial());
      await expect
        .poll(async () => comparable(await qemu.screen()), { timeout: PATIENCE_MS })
        .toEqual(comparable(machine.screen().cells));
    });
  });
});
