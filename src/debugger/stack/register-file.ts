import { wordOf } from "../../formats/addresses";
import { bigintFromBytes } from "../../formats/byte-reader";
import type { GuestMemory, RegisterName } from "../../machine/types";
import type { Frame } from "./types";

/** What a register held in some frame, and where memory has it now, if it does. */
export interface Recovered {
  readonly value: bigint;
  readonly savedAt?: number;
}

export type RegisterFile = Pick<Frame, "registers" | "savedAt">;

export function readUnsigned(memory: GuestMemory, address: number, size: number): bigint | undefined {
  if (size === 1 || size === 2 || size === 4 || size === 8) {
    const value = memory.readNumber(address, size);
    if (value === undefined) return undefined;
    if (Number.isSafeInteger(value)) return wordOf(value);
  }
  const bytes = memory.read(address, size);
  return bytes.length === size ? bigintFromBytes(bytes) : undefined;
}

export function fromMemory(memory: GuestMemory, address: number, size: number): Recovered | undefined {
  const value = readUnsigned(memory, address, size);
  return value === undefined ? undefined : { value, savedAt: address };
}

export function fromRegister({ registers, savedAt }: RegisterFile, name: RegisterName): Recovered | undefined {
  const value = registers[name];
  return value === undefined ? undefined : { value, savedAt: savedAt[name] };
}

export function collect<Name extends RegisterName>(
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
  return registers.rsp === undefined ? undefined : Number(registers.rsp);
}
