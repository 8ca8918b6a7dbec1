/** Reads and writes guest memory by words, and by ranges that may have gaps. */
import { formatAddress, wordOf } from "../../formats/addresses";
import { bigintFromBytes } from "../../formats/byte-reader";
import { UserError } from "../../formats/diagnostic";
import type { GuestMemory } from "../../machine/types";
import type { AddressSpace } from "./target";

/** Memory is mapped by whole pages, so a gap can only end where one begins. */
const PAGE_BYTES = 4096;

/** Undefined unless all its bytes are readable. */
export function readUnsigned(memory: GuestMemory, address: number, size: number): bigint | undefined {
  if (size === 1 || size === 2 || size === 4 || size === 8) {
    const value = memory.readNumber(address, size);
    if (value === undefined) return undefined;
    if (Number.isSafeInteger(value)) return wordOf(value);
  }
  const bytes = memory.read(address, size);
  return bytes.length === size ? bigintFromBytes(bytes) : undefined;
}

/** The pointer at the address, or 0 where there is no memory. */
export function readWord({ memory, info }: AddressSpace, address: number): number {
  return memory.readNumber(address, info.pointerSize) ?? 0;
}

export function writeWord(memory: GuestMemory, address: number, size: 4 | 8, value: number): void {
  memory.write(address, new Uint8Array(BigUint64Array.of(wordOf(value)).buffer, 0, size));
}

/** Gives the readable start of a range, and how many bytes of the range are unreadable after it. */
export function readWithGap(memory: GuestMemory, address: number, count: number): { bytes: Uint8Array; gap: number } {
  // Memory ends after address -1. It does not go on with address 0.
  const end = address < 0 ? Math.min(address + count, 0) : address + count;
  const bytes = memory.read(address, end - address);
  const gapStart = address + bytes.length;
  let gapEnd = gapStart;
  while (gapEnd < end && memory.read(gapEnd, 1).length === 0) {
    gapEnd = (Math.floor(gapEnd / PAGE_BYTES) + 1) * PAGE_BYTES;
  }
  return { bytes, gap: (gapEnd < end ? gapEnd : address + count) - gapStart };
}

/** Writes all the bytes or none, unless a part is allowed. Returns how many it wrote. */
export function writeWhole(memory: GuestMemory, address: number, bytes: Uint8Array, allowPartial: boolean): number {
  // Writing back what is there finds where RAM ends, and changes nothing.
  const writable = Number.isSafeInteger(address) ? memory.write(address, memory.read(address, bytes.length)) : 0;
  if (writable < bytes.length && (!allowPartial || writable === 0)) {
    throw new UserError(`There is no RAM at ${formatAddress(address + writable)}, so nothing was written.`);
  }
  return memory.write(address, bytes);
}
