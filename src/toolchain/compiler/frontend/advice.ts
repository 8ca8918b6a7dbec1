/**
 * What to write instead of the parts of JavaScript that a kernel does not have. Where the replacement does not mean the
 * same, the advice says how it differs.
 */
import { NO_FRACTIONS } from "./fraction-advice";

export const NO_ASYNC =
  "async code is not supported: a kernel has no event loop. Use a thread for work that is to run later; a plain " +
  "function would run at once.";
export const NO_BIGINT =
  "bigint is not supported. A number has 64 bits here, but is rounded past 2^53 on its way to % or a bit operator, and " +
  "bit operators take 32 of them. Keep a larger integer as an array of digits.";
export const NO_SYMBOL =
  "Symbols are not supported, apart from Symbol.iterator. Use an enum, or a string that nothing else uses.";
export const NO_REGEXP =
  "Regular expressions are not supported. Use split, indexOf, includes or replaceAll for a fixed text, and a loop over " +
  "the characters for a pattern.";
export const NO_GENERATORS =
  "Generators are not supported. Write a class with next() and [Symbol.iterator](), which also makes each value only " +
  "when it is asked for.";

const NO_INFINITY =
  "No integer behaves like it, as adding to one changes it. Keep null for such a value, and test for that before you " +
  "add or compare.";
const NO_HOST = 'A kernel has no Node or browser around it. Print with console.log, and import the rest from "stubs".';
const NO_BUFFERS =
  "Typed arrays cannot share their bytes. Pass the array with an offset, or use addressOf with load8 and store8. " +
  "slice makes a copy, whose changes the original does not see.";

/** Keyed by global names, and by `Owner.member` with the owner as the type checker names it. */
const ADVICE: readonly (readonly [names: string, advice: string])[] = [
  ["Infinity NumberConstructor.POSITIVE_INFINITY NumberConstructor.NEGATIVE_INFINITY", NO_INFINITY],
  ["NumberConstructor.MAX_VALUE", `It does not fit in 64 bits. ${NO_INFINITY}`],
  [
    "parseFloat NumberConstructor.parseFloat",
    "Numbers are integers here. parseInt reads only the digits before a point or an exponent; to keep the rest, split " +
      "the text there.",
  ],
  ["Float32Array Float64Array", NO_FRACTIONS],
  ["BigInt64Array BigUint64Array", NO_BIGINT],
  ["Uint8ClampedArray", "Use Uint8Array, and store Math.min(Math.max(value, 0), 255) in it."],
  ["Math", NO_FRACTIONS],
  ["NumberConstructor.EPSILON NumberConstructor.MIN_VALUE number.toPrecision number.toExponential", NO_FRACTIONS],
  ["Promise PromiseLike setTimeout setInterval setImmediate queueMicrotask", NO_ASYNC],
  ["BigInt", NO_BIGINT],
  ["SymbolConstructor", NO_SYMBOL],
  ["RegExp string.match string.matchAll string.search", NO_REGEXP],
  [
    "Intl number.toLocaleString",
    "A kernel has no locales. toString gives the bare digits, so put in the separators yourself.",
  ],
  ["Date performance", "A kernel has no clock but its timers. Count, or read the time stamp counter in assembly."],
  ["process require module window document globalThis fetch Buffer Console", NO_HOST],
  ["ArrayBuffer SharedArrayBuffer DataView .buffer .subarray .byteOffset", NO_BUFFERS],
  ["Atomics", 'Use atomicAdd, atomicExchange or a lock from "stubs".'],
  ["WeakMap WeakSet WeakRef", "Use Map or Set, and delete what you no longer need, as they keep their keys alive."],
  [
    "ObjectConstructor.setPrototypeOf",
    "An object's class is fixed by new. A call that only sets the class that the object has already, as in a subclass of Error, can be left out.",
  ],
  [
    "Proxy Reflect eval ObjectConstructor",
    "The members of a class, and all code, are fixed when a kernel is compiled.",
  ],
  ["structuredClone", "Copy each level yourself: a spread copies only the outermost one."],
  ["JSON.parse", "Build the object with a literal or a constructor. To copy one, copy each of its levels."],
  ["Generator", NO_GENERATORS],
];

const ADVICE_BY_NAME = new Map(ADVICE.flatMap(([names, advice]) => names.split(" ").map((name) => [name, advice])));

export function adviceOnGlobal(name: string): string | undefined {
  return ADVICE_BY_NAME.get(name);
}

export function adviceOnMember(owner: string, name: string): string | undefined {
  return ADVICE_BY_NAME.get(`${owner}.${name}`) ?? ADVICE_BY_NAME.get(`.${name}`) ?? ADVICE_BY_NAME.get(owner);
}
