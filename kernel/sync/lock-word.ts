import { store64 } from "../intrinsics";
import {
  atomic_exchange,
  core_pause,
  stubs_disable_interrupts,
  stubs_enable_interrupts,
} from "../machine/instructions";

/** Labels of words in lock-word.asm, declared only for their addresses. */
export declare function stubs_heap_lock(): never;
export declare function stubs_serial_lock(): never;

/** Where an object's first field lies: just after its vtable pointer. */
export const FIRST_FIELD = 8;

export function acquire(word: number): void {
  while (atomic_exchange(word, 1) !== 0) core_pause();
}

/**
 * For a lock that interrupt handlers need too: one that came while its core held the lock would wait for ever. Returns
 * whether interrupts were enabled.
 */
export function acquireWithoutInterrupts(word: number): boolean {
  const wereEnabled = stubs_disable_interrupts();
  acquire(word);
  return wereEnabled;
}

export function release(word: number, enablesInterrupts: boolean): void {
  store64(word, 0);
  if (enablesInterrupts) stubs_enable_interrupts();
}
