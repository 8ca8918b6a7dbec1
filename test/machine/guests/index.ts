import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "pathe";
import { GENERAL_REGISTERS, type Machine } from "../../../src/machine/types";
import { asmKernel } from "../../support/asm-kernel";

/** A kernel made of these files of this folder, and then of `source`. */
export function guest(names: string[], bits: 32 | 64 = 64, source = "") {
  const files = names.map((name) => readFileSync(join(__dirname, `${name}.asm`), "utf8"));
  return asmKernel([...files, source].join("\n"), bits);
}

const REGISTERS = [...GENERAL_REGISTERS, "rip", "rflags", "cs", "ss", "cr0", "cr2", "cr3", "xmm0", "st0"] as const;
const IMAGE = { address: 0x10_0000, length: 0x4_0000 };

/** The clock, the cores, and the memory in which these small kernels lie. */
export function stateOf({ moment, time, cores, memory }: Machine) {
  return {
    moment,
    time,
    cores: cores.map((core) =>
      [core.state, core.steps, core.atomics, ...REGISTERS.map((name) => core.get(name).toString(16))].join(" "),
    ),
    memory: createHash("sha1").update(memory.read(IMAGE.address, IMAGE.length)).digest("hex"),
  };
}
