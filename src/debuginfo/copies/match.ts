/** Finds out, from bytes alone, which part of the kernel some code in memory is a copy of. */
import type { DebugInfo } from "../types";

/** `size` bytes at `address` repeat the kernel's bytes at `origin`, apart from a few that were patched. */
export interface CodeCopy {
  readonly address: number;
  readonly origin: number;
  readonly size: number;
}

/** With a lower score, the bytes could be equal by chance. Switching to protected mode alone takes more. */
const MIN_SCORE = 12;
/** A comparison ends when the score has fallen this far below its best, or has not risen for this many bytes. */
const MAX_LOSS = 10;
const MAX_GAP = 256;
/** A function can end in an address that was patched. */
const MAX_PATCHED_TAIL = 4;

/**
 * Measures how far a copy follows its original. An equal byte wins a point, and a different one loses one. Zeros of the
 * original do not count: they prove nothing, and they are what a kernel fills in, such as a trampoline's GDT.
 */
function compare(copy: Uint8Array, original: Uint8Array): { readonly score: number; readonly size: number } {
  let [score, best, size] = [0, 0, 0];
  const end = Math.min(copy.length, original.length);
  for (let offset = 0; offset < end && best - score < MAX_LOSS && offset - size < MAX_GAP; offset++) {
    if (original[offset] === 0) continue;
    score += copy[offset] === original[offset] ? 1 : -1;
    if (score > best) [best, size] = [score, offset + 1];
  }
  return { score: best, size };
}

/** A kernel needs a symbol to copy from, so each is tried. If two fit equally well, the answer is unknown. */
export function findCopy(info: DebugInfo, address: number, bytes: Uint8Array): CodeCopy | undefined {
  let best: { origin: number; score: number; size: number } | undefined;
  let isAmbiguous = false;
  for (const { address: origin, kind, size: statedSize } of info.symbols) {
    // A label in a section that is not marked as code counts as data too, but only a variable has a size.
    if (kind === "constant" || (kind === "data" && statedSize > 0) || origin === best?.origin) continue;
    const { score, size } = compare(bytes, info.bytesInFile(origin, bytes.length));
    if (score < (best?.score ?? MIN_SCORE)) continue;
    isAmbiguous = score === best?.score;
    best = { origin, score, size };
  }
  if (!best || isAmbiguous || best.origin === address) return undefined;
  // Many functions begin alike, so one whose size is known counts only if all of it is there.
  const end = best.origin + best.size;
  const last = info.symbolAt(end - 1);
  const isCutShort = last?.kind === "code" && last.address + last.size > end + MAX_PATCHED_TAIL;
  const size = isCutShort ? last.address - best.origin : best.size;
  return size > 0 ? { address, origin: best.origin, size } : undefined;
}

/** Whether `bytes`, read from the copy's address, still hold the copy as far as `address`. */
export function isIntact(info: DebugInfo, copy: CodeCopy, bytes: Uint8Array, address: number): boolean {
  const { score, size } = compare(bytes, info.bytesInFile(copy.origin, copy.size));
  return score >= MIN_SCORE && address < copy.address + size;
}
