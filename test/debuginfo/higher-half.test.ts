import { execFileSync } from "node:child_process";
import { join } from "pathe";
import { describe, expect, it } from "vitest";
import type { FrameState } from "../../src/debuginfo/location-types";
import { addressOf, formatAddress, wordOf } from "../../src/formats/addresses";
import type { CppChanges } from "../support/cpp-kernels";
import { askGdb } from "../support/gdb";
import { buildHigherHalfKernel, type HigherHalfBase } from "../support/higher-half";
import { lacks } from "../support/judges";
import { debugInfoOf } from "../support/target";

const BUILDS: [HigherHalfBase, CppChanges][] = [
  ["0xffffffff80000000", {}],
  ["0xffff800000000000", {}],
  ["0xffffffff80000000", { optimize: "-O3", dwarf: 2 }],
  ["0xffff800000000000", { optimize: "-O2", compiler: "clang++" }],
];

describe.skipIf(lacks("gdb", "g++", "clang++", "nasm", "make", "llvm-dwarfdump"))("debug information", () => {
  describe.each(BUILDS)("of a kernel at %s with %o", (base, changes) => {
    function load() {
      const kernel = buildHigherHalfKernel("example", base, changes);
      const info = debugInfoOf(kernel.elf);
      return { ...kernel, info, functions: info.symbols.filter(({ kind, size }) => kind === "code" && size > 0) };
    }

    it("has the globals and breakpoints where GDB has them", () => {
      const { elf, folder, info } = load();
      const names = ["app", "quitter", "killer"];
      const script = `result = [[hex(int(gdb.lookup_global_symbol(name).value().address)) for name in given],
        [hex(place.pc) for place in gdb.decode_line("main.cc:24")[1]]]`;
      const [globals, places] = askGdb(elf, script, names);
      expect(names.map((name) => formatAddress(info.findVariable(name)!.address!))).toEqual(globals);
      expect(names.map((name) => formatAddress(info.findSymbol(name)!.address))).toEqual(globals);
      expect(places).toContain(formatAddress(info.resolveLine(join(folder, "main.cc"), 24)!.addresses[0]));
    });

    it("has the line rows that llvm-dwarfdump lists", () => {
      const { elf, info, functions } = load();
      const dump = execFileSync("llvm-dwarfdump", ["--debug-line", elf], { encoding: "utf8", maxBuffer: 2 ** 28 });
      const listed = new Set([...dump.matchAll(/^(0xffff\w{12}) +(\d+)/gm)].map(([, at, line]) => `${at} ${line}`));
      const rows = functions.map(({ address, size }) => info.lineAt(address + (size >> 1)));
      const ours = rows.map((row) => row && `${formatAddress(row.start)} ${row.position.line}`);
      expect(ours.length).toBeGreaterThan(30);
      expect(ours.filter((row) => !listed.has(row!))).toEqual([]);
    });

    it("has a function and a folded unwind rule at each end of all compiled code", () => {
      const { info, functions } = load();
      for (const { address, size } of functions) {
        for (const at of [address, address + size - 1]) {
          expect(info.functionsAt(at)[0]).toMatchObject({ language: "c++", entry: address });
          expect(info.unwindRuleAt(at)?.function).toEqual({ start: address, end: address + size });
        }
      }
    });

    it("is the same in the ELF32 copy, whose symbols have lost their upper half", () => {
      const { elf32, info } = load();
      const summary = (read: typeof info) =>
        read.symbols
          .filter(({ kind }) => kind !== "constant")
          .map(({ name, address }) =>
            [name, address, read.lineAt(address)?.position.line, read.unwindRuleAt(address)?.start].join(),
          );
      expect(summary(debugInfoOf(elf32)).sort()).toEqual(summary(info).sort());
    });

    it("locates a parameter", () => {
      const { info } = load();
      const stack = addressOf(BigInt(base)) + 0x12_3458;
      const state: FrameState = {
        register: () => wordOf(stack),
        cfa: () => stack,
        load: () => undefined,
        entryValue: () => undefined,
      };
      const [{ afterPrologue, parameters }] = info.findFunctions("interrupt_handler");
      const location = parameters[0].locatorAt(afterPrologue)(state);
      if (changes.optimize) expect(location.kind).toBe("register");
      else
        expect(location).toEqual({ kind: "memory", address: expect.toSatisfy((at) => stack - at < 99 && at < stack) });
    });

    it("finds the lines of assembly in both halves, and the classes of vtables", () => {
      const { info, folder } = load();
      for (const [name, file] of [
        ["context_launch", "machine/context.asm"],
        ["fill_idt", "interrupt/entry.asm"],
        ["long_mode", "boot/startup.asm"],
      ]) {
        const { address } = info.findSymbol(name)!;
        const { position } = info.lineAt(address)!;
        expect(position.file).toBe(join(folder, file));
        expect(info.resolveLine(position.file, position.line)?.addresses).toEqual([address]);
      }
      expect(info.classOfVtable(info.findSymbol("_ZTV6Killer")!.address + 16)?.type.name).toBe("Killer");
      expect(info.warnings).toEqual([]);
    });
  });
});
