/** The checks of the library's arguments for which Node throws, with Node's messages. */
import { isInteger, raise } from "./primitives";

const MAX_ARRAY_LENGTH = 2 ** 32 - 1;
const MAX_STRING_LENGTH = 2 ** 29 - 24;

export function checkedArrayLength(length: unknown): number {
  if (!isInteger(length) || length < 0 || length > MAX_ARRAY_LENGTH) raise("RangeError", "Invalid array length");
  return length;
}

export function checkTypedArrayLength(length: number): void {
  if (length < 0 || length > MAX_ARRAY_LENGTH + 1) raise("RangeError", "Invalid typed array length: %d", length);
}

export function checkStringLength(length: number): void {
  if (length > MAX_STRING_LENGTH) raise("RangeError", "Invalid string length");
}
