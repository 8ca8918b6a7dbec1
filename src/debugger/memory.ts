/** Guest memory as a memory view needs it. */
import { UserError } from "../formats/diagnostic";
import type { GuestMemory } from "../machine/types";
import { formatAddress } from "../formats/addresses";

/** Memory is mapped by whole pages, so a gap can only end where one begins. */
const PAGE_BYTES = 4096;

/** The readable start of a range, and how many bytes of the range are unreadable after it. */
export function readWithGap(memory: GuestMemory, address: number, count: number): { bytes: Uint8Array; gap: number } {
  const bytes = address < 0 ? new Uint8Array() : memory.read(address, count);
  const gapStart = address + bytes.length;
  let gapEnd = gapStart;
  while (gapEnd < address + count && (gapEnd < 0 || memory.read(gapEnd, 1).length === 0)) {
    gapEnd = (Math.floor(gapEnd / PAGE_BYTES) + 1) * PAGE_BYTES;
  }
  return { bytes, gap: Math.min(gapEnd, address + count) - gapStart };
}

/** Writes all the bytes or none, unless a part is allowed. Returns how many it wrote. */
export function writeWhole(memory: GuestMemory, address: number, bytes: Uint8Array, allowPartial: boolean): number {
  // Writing back what is there finds where RAM ends, and changes nothing.
  const writable =
    Number.isSafeInteger(address) && address >= 0 ? memory.write(address, memory.read(address, bytes.length)) : 0;
  if (writable < bytes.length && (!allowPartial || writable === 0)) {
    throw new UserError(`There is no RAM at ${formatAddress(address + writable)}, so nothing was written.`);
  }
  return memory.write(address, bytes);
}
