import { addressOf } from "../../formats/addresses";
import type { GuestMemory, RegisterName } from "../../machine/types";
import { readUnsigned } from "../basics/memory";
import type { Frame } from "./types";

/** The value of a register in some frame, and the address at which it is saved, if it is. */
export interface Recovered {
  readonly value: bigint;
  readonly savedAt?: number;
}

export type RegisterFile = Pick<Frame, "registers" | "savedAt">;

export function fromMemory(memory: GuestMemory, address: number, size: number): Recovered | undefined {
  const value = readUnsigned(memory, address, size);
  return value === undefined ? undefined : { value, savedAt: address };
}

export function fromRegister({ registers, savedAt }: RegisterFile, name: RegisterName): Recovered | undefined {
  const value = registers[name];
  return value === undefined ? undefined : { value, savedAt: savedAt[name] };
}

export function registerFileOf<Name extends RegisterName>(
  names: readonly Name[],
  recover: (name: Name) => Recovered | undefined,
): RegisterFile {
  const registers: Partial<Record<RegisterName, bigint>> = {};
  const savedAt: Partial<Record<RegisterName, number>> = {};
  for (const name of names) {
    const recovered = recover(name);
    if (recovered) registers[name] = recovered.value;
    if (recovered?.savedAt !== undefined) savedAt[name] = recovered.savedAt;
  }
  return { registers, savedAt };
}

export function stackPointerOf({ registers }: RegisterFile): number | undefined {
  return registers.rsp === undefined ? undefined : addressOf(registers.rsp);
}
