/** Tests on addresses that the kernel model and the checks must agree on. */

/** No object lies in the first page. TypeScript keeps `undefined` and the booleans there. */
const FIRST_PAGE_BYTES = 4096;

/** A routine may save the stack pointer as it will be after its `ret`, or as it was before a push. */
const SP_TOLERANCE = 16;

/** Whether the address is null, or that of a member behind a null pointer. Negative addresses are the upper half. */
export function isInFirstPage(address: number): boolean {
  return address >= 0 && address < FIRST_PAGE_BYTES;
}

/** Whether a 64-bit processor accepts the address: all bits from bit 47 up must be equal. */
export function isCanonical(address: number): boolean {
  return address >= -(2 ** 47) && address < 2 ** 47;
}

/** Whether two stack pointers mark the same place, give or take a push or two. */
export function isSameStackPointer(first: number, second: number): boolean {
  return Math.abs(first - second) <= SP_TOLERANCE;
}
