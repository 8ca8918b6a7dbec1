import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "pathe";
import { describe, expect, it } from "vitest";
import { loadKernel, ramSizeFor } from "../../../src/machine/firmware";
import { bootElf } from "../../support/boot";
import { lacks } from "../../support/judges";
import { Qemu } from "../../support/qemu";
import { PROJECT_ROOT, scratchFolder } from "../../support/scratch";

const MIB = 2 ** 20;
const PLAIN_KERNEL = "global startup\ndd 0x1badb002, 0, -0x1badb002\nstartup: hlt\n";

function link(source: string, layout = ". = 1M; .text : { *(.text) } .bss : { *(.bss) }") {
  const folder = scratchFolder({ "k.asm": source, "k.ld": `ENTRY(startup) SECTIONS { ${layout} }` });
  execFileSync("nasm", ["-f", "elf64", "k.asm"], { cwd: folder });
  execFileSync("ld", ["-n", "-T", "k.ld", "-o", "k", "k.o"], { cwd: folder, stdio: "pipe" });
  return join(folder, "k");
}

function load(elf: string, cores = 1, initrd?: Uint8Array) {
  const options = {
    image: readFileSync(elf),
    imageName: "k",
    cores,
    seed: 0,
    modules: initrd && [{ bytes: initrd, commandLine: "initrd" }],
  };
  const ram = Buffer.from(new ArrayBuffer(ramSizeFor(options)));
  return { ram, boot: loadKernel(options, ram) };
}

const checksum = (bytes: Uint8Array) => bytes.reduce((sum, byte) => sum + byte, 0) % 256;

describe.skipIf(lacks("nasm", "g++"))("the firmware", () => {
  it.skipIf(lacks("qemu-system-x86_64"))(
    "hands a kernel with address fields and an initrd what QEMU does",
    async () => {
      const elf = link(readFileSync(join(PROJECT_ROOT, "test/kernels/cpp/programs/multiboot.asm"), "utf8"));
      const initrd = join(scratchFolder({ initrd: "the initrd's end" }), "initrd");
      const { machine, serial } = bootElf(elf, { modules: [{ bytes: readFileSync(initrd), commandLine: "initrd" }] });
      expect(machine.run({}).kind).toBe("ended");
      expect(serial()).toMatch(/^2badb002 00000000 /);
      expect(serial()).toBe(
        await Qemu.run({ elf, extraArguments: ["-initrd", initrd] }, (qemu) => qemu.waitForSerial(/end$/)),
      );
    },
  );

  it.each([1, 8])("lists %i cores in tables with correct checksums", (cores) => {
    const { ram } = load(link(PLAIN_KERNEL), cores);
    const table = (address: number, length: number) => {
      expect(checksum(ram.subarray(address, address + length))).toBe(0);
      return ram.subarray(address, address + length);
    };
    const acpiTable = (address: number) => table(address, ram.readUInt32LE(address + 4));
    const rsdt = acpiTable(table(ram.indexOf("RSD PTR ", 0xe0000), 20).readUInt32LE(16));
    const madt = acpiTable(rsdt.readUInt32LE(36));
    const acpiIds = [];
    for (let entry = 44; entry < madt.length; entry += madt[entry + 1])
      if (madt[entry] === 0) acpiIds.push(madt[entry + 3]);

    const mpAddress = table(ram.indexOf("_MP_", 0xf0000), 16).readUInt32LE(4);
    const mp = table(mpAddress, ram.readUInt16LE(mpAddress + 4));
    const mpIds = [];
    let entries = 0;
    for (let entry = 44; entry < mp.length; entry += mp[entry] === 0 ? 20 : 8, entries++)
      if (mp[entry] === 0) mpIds.push(mp[entry + 1]);

    const ids = Array.from({ length: cores }, (_, id) => id);
    expect({ acpiIds, mpIds, entries }).toEqual({ acpiIds: ids, mpIds: ids, entries: mp.readUInt16LE(34) });
  });

  it("enters a kernel that is linked high at its physical address", () => {
    const { boot, ram } = load(link(PLAIN_KERNEL, ". = 0xc0100000; .text : AT(0x100000) { *(.text) }"));
    expect([boot.entry, ram[boot.entry]]).toEqual([0x10000c, 0xf4]);
  });

  it("gives a large kernel and its initrd room, and some to spare", () => {
    const { ram, boot } = load(link(`${PLAIN_KERNEL}section .bss\nresb ${120 * MIB}`), 1, new Uint8Array(10 * MIB));
    const module = ram.readUInt32LE(boot.ebx + 24);
    expect(ram.readUInt32LE(module)).toBeGreaterThan(121 * MIB);
    expect(ram.length - ram.readUInt32LE(module + 4)).toBeGreaterThanOrEqual(32 * MIB);
    expect(MIB + 1024 * ram.readUInt32LE(boot.ebx + 8)).toBe(ram.length);
  });

  it.each([
    ["at most 2048 MiB", PLAIN_KERNEL, ". = 0xc0100000; .text : { *(.text) }"],
    ["over the screen and the BIOS", PLAIN_KERNEL, ". = 0xb8000; .text : { *(.text) }"],
    ["entry point 0x5 lies outside", "global startup\ndd 0x1badb002, 0, -0x1badb002\nstartup equ 5", undefined],
    ["unknown flags (0x100)", "global startup\ndd 0x1badb002, 256, -0x1badb102\nstartup: hlt", undefined],
    ["address fields", "global startup\ndd 0x1badb002, 1 << 16, -0x1baeb002, 1, 2, 3, 4, 5\nstartup: hlt", undefined],
  ])("refuses a kernel with the message '%s'", (message, source, layout) => {
    expect(() => load(link(source, layout))).toThrow(message);
  });
});
