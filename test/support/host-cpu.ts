/**
 * Runs the same pieces of code on the machine and on a judge. That is the host CPU for 64-bit code, and QEMU for 32-bit
 * code, which virtualised hosts often refuse to run.
 */

import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "pathe";
import { GENERAL_REGISTERS } from "../../src/machine/types";
import { asmKernel } from "./asm-kernel";
import { lacks } from "./judges";
import { Qemu } from "./qemu";
import { scratchFolder } from "./scratch";

const AREA_ADDRESS = 0x20_0000;
const AREA_BYTES = 0x4000;
const CODE_BYTES = 512;
const FPU_ADDRESS = AREA_ADDRESS + 0x1000;
/** Cases may read and write here. A page ends in the middle. */
export const DATA_ADDRESS = AREA_ADDRESS + 0x2f00;
export const DATA_BYTES = 512;

const FPU_BYTES = 512;
const HEADER_BYTES = 8 * 19;
const RECORD_BYTES = HEADER_BYTES + FPU_BYTES + DATA_BYTES + CODE_BYTES;
/** The arithmetic flags and DF. */
const COMPARED_FLAGS = 0xcd5;
const INVALID_OPCODE = 6;

export interface CpuState {
  /** In the order of `GENERAL_REGISTERS`. 32-bit cases have eight. */
  readonly registers: readonly bigint[];
  readonly rflags: number;
  /** In the format of FXSAVE. After an exception it is as it was before the case. */
  readonly fpu: Uint8Array;
  readonly data: Uint8Array;
}

export interface CpuCase extends Partial<CpuState> {
  /** From `assembleCases`. */
  readonly code: Uint8Array;
}

export interface CpuResult extends CpuState {
  /** The vector, and where in the code it was raised. */
  readonly exception?: { readonly vector: number; readonly offset: number };
}

export function lacksHostCpu() {
  if (process.platform === "linux" && process.arch === "x64") return lacks("nasm", "g++");
  console.warn("Skipping tests: the comparison with the host CPU needs x86-64 Linux.");
  return true;
}

/** Sources may use local labels, `DATA`, and `[rel NEAR_DATA]` for the same place. */
export function assembleCases(bits: 32 | 64, sources: readonly string[]) {
  const cases = sources.map(
    (source, index) => `dw case${index}.end - case${index}
      case${index}:
      %define NEAR_DATA case${index} + ${DATA_ADDRESS - AREA_ADDRESS}
      fxrstor [${FPU_ADDRESS}]\n${source}\nfxsave [${FPU_ADDRESS}]\nud2\n.end:`,
  );
  const folder = scratchFolder({ "cases.asm": `bits ${bits}\nDATA equ ${DATA_ADDRESS}\n${cases.join("\n")}` });
  execFileSync("nasm", ["-w-all", "-f", "bin", "-o", "cases.bin", "cases.asm"], { cwd: folder });
  const output = readFileSync(join(folder, "cases.bin"));
  let end = 0;
  return sources.map(() => new Uint8Array(output.subarray(end + 2, (end += 2 + output.readUInt16LE(end)))));
}

/** As after `fninit`, with all SSE exceptions masked. */
export function initialFpu() {
  const fpu = Buffer.alloc(FPU_BYTES);
  fpu.writeUInt16LE(0x37f, 0);
  fpu.writeUInt32LE(0x1f80, 24);
  return new Uint8Array(fpu);
}

function complete(bits: number, { code, registers = [], rflags = 0, fpu = initialFpu(), data }: CpuCase) {
  const all = Array.from({ length: bits / 4 }, (_, index) => BigInt.asUintN(bits, registers[index] ?? 0n));
  return { code, registers: all, rflags: rflags & COMPARED_FLAGS, fpu, data: data ?? new Uint8Array(DATA_BYTES) };
}

function exceptionOf(code: Uint8Array, vector: number, pc: number) {
  const offset = pc - AREA_ADDRESS;
  return vector === INVALID_OPCODE && offset === code.length - 2 ? undefined : { vector, offset };
}

const CONSTANTS = Object.entries({ AREA_ADDRESS, AREA_BYTES, CODE_BYTES, FPU_ADDRESS, DATA_ADDRESS, DATA_BYTES });

function writeRecords(bits: number, cases: readonly CpuCase[]) {
  const records = Buffer.alloc(cases.length * RECORD_BYTES);
  cases.forEach((given, index) => {
    const { code, registers, rflags, fpu, data } = complete(bits, given);
    const record = records.subarray(index * RECORD_BYTES);
    registers.forEach((value, position) => record.writeBigUInt64LE(value, 8 * position));
    [rflags, AREA_ADDRESS].forEach((value, position) => record.writeUInt32LE(value, 8 * (16 + position)));
    record.set(fpu, HEADER_BYTES);
    record.set(data, HEADER_BYTES + FPU_BYTES);
    record.set(code, HEADER_BYTES + FPU_BYTES + DATA_BYTES);
  });
  return records;
}

