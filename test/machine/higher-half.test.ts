import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { addressOf, wordOf } from "../../src/formats/addresses";
import { parseElf } from "../../src/formats/elf-reader";
import { screenText } from "../../src/formats/screen";
import { createMachine } from "../../src/machine";
import type { CpuException } from "../../src/machine/types";
import { asmKernel } from "../support/asm-kernel";
import { bootElf } from "../support/boot";
import { buildHigherHalfKernel, HIGHER_HALF_BASES } from "../support/higher-half";
import { lacks } from "../support/judges";
import { Qemu } from "../support/qemu";
import { stateOf } from "./guests";

describe.each(HIGHER_HALF_BASES)("code at %s", (base) => {
  /** Maps the first gigabyte at `base` too, and stands at `high` up there. `at` gives addresses up there. */
  function inHigherHalf(source: string, tiering: "never" | "eager" = "never") {
    const kernel = asmKernel(`
      default rel
      section .bss
      alignb 4096
      high_pdpt: resq 512
      space: resb 4096
      section .text
      main:
        mov dword [pml4 + 8 * (${base} >> 39 & 511)], high_pdpt + 3
        mov dword [high_pdpt + 8 * (${base} >> 30 & 511)], directories + 3
        mov rbp, ${base}
        add rsp, rbp
        lea rax, [rbp + high]
        jmp rax
      high: ${source}`);
    const machine = kernel.boot({ tiering });
    const at = (name: string) => addressOf(BigInt(base)) + kernel.at(name);
    const dispose = machine.onExecute(at("high"), () => true);
    expect(machine.run({}).kind).toBe("probe");
    dispose();
    return { machine, at, core: machine.cores[0] };
  }

  test("has exact registers, and memory that can be read and written", () => {
    const { machine, at, core } = inHigherHalf("lea rbx, [space + 3]\nmov [rbx], rbx\ndone: hlt");
    machine.onExecute(at("done"), () => true);
    machine.run({});
    const address = at("space") + 3;
    expect([core.pc, core.sp, core.getNumber(3)]).toEqual([at("done"), at("stacks") + 4088, address]);
    expect(core.get("rbx")).toBe(wordOf(address));
    expect(machine.memory.readNumber(address, 8)).toBe(address);
    expect(machine.memory.readNumber(address + 4, 4)).toBe(Number(wordOf(address) >> 32n));
    expect(machine.memory.write(address + 9, Uint8Array.of(7))).toBe(1);
    expect(machine.memory.read(address + 8, 3)).toEqual(Uint8Array.of(0, 7, 0));
  });

  test.each(["never", "eager"] as const)("gives probes exact addresses when it is compiled %s", (tiering) => {
    const { machine, at, core } = inHigherHalf(
      `nop
      loads: lea rsp, [space + 16]
      push rax
      passes: push rax
      writes: mov [space + 1001], al
      dec ecx
      jnz loads
      faults: mov al, [rbp + (1 << 30) + 1]`,
      tiering,
    );
    const seen = new Set<string>();
    const note = (...values: unknown[]) => (seen.add(values.join()), false);
    let exception: CpuException | undefined;
    core.set("rcx", 30_000n);
    core.stackLimit = at("space") + 1;
    machine.onStackLoad((_, oldSp, pc) => note("load", oldSp, pc));
    machine.onStackLimit((_, pc) => note("limit", pc));
    machine.onAccess({ address: at("space") + 1001, size: 1, read: false, write: true }, (_, { address, pc }) =>
      note("write", address, pc),
    );
    machine.onException((_, raised) => ((exception = raised), true));
    machine.run({});
    expect([...seen]).toEqual([
      `load,${at("stacks") + 4088},${at("loads")}`,
      `limit,${at("passes")}`,
      `write,${at("space") + 1001},${at("writes")}`,
      `load,${at("space")},${at("loads")}`,
    ]);
    expect([core.stackLimit, core.pc]).toEqual([at("space") + 1, at("faults")]);
    expect(exception).toMatchObject({ vector: 14, address: addressOf(BigInt(base)) + 2 ** 30 + 1 });
  });

  test("sees one memory through both mappings, also after a restore, and cuts 32-bit addresses", () => {
    const { machine, at, core } = inHigherHalf(
      `lea rbx, [space]
      mov edi, space
      mov ecx, 30000
      again: inc qword [rbx]
      inc qword [space]
      inc qword [rdi]
      dec ecx
      jnz again
      mov ecx, 30000
      mov rsi, rbx
      cuts: inc qword [rbx + 16]
      lea edx, [rsi + 8]
      inc qword [rdx]
      dec ecx
      jnz cuts
      done: hlt`,
      "eager",
    );
    // With the base at -2 GiB, the low half of a high address lies at 2 GiB. That is made a third mapping.
    machine.memory.write(at("directories") + 8192, Uint8Array.of(0x83, 0, 0, 0));
    const cut = Number(wordOf(at("space") + 8) & 0xffff_ffffn);
    let cutWrites = 0;
    machine.onAccess({ address: cut, size: 8, read: false, write: true }, () => (cutWrites++, false));
    const counters = () => [0, 8, 16].map((offset) => machine.memory.readNumber(at("space") + offset, 8));
    machine.run({ untilMoment: machine.moment + 3 + 5 * 20_000 });
    const snapshot = machine.snapshot();
    machine.run({});
    expect([counters(), cutWrites, core.pc]).toEqual([[90_000, 30_000, 30_000], 30_000, at("done") + 1]);
    machine.restore(snapshot);
    expect(counters()).toEqual([60_000, 0, 0]);
  });

  test("is named by its whole address in a message", () => {
    const { machine, at } = inHigherHalf("nop\nodd: db 0x0f, 0x05");
    const address = `0x${wordOf(at("odd")).toString(16)}`;
    expect(machine.run({})).toMatchObject({ message: expect.stringContaining(`\`syscall\` at ${address}.`) });
  });

  describe.skipIf(lacks("g++", "nasm", "make", "qemu-system-x86_64"))("in a C++ kernel", () => {
    test("shows the screen that it shows in QEMU", async () => {
      const { elf, elf32 } = buildHigherHalfKernel("example", base);
      const { machine } = bootElf(elf, { cores: 2 });
      machine.run({ untilMoment: 1_000_000 });
      const words = (cells: Uint8Array) =>
        screenText(cells)
          .replace(/[^a-z]+/gi, " ")
          .split(" ", 7);
      const ours = words(machine.screen().cells);
      expect(ours.slice(0, 4)).toEqual(["StuBS", "threads", "on", "cores"]);
      await Qemu.run({ elf: elf32, cores: 2 }, (qemu) =>
        qemu.waitUntil(async () => words(await qemu.screen()).join() === ours.join()),
      );
    });

    test("runs threads on four cores just as it does when every access takes the slow path", () => {
      const { elf } = buildHigherHalfKernel("example", base);
      const [fast, slow] = [false, true].map((isWatched) => {
        const { machine } = bootElf(elf, { cores: 4, seed: 3 });
        const everything = { address: addressOf(BigInt(base)), size: 2 ** 30, read: true, write: true };
        if (isWatched) machine.onAccess(everything, () => false);
        machine.run({ untilMoment: 600_000 });
        return { ...stateOf(machine), screen: screenText(machine.screen().cells) };
      });
      expect(fast).toEqual(slow);
    });

    test("is entered at the load address of an entry point that is linked high", () => {
      const patches = [{ file: "boot/sections.ld", find: "ENTRY(startup)", replace: "ENTRY(context_launch)" }];
      const { elf } = buildHigherHalfKernel("example", base, { patches });
      const { entry, symbols } = parseElf(readFileSync(elf), elf);
      expect(entry).toBe(symbols.find(({ name }) => name === "context_launch")!.value);
      expect(wordOf(entry) % 2n).toBe(1n);
      expect(BigInt(bootElf(elf).machine.cores[0].pc)).toBe(wordOf(entry) - BigInt(base));
    });

    test("is refused if it has no load address", () => {
      const patches = [{ file: "boot/sections.ld", find: `AT(ADDR(.data) - ${base})`, replace: "AT(ADDR(.data))" }];
      const image = readFileSync(buildHigherHalfKernel("example", base, { patches }).elf);
      expect(() => createMachine({ image, imageName: "kernel", cores: 1, seed: 0 })).toThrow(
        /it loads at 0xffff\w{12} to .* no physical address/,
      );
    });
  });
});
