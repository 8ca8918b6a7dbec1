/** What the compiler inlines for the runtime alone. See docs/object-layout.md for the words. */
import { load64, load8, objectAt, store64, store8 } from "../intrinsics";

export const WORD = 8;
export const HOLE_WORD = 4;
const NAN_WORD = 5;
const FIRST_REFERENCE = 4096;
const FIRST_TAGGED_NUMBER = 0x1_0000_0000;
/** From this many bytes on, a string instruction beats a loop. */
const LONG_COPY = 64;

/** The tagged word of a value. `objectAt` is the way back. */
export declare function wordOf(value: unknown): number;

/** The vtable pointer of the runtime's class of this name. */
export declare function vtableOf(builtin: unknown): number;

/** Stops the kernel. The message must be a literal; each `%d` in it takes one of the numbers. */
export declare function fault(message: string, first?: number, second?: number): never;

/**
 * Throws the error that Node's library throws. The message must be a literal; a `%d` at its end takes the number. In a program
 * without `try` this is a fault at once, which spares the kernel the code for errors.
 */
export declare function raise(kind: "RangeError" | "TypeError", message: string, number?: number): never;

/** Calls a function value. */
export declare function invoke(callee: unknown, self: unknown, args: readonly unknown[]): unknown;

/** The address of the compiler's table of frames and handlers. */
export declare function unwindTable(): number;

/** Goes on at `code` with this stack pointer. */
export declare function enterHandler(stack: number, code: number, thrown: number): never;

/** In copy.asm. */
declare function stubs_copy_words(target: number, source: number, count: number): void;

export function isReference(value: unknown): boolean {
  return wordOf(value) >= FIRST_REFERENCE && wordOf(value) < FIRST_TAGGED_NUMBER;
}

export function isInteger(value: unknown): value is number {
  return wordOf(value) < 0 || wordOf(value) >= FIRST_TAGGED_NUMBER;
}

export function isString(value: unknown): value is string {
  return value instanceof (String as unknown as new () => object);
}

/** NaN exists only as a tagged word: it can be tested and printed, and arithmetic on it is a fault. */
export function notANumber(): unknown {
  return objectAt<unknown>(NAN_WORD);
}

export function isNotANumber(value: unknown): boolean {
  return wordOf(value) === NAN_WORD;
}

/** The two ranges may overlap. */
export function copyBytes(target: number, source: number, count: number): void {
  const whole = count - (count & (WORD - 1));
  if (target <= source || target >= source + count) {
    if (whole >= LONG_COPY) stubs_copy_words(target, source, Math.floor(whole / WORD));
    else for (let offset = 0; offset < whole; offset += WORD) store64(target + offset, load64(source + offset));
    for (let offset = whole; offset < count; offset++) store8(target + offset, load8(source + offset));
  } else {
    for (let offset = count - 1; offset >= whole; offset--) store8(target + offset, load8(source + offset));
    for (let offset = whole - WORD; offset >= 0; offset -= WORD) store64(target + offset, load64(source + offset));
  }
}

export function clamp(value: number, limit: number): number {
  return value < 0 ? 0 : value > limit ? limit : value;
}

/** An index as `slice` takes it: from the end if negative, and never outside 0 to `length`. */
export function relativeIndex(index: number, length: number): number {
  return clamp(index < 0 ? index + length : index, length);
}
