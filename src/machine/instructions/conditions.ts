import type { Definition, Family } from "../emitter/types";

const SUFFIXES = ["o", "no", "b", "ae", "e", "ne", "be", "a", "s", "ns", "p", "np", "l", "ge", "le", "g"];

/** One definition under all sixteen of its mnemonics. */
export function forEachCondition(prefix: "J" | "Set" | "Cmov", definition: Definition): Family {
  return Object.fromEntries(SUFFIXES.map((suffix) => [prefix + suffix, definition]));
}
