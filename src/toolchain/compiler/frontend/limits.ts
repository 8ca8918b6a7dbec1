/**
 * The `typescript` package follows a program by recursion and sets no limits, so an extreme program ends in one of these
 * errors of the JavaScript engine. Our own stages have limits with messages: such an error from them is our fault.
 */

export function isStackOverflow(error: unknown): boolean {
  return error instanceof RangeError && error.message.includes("call stack");
}

export function isStringOverflow(error: unknown): boolean {
  return error instanceof RangeError && error.message.includes("string length");
}
