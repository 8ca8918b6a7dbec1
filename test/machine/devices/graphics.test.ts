import { readFileSync } from "node:fs";
import { join } from "pathe";
import { describe, expect, it } from "vitest";
import { rgbOf } from "../../../src/formats/picture";
import { createMachine } from "../../../src/machine";
import type { Machine } from "../../../src/machine/types";
import { bootElf } from "../../support/boot";
import { graphicsKernel, type VideoRequest } from "../../support/graphics-kernels";
import { lacks } from "../../support/judges";
import { grubImage, Qemu, type QemuOptions } from "../../support/qemu";
import { scratchFolder } from "../../support/scratch";

const DEPTHS = [8, 15, 16, 24, 32];

function pixelsOf(machine: Machine) {
  const { picture } = machine.screen();
  return picture && { width: picture.width, height: picture.height, rgb: Buffer.from(rgbOf(picture)) };
}

/** QEMU shows each pixel of mode 13h twice in both directions. */
function halved({ width, height, rgb }: NonNullable<ReturnType<typeof pixelsOf>>) {
  const kept = rgb.filter((_, index) => Math.floor(index / 3) % 2 === 0 && Math.floor(index / 3 / width) % 2 === 0);
  return { width: width / 2, height: height / 2, rgb: Buffer.from(kept) };
}

function inQemu(elf: string, commandLine: string, isRequested: boolean): QemuOptions {
  if (isRequested) return { elf: grubImage(scratchFolder(), readFileSync(elf), commandLine) };
  return { elf, extraArguments: ["-append", commandLine] };
}

