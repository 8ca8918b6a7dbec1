/** Finds out from history who took a lock. */
import { instructionAt } from "../../basics/decoder";
import { isLockOrItsHelper } from "../../basics/kernel-names";
import type { Frame } from "../../stack/types";
import type { Inquiry, Spot } from "../inquiry";

/** A ticket lock's two counters lie side by side. */
const NEIGHBOURHOOD = 8;

/** The line that asked for the lock, rather than the lock's own code. */
export function lockersFrame(frames: readonly Frame[]): Frame | undefined {
  return frames.find(({ name }) => !isLockOrItsHelper(name));
}

/**
 * `lock` is the word that others wait for. A test-and-set lock was taken by the atomic write that last changed that
 * word, and a ticket lock by the one that drew the ticket which it shows.
 */
export function takerOf(inquiry: Inquiry, lock: number): Spot | undefined {
  const { memory } = inquiry.target;
  const valueAt = (address: number, size: number): number =>
    memory.readNumber(address, size === 1 || size === 2 ? size : 4) ?? 0;
  inquiry.goTo(inquiry.origin);
  const shown = [1, 2, 4, 8].map((size) => valueAt(lock, size));
  return inquiry.last<Spot>((found) => {
    let value = valueAt(lock, 4);
    return inquiry.watchWrites([{ start: lock - NEIGHBOURHOOD, end: lock + 2 * NEIGHBOURHOOD }], (core, access) => {
      const { address, size, atomic, pc } = access;
      const before = value;
      value = valueAt(lock, 4);
      const serving = shown[Math.min(3, Math.log2(size))];
      const drewShownTicket =
        address !== lock && valueAt(address, size) === (serving + 1) % 2 ** (8 * Math.min(4, size));
      // A ticket lock's release may be atomic too, but it counts on from any value.
      const hasSet = address === lock && value !== before && !isCounting(inquiry, pc);
      if (atomic && (drewShownTicket || hasSet)) found({ ...inquiry.justBefore(core, pc), pick: lockersFrame });
    });
  });
}

function isCounting({ target }: Inquiry, pc: number): boolean {
  return ["xadd", "add", "inc"].includes(instructionAt(target, pc).mnemonic);
}
