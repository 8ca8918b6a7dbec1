import { copyFileSync, readFileSync } from "node:fs";
import { decode } from "fast-png";
import { join } from "pathe";
import { describe, expect, it } from "vitest";
import { modulesOf } from "../../src/host/makefile";
import { asmKernel } from "../support/asm-kernel";
import { stubs } from "../support/command";
import { buildGame, graphicsKernel } from "../support/graphics-kernels";
import { lacks } from "../support/judges";
import { grubImage, Qemu } from "../support/qemu";
import { scratchFolder } from "../support/scratch";

describe("--screenshot", () => {
  const textKernel = () => {
    const { image } = asmKernel("main:\nmov dword [0xb8002], 0x1e201edb\ncli\nhlt");
    return scratchFolder({ kernel: image, "notes.txt": "mine" });
  };

  it("draws the text screen", () => {
    const cwd = textKernel();
    expect(stubs(["run", "kernel", "--screenshot", "out/screen.png"], cwd)).toMatchObject({ status: 0, stderr: "" });
    const { width, height, data } = decode(readFileSync(join(cwd, "out/screen.png")));
    const colours = [0, 9, 17, 18].map((x) => Buffer.from(data.subarray(3 * x, 3 * x + 3)).toString("hex"));
    expect([width, height, colours]).toEqual([720, 400, ["000000", "ffff57", "ffff57", "0000a8"]]);
  });

  it("overwrites no other kind of file", () => {
    const cwd = textKernel();
    const { status, stderr } = stubs(["run", "kernel", "--screenshot", "notes.txt"], cwd);
    expect([status, readFileSync(join(cwd, "notes.txt"), "utf8")]).toEqual([2, "mine"]);
    expect(stderr).toContain("is no PNG file");
  });

  it.skipIf(lacks("g++", "nasm", "make", "qemu-system-x86_64", "grub-mkrescue", "xorriso"))(
    "saves the example's picture as QEMU shows it, and a check finds nothing",
    async () => {
      const cwd = buildGame();
      stubs(["run", "--time", "200ms", "--screenshot", "game.png"], cwd);
      const { data } = decode(readFileSync(join(cwd, "game.png")));
      const elf = grubImage(scratchFolder(), readFileSync(join(cwd, ".build/system")));
      await Qemu.run({ elf }, (qemu) =>
        qemu.waitUntil(async () => (await qemu.picture()).rgb.equals(data as Uint8Array)),
      );
      const { status, stdout } = stubs(["check", "--cores", "1", "--seeds", "1", "--keys", " "], cwd);
      expect([status, stdout]).toEqual([0, expect.stringMatching(/^\S+: passed\. 1 run .* 3 threads/)]);
    },
  );
});

describe.skipIf(lacks("g++", "nasm"))("booting from the command", () => {
  const project = () => {
    const makefile = "DISK = out/disk.img\nqemu:\n\tqemu -kernel out/kernel -initrd $(DISK)\n";
    const cwd = scratchFolder({ Makefile: makefile, "out/disk.img": "\x01", "a b": "\x02", c: "\x03" });
    copyFileSync(graphicsKernel(), join(cwd, "out/kernel"));
    return cwd;
  };
  const printedModules = (...args: string[]) =>
    stubs(["run", "--command-line", "boot", ...args], project()).stdout.match(/module .*/g);

  it("takes the Makefile's initrd, unless modules are named", () => {
    expect(printedModules()).toEqual(["module 1"]);
    expect(printedModules("--module", "a b with words", "--initrd", "c")).toEqual(["module 3", "module 2"]);
  });

  it.each([
    [["--memory", "3G"], '--memory takes a size from 2M to 2048M, not "3G"'],
    [["--module", "absent file"], "absent file does not exist"],
  ])("refuses %j", (args, message) => {
    expect(stubs(["run", ...args], project())).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });

  it("puts the settings into a replay configuration", () => {
    const cwd = project();
    const args = [
      "check",
      "--cores",
      "1",
      "--seeds",
      "1",
      "--format",
      "json",
      "--memory",
      "16",
      "--command-line",
      "planar",
    ];
    const [{ findings, notes }] = JSON.parse(stubs(args, cwd).stdout).programs;
    expect(findings[0].launch).toMatchObject({ memory: 16, commandLine: "planar", initrd: join(cwd, "out/disk.img") });
    expect(notes).toMatchObject([{ message: expect.stringContaining("planes") }]);
  });
});

describe("the initrd of a Makefile", () => {
  const makefile = "INITRD = $(BUILDDIR)/initrd.img\ninclude tools/qemu.mk\n";
  const included = "BUILDDIR ?= .build\nINITRD ?= /dev/null\nFLAGS := -initrd $(INITRD)\n";
  it.each([
    [{ ".build/initrd.img": "", ".build-noopt/initrd.img": "" }, ".build-noopt/initrd.img"],
    [{ ".build/initrd.img": "" }, ".build/initrd.img"],
    [{ "initrd/title.txt": "" }, undefined],
  ])("is found among %j", (files, expected) => {
    const folder = scratchFolder({ Makefile: makefile, "tools/qemu.mk": included, ...files });
    expect(modulesOf(join(folder, ".build-noopt/system"))).toEqual({ initrd: expected && join(folder, expected) });
  });

  it.each([
    ["$(wildcard $(DIR)/one.img)", "data/one.img"],
    ["$(abspath $(firstword $(wildcard $(DIR)/*.img)))", "data/one.img"],
    ["$(wildcard $(DIR)/one.*)", undefined],
    ["$(wildcard $(DIR)/*)", undefined],
  ])("is found through %s, unless that is ambiguous", (value, expected) => {
    const folder = scratchFolder({
      Makefile: `DIR = data\nDISK := ${value}\nqemu:\n\tqemu -initrd $(DISK)\n`,
      "data/one.img": "",
      "data/one.txt": "",
      "out/kernel": "",
    });
    expect(modulesOf(join(folder, "out/kernel"))).toEqual(
      expected ? { initrd: join(folder, expected) } : { warning: expect.stringContaining("the initrd $(DISK)") },
    );
  });

  it("may be several files with arguments, and is missed aloud", () => {
    const found = (flag: string) => {
      const folder = scratchFolder({ Makefile: `R := $(CURDIR)/a\nqemu:\n\tqemu -initrd ${flag}\n`, a: "", b: "" });
      return JSON.parse(JSON.stringify(modulesOf(join(folder, "kernel"))).replaceAll(folder, ""));
    };
    expect(found("${R}")).toEqual({ initrd: "/a" });
    expect(found('"a x y,b"')).toEqual({ modules: ["/a x y", "/b"] });
    expect(found("c.img").warning).toContain("the initrd c.img, but no such file");
  });
});