describe.skipIf(lacks("nasm", "g++", "qemu-system-x86_64", "grub-mkrescue", "xorriso"))("as in QEMU", () => {
  const cases: [way: string, request?: VideoRequest][] = [
    ...DEPTHS.map((depth): [string, VideoRequest] => ["multiboot", [0, 320, 200, depth]]),
    ...DEPTHS.map((depth): [string] => [`vbe=320,200,${depth}`]),
    ["multiboot", [0, 800, 600, 0]],
    ["multiboot", [0, 1000, 700, 16]],
    ["window", [0, 320, 200, 8]],
    ["banked=640,480,16"],
    ["bochs=400,300,24"],
    ["registers"],
    ["bios"],
  ];

  it.each(cases)("%s %j gives the same information and the same pixels", async (way, request) => {
    const elf = graphicsKernel(request);
    const { machine, serial } = bootElf(elf, { commandLine: way });
    expect(machine.run({}).kind).toBe("ended");
    const ours = pixelsOf(machine)!;
    await Qemu.run(inQemu(elf, way, request !== undefined), async (qemu) => {
      expect(serial()).toBe(await qemu.waitForSerial(/done/));
      const shown = await qemu.picture();
      const theirs = way === "registers" || way === "bios" ? halved(shown) : shown;
      expect([ours.width, ours.height]).toEqual([theirs.width, theirs.height]);
      expect(ours.rgb.findIndex((value, index) => value !== theirs.rgb[index])).toBe(-1);
    });
    expect(machine.screen().remark).toBeUndefined();
  });

  it.each<(typeof cases)[number]>([["modes"], ["multiboot", [1, 80, 25, 0]]])(
    "%s %j stays in text",
    async (way, request) => {
      const elf = graphicsKernel(request);
      const { machine, serial } = bootElf(elf, { commandLine: way });
      machine.run({});
      expect(serial()).toBe(await Qemu.run(inQemu(elf, way, !!request), (qemu) => qemu.waitForSerial(/done/)));
      expect([machine.screen().picture, machine.bootShortfall]).toEqual([undefined, undefined]);
    },
  );

  it.each([8, 48, 2048])(
    "a kernel with %i MiB finds its modules, the size in the CMOS and port 0xE9",
    async (memory) => {
      const elf = graphicsKernel();
      const folder = scratchFolder({ first: "one", second: "the other" });
      const paths = ["first", "second"].map((name) => join(folder, name));
      const modules = paths.map((path) => ({ bytes: readFileSync(path), commandLine: path }));
      const { machine, serial } = bootElf(elf, { commandLine: "boot", memory, modules });
      machine.run({});
      const extraArguments = ["-append", "boot", "-m", `${memory}`, "-initrd", paths.join(), "-debugcon", "null"];
      const theirs = await Qemu.run({ elf, extraArguments }, (qemu) => qemu.waitForSerial(/done/));
      expect(serial()).toBe(theirs.replace("done", "!done"));
      const last = memory * 2 ** 20 - 4;
      expect([machine.memory.write(last, new Uint8Array(8).fill(7)), machine.memory.readNumber(last, 4)]).toEqual([
        4, 0x07070707,
      ]);
    },
  );

  it.each([0, 1])("the mouse sends the same packets, with %i wheels", async (wheels) => {
    const elf = graphicsKernel();
    const { machine, serial } = bootElf(elf, { commandLine: `input=${wheels}` });
    const settle = () => machine.run({ untilTime: machine.time + 15e6 });
    settle();
    await Qemu.run(inQemu(elf, `input=${wheels}`, false), async (qemu) => {
      await qemu.waitForSerial(/done/);
      const button = (name: string, down: boolean) => ({ type: "btn", data: { button: name, down } });
      const steps = [
        [{ dx: 5, dy: -3, buttons: 0 }],
        [{ dx: -200, dy: 130, buttons: 0 }],
        [{ dx: 0, dy: 0, buttons: 1 }, button("left", true)],
        [{ dx: 1, dy: 1, buttons: 3 }, button("right", true)],
        [{ dx: 1, dy: 0, buttons: 3, wheel: -1 }, button("wheel-up", true)],
      ] as const;
      for (const [report, ...buttons] of steps) {
        machine.send({ kind: "mouse", wheel: 0, ...report });
        settle();
        const moves = Object.entries({ x: report.dx, y: report.dy }).map(([axis, value]) => ({
          type: "rel",
          data: { axis, value },
        }));
        await qemu.command("input-send-event", { events: [...moves, ...buttons] });
        await qemu.waitUntil(() => qemu.serial().split("mouse\n").length >= serial().split("mouse\n").length);
      }
      expect(serial().match(/mouse/g)).toHaveLength(6);
      expect(serial()).toBe(qemu.serial());
    });
  });
});

describe.skipIf(lacks("nasm", "g++"))("video memory", () => {
  it.each([["multiboot"], ["window"], ["banked=640,400,8"]])(
    "is the same for %s in each tier, and after going back",
    (way) => {
      const options = {
        image: readFileSync(graphicsKernel([0, 320, 200, 8])),
        imageName: "k",
        cores: 1,
        seed: 0,
        commandLine: way,
      };
      const [plain, compiled] = [createMachine(options, "never"), createMachine(options, "eager")];
      plain.run({});
      const end = pixelsOf(plain)!.rgb;
      const stops = [0, 0.3, 0.6, 0.9].map((share) => {
        compiled.run({ untilMoment: Math.floor(share * plain.moment) });
        return { snapshot: compiled.snapshot(), rgb: pixelsOf(compiled)!.rgb };
      });
      expect(stops[2].rgb.equals(stops[3].rgb)).toBe(false);
      for (const { snapshot, rgb } of stops.reverse()) {
        compiled.restore(snapshot);
        expect(pixelsOf(compiled)!.rgb.equals(rgb)).toBe(true);
        compiled.trial(0, (trial) => Array.from({ length: 200 }, () => trial.step()));
        expect(pixelsOf(compiled)!.rgb.equals(rgb)).toBe(true);
        compiled.run({});
        expect([compiled.moment, pixelsOf(compiled)!.rgb.equals(end)]).toEqual([plain.moment, true]);
      }
    },
  );
});
