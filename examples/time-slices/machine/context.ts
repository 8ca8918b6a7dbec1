import { addressOf, store64 } from "stubs";

/** Where a thread's stack ended when it last gave up its core. */
export class StackPointer {
  kernel = 0;
}

/** Leaves the boot stack for good and enters `first`. */
export declare function toc_go(first: StackPointer): never;

/** Saves the running context in `current` and goes on in `next`. Returns when somebody switches back. */
export declare function context_switch(current: StackPointer, next: StackPointer): void;

/** rbx, rbp and r12 to r15. */
const PRESERVED_REGISTERS = 6;

function push(pointer: StackPointer, value: number): void {
  pointer.kernel -= 8;
  store64(pointer.kernel, value);
}

/**
 * Makes a new stack look as if its thread had just called `context_switch`, so that the first switch to it "returns"
 * into the function at `entry`, with `argument` as its first parameter.
 */
export function prepareContext(stack: Uint8Array, entry: number, argument: object): StackPointer {
  const pointer = new StackPointer();
  pointer.kernel = addressOf(stack) + stack.length; // stacks grow downwards

  push(pointer, 0); // the return address of `entry`, which never returns; it also aligns the stack as a call would
  push(pointer, entry);
  push(pointer, addressOf(argument));
  for (let register = 0; register < PRESERVED_REGISTERS; register++) push(pointer, 0);
  return pointer;
}
