import { expect, it } from "vitest";
import { bootElf } from "../../support/boot";
import { buildCppKernel, cppProgram } from "../../support/cpp-kernels";
import { lacks } from "../../support/judges";
import { Qemu } from "../../support/qemu";
import { SWEEP } from "../../support/sweep";

const QUICK = [
  ["g++", 64, "-O3"],
  ["clang++", 32, "-O1"],
] as const;

const ALL = (["g++", "clang++"] as const).flatMap((compiler) =>
  ([32, 64] as const).flatMap((bits) =>
    ["-O0", "-O1", "-O2", "-Os", "-O3", "-O3 -msse3 -mfpmath=sse"].map((flags) => [compiler, bits, flags] as const),
  ),
);

it.skipIf(lacks("g++", "clang++", "nasm", "make", "qemu-system-x86_64")).each(SWEEP > 1 ? ALL : QUICK)(
  "computes what QEMU does with code from %s -m%i %s",
  async (compiler, bits, flags) => {
    const files = { "main.cc": cppProgram("floats.cc") };
    const optimize = `${flags} -fno-math-errno`;
    const { elf, elf32 } = buildCppKernel("example", { compiler, bits, optimize, float: true, files });
    const { machine, serial } = bootElf(elf);
    expect(machine.run({ untilTime: 10e9 })).toEqual({ kind: "ended" });
    expect(serial()).toBe(await Qemu.run({ elf: elf32 }, (qemu) => qemu.waitForSerial(/done.*\n/)));
  },
);
