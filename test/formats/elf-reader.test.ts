import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { join } from "pathe";
import { describe, expect, it } from "vitest";
import { UserError } from "../../src/formats/diagnostic";
import { SEGMENT_TYPE, SYMBOL_TYPE, findSection } from "../../src/formats/elf";
import { parseElf, readElf } from "../../src/formats/elf-reader";
import { findMultibootHeader } from "../../src/formats/multiboot";
import { loadKernel, ramSizeFor } from "../../src/machine/firmware";
import { buildCppKernel } from "../support/cpp-kernels";
import { lacks } from "../support/judges";
import { scratchFolder } from "../support/scratch";
import { SWEEP } from "../support/sweep";

const text = (content: string) => new TextEncoder().encode(content);

function withText(length: number, offset: number, content: string) {
  const bytes = new Uint8Array(length);
  bytes.set(Buffer.from(content, "latin1"), offset);
  return bytes;
}

it.each([
  ["is empty", new Uint8Array()],
  ["is an ISO image", withText(40_000, 0x8001, "CD001")],
  ["is a disk image", withText(512, 510, "\x55\xaa")],
  ["is a Windows program", withText(100, 0, "MZ")],
  ["is a static library", text("!<arch>\nmain.o/")],
  ["is a text file", text("all: system\n\tld -o system *.o\n")],
  ["is a flat Multiboot binary", new Uint8Array(new Int32Array([0x1badb002, 0, -0x1badb002]).buffer)],
  ["is in an unknown format", new Uint8Array([1, 2, 3])],
  ["is a truncated ELF", text("\x7fEL")],
])("says that a file %s", (message, bytes) => {
  expect(() => readElf(bytes, "k")).toThrow(`k ${message}`);
});