function readRecords(bits: number, cases: readonly CpuCase[], records: Buffer): CpuResult[] {
  return cases.map(({ code }, index) => {
    const record = records.subarray(index * RECORD_BYTES);
    const [rflags, pc, vector] = [16, 17, 18].map((position) => record.readUInt32LE(8 * position));
    return {
      registers: Array.from({ length: bits / 4 }, (_, position) => record.readBigUInt64LE(8 * position)),
      rflags: rflags & COMPARED_FLAGS,
      fpu: new Uint8Array(record.subarray(HEADER_BYTES, HEADER_BYTES + FPU_BYTES)),
      data: new Uint8Array(record.subarray(HEADER_BYTES + FPU_BYTES, HEADER_BYTES + FPU_BYTES + DATA_BYTES)),
      exception: exceptionOf(code, vector, pc),
    };
  });
}

let hostProgram: string | undefined;

/** 64-bit cases. */
export function runOnHost(cases: readonly CpuCase[]) {
  // Scratch folders are removed after each test file, while this module stays loaded.
  if (!hostProgram || !existsSync(hostProgram)) {
    hostProgram = join(scratchFolder(), "host-cpu");
    const defines = CONSTANTS.map(([name, value]) => `-D${name}=${value}`);
    execFileSync("g++", [...defines, "-o", hostProgram, join(__dirname, "host-cpu.cc")]);
  }
  return readRecords(64, cases, execFileSync(hostProgram, { input: writeRecords(64, cases), maxBuffer: Infinity }));
}

/** 32-bit cases. */
export function runOnQemu(cases: readonly CpuCase[]) {
  const definitions = CONSTANTS.map(([name, value]) => `${name} equ ${value}\n`).join("");
  // The padding makes the loader put the records behind the area that the cases use.
  const padding = `section .bss\nresb AREA_ADDRESS\n`;
  const { image } = asmKernel(definitions + padding + readFileSync(join(__dirname, "qemu-cpu.asm"), "utf8"), 32);
  const records = writeRecords(32, cases);
  const folder = scratchFolder({ "kernel.elf": image, records });
  const filename = join(folder, "records");
  return Qemu.run(
    { elf: join(folder, "kernel.elf"), extraArguments: ["-initrd", filename, "-cpu", "max"] },
    async (qemu) => {
      const end = parseInt(await qemu.waitForSerial(/\n/), 16);
      await qemu.command("pmemsave", { val: end - records.length, size: records.length, filename });
      return readRecords(32, cases, readFileSync(filename));
    },
  );
}

/** "compiled" runs each piece of code once beforehand, so that the run that counts is one of a region. */
export function runOnMachine(bits: 32 | 64, cases: readonly CpuCase[], tier: "interpreted" | "compiled"): CpuResult[] {
  const machine = asmKernel("main: ud2", bits).boot({ tiering: tier === "compiled" ? "eager" : "never" });
  const { memory, cores: [core] } = machine; // prettier-ignore
  let vector = -1;
  machine.onException((_, exception) => ((vector = exception.vector), true));
  machine.run({});

  function run({ code, registers, rflags, fpu, data }: ReturnType<typeof complete>) {
    memory.write(FPU_ADDRESS, fpu);
    memory.write(DATA_ADDRESS, data);
    registers.forEach((value, index) => core.set(GENERAL_REGISTERS[index], value));
    core.set("rflags", BigInt(rflags));
    core.set("rip", BigInt(AREA_ADDRESS));
    const stop = machine.run({});
    if (stop.kind !== "probe") throw new Error(`${JSON.stringify(stop)} in ${Buffer.from(code).toString("hex")}`);
    return {
      registers: registers.map((_, index) => core.get(GENERAL_REGISTERS[index])),
      rflags: Number(core.get("rflags")) & COMPARED_FLAGS,
      fpu: memory.read(FPU_ADDRESS, FPU_BYTES),
      data: memory.read(DATA_ADDRESS, DATA_BYTES),
      exception: exceptionOf(code, vector, core.pc),
    };
  }

  let loaded: Uint8Array | undefined;
  return cases.map((given) => {
    const state = complete(bits, given);
    // Writing the code drops its translation, so cases that share their code are translated once.
    if (state.code !== loaded) {
      memory.write(AREA_ADDRESS, (loaded = state.code));
      if (tier === "compiled") run(state);
    }
    return run(state);
  });
}
