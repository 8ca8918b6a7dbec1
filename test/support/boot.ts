import { readFileSync } from "node:fs";
import { createMachine } from "../../src/machine";
import type { MachineOptions } from "../../src/machine/types";

/** A machine with the ELF loaded, and what it has written to the serial port so far. */
export function bootElf(elf: string, options: Partial<MachineOptions> = {}) {
  const machine = createMachine({ image: readFileSync(elf), imageName: elf, cores: 1, seed: 0, ...options });
  let output = "";
  machine.onSerial((byte) => (output += String.fromCharCode(byte)));
  return { machine, serial: () => output };
}