describe.skipIf(lacks("g++", "nasm", "make"))("with the files of g++ and NASM", () => {
  const readelf = (flag: string, path: string) => execFileSync("readelf", ["-W", flag, path], { encoding: "utf8" });
  const rows = (listing: string, pattern: RegExp) => [...listing.matchAll(pattern)].map((match) => match.slice(1));
  const hex = (digits: string) => parseInt(digits, 16);
  const kernel = (variant: "example" | "toc32" = "example") =>
    new Uint8Array(readFileSync(buildCppKernel(variant).elf));

  it.each(["example", "toc32"] as const)("reads %s as readelf does", (variant) => {
    const { elf: path, settings } = buildCppKernel(variant);
    const elf = readElf(readFileSync(path), path);
    expect(elf).toMatchObject({ bits: settings.bits, warnings: [] });
    expect(elf.entry).toBe(hex(/Entry point address: +(\w+)/.exec(readelf("-h", path))![1]));

    const loads = elf.segments.filter(({ type }) => type === SEGMENT_TYPE.load);
    expect(
      loads.map((load) => [load.offset, load.virtualAddress, load.physicalAddress, load.data.length, load.memorySize]),
    ).toEqual(rows(readelf("-l", path), /LOAD +(\w+) (\w+) (\w+) (\w+) (\w+)/g).map((fields) => fields.map(hex)));
    expect(elf.sections.slice(1).map(({ name, address, offset, size }) => [name, address, offset, size])).toEqual(
      rows(readelf("-S", path), /\] (\.\S+) +\w+ +(\w+) (\w+) (\w+)/g).map(([name, ...fields]) => [
        name,
        ...fields.map(hex),
      ]),
    );
    const functions = elf.symbols.filter(({ type }) => type === SYMBOL_TYPE.function);
    expect(functions.length).toBeGreaterThan(30);
    expect(functions.map(({ value, size, sectionIndex, name }) => [value, size, sectionIndex, name])).toEqual(
      rows(readelf("-s", path), /: (\w+) +(\d+) FUNC +\w+ +\w+ +(\d+) (\S+)/g).map(([value, size, section, name]) => [
        hex(value),
        +size,
        +section,
        name,
      ]),
    );
  });

  it("names an object file, which parseElf still reads", () => {
    const bytes = readFileSync(join(buildCppKernel("example").folder, ".build/machine/context.asm.o"));
    expect(() => readElf(bytes, "context.o")).toThrow("context.o is an object file");
    expect(parseElf(bytes, "context.o").symbols.map(({ name }) => name)).toContain("context_switch");
  });

  it.each([[[]], [["-static"]]])("names a Linux program linked with %j", (flags) => {
    const folder = scratchFolder({ "main.cc": "int main() {}" });
    execFileSync("g++", [...flags, "main.cc"], { cwd: folder });
    expect(() => readElf(readFileSync(join(folder, "a.out")), "a.out")).toThrow("a.out is a Linux program");
  });

  it("calls a kernel truncated wherever it is cut", () => {
    const bytes = kernel();
    const cutAt = (length: number) =>
      void expect(() => readElf(bytes.subarray(0, length), "k")).toThrow("k is a truncated ELF file");
    [1, 15, 63, 100, bytes.length - 1].forEach(cutAt);
    fc.assert(fc.property(fc.integer({ min: 1, max: bytes.length - 1 }), cutAt), { seed: 1 });
  });

  it.each([
    ["is built for ARM64", (bytes: Uint8Array) => (bytes[18] = 183)],
    ["big-endian", (bytes: Uint8Array) => (bytes[5] = 2)],
    ["its class is 7", (bytes: Uint8Array) => (bytes[4] = 7)],
    ["wrong checksum", (bytes: Uint8Array) => bytes[findMultibootHeader(bytes)!.offset + 8]++],
    ["has no Multiboot header", (bytes: Uint8Array) => bytes[findMultibootHeader(bytes)!.offset]++],
    [
      "only a Multiboot 2 header",
      (bytes: Uint8Array) => bytes.set([0xd6, 0x50, 0x52, 0xe8], findMultibootHeader(bytes)!.offset),
    ],
  ])("explains a kernel with the message '%s'", (message, damage) => {
    const bytes = kernel();
    damage(bytes);
    expect(() => readElf(bytes, "k")).toThrow(message);
  });

  it("explains a Multiboot header that the linker put too late", () => {
    const patches = [
      { file: "boot/sections.ld", find: "KEEP(*(.multiboot))", replace: ". += 8K; KEEP(*(.multiboot))" },
    ];
    expect(() => readElf(readFileSync(buildCppKernel("example", { patches }).elf), "k")).toThrow(
      "header at byte 12288",
    );
  });

  it("loses only a section that runs past the end of the file", () => {
    const bytes = kernel();
    const view = new DataView(bytes.buffer);
    const whole = readElf(bytes, "k");
    const index = whole.sections.indexOf(findSection(whole, ".debug_line")!);
    view.setUint32(view.getUint32(40, true) + 64 * index + 24, 0x7fff_ffff, true);
    const elf = readElf(bytes, "k");
    expect(elf.warnings).toEqual(["k is damaged: section .debug_line runs past the end of the file."]);
    expect(elf.symbols).toEqual(whole.symbols);
  });

  it.each(["example", "toc32"] as const)("loads a damaged %s or refuses it with a UserError", (variant) => {
    const original = kernel(variant);
    const { offset } = findMultibootHeader(original)!;
    const symbols = findSection(readElf(original, "k"), ".symtab")!.offset;
    const near = (start: number, length: number) => fc.integer({ min: start, max: start + length - 4 });
    const place = fc.oneof(
      near(0, 64),
      near(64, 300),
      near(offset, 32),
      near(symbols, 500),
      near(original.length - 1200, 1200),
    );
    const word = fc.oneof(fc.nat(300), fc.integer(), fc.constantFrom(-1, 0x10000, 0x100000, 0x7fff_ffff));
    const ram = new Uint8Array(32 << 20);
    const survives = (damages: [number, number][], flags: number) => {
      const image = original.slice();
      const view = new DataView(image.buffer);
      view.setInt32(offset + 4, flags, true);
      view.setInt32(offset + 8, -0x1badb002 - flags, true);
      for (const [at, value] of damages) view.setInt32(at, value, true);
      try {
        const options = { image, imageName: "k", cores: 8, seed: 0 };
        expect(readElf(image, "k").symbols.length).toBeLessThan(image.length);
        expect(ramSizeFor(options)).toBeLessThanOrEqual(2 ** 31);
        expect(loadKernel(options, ram).entry).toBeLessThan(ram.length);
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        expect(error.message).toMatch(/^k [a-z]/);
      }
    };
    fc.assert(
      fc.property(fc.array(fc.tuple(place, word), { maxLength: 6 }), fc.constantFrom(0, 0, 3, 0x10000), survives),
      { seed: 1, numRuns: 1000 * SWEEP },
    );
  });
});
