/** The functions that an expression may call. The debugger computes them itself: it never runs the kernel's code. */

import { UserError } from "../../formats/diagnostic";
import type { AddressSpace } from "../basics/target";
import { isTagged } from "../basics/typescript-objects";
import { computed, requireInteger, valueBehind } from "../values/access";
import { rawType } from "../values/builtin-types";
import { scriptValueOf } from "../values/structure";
import type { Value } from "../values/types";
import { addressIn, operandOf, requireNumberOperand } from "./operands";
import { scriptNumber } from "./operators";

export interface Builtin {
  readonly arity: number;
  call(space: AddressSpace, values: readonly Value[]): Value;
}

type Numeric = bigint | number;

export const BUILTINS: ReadonlyMap<string, Builtin> = new Map([
  ...[8, 16, 32, 64].map((bits) => [`load${bits}`, load(bits / 8)] as const),
  ["addressOf", { arity: 1, call: (space, [value]) => addressOf(space, value) }],
  ...(["floor", "ceil", "trunc", "round"] as const).map((name) =>
    math(name, 1, (value) => (typeof value === "bigint" ? value : Math[name](value))),
  ),
  math("abs", 1, (value) => (value < 0 ? -value : value)),
  math("min", 2, (left, right) => (left < right ? left : right)),
  math("max", 2, (left, right) => (left > right ? left : right)),
]);

function load(size: number): Builtin {
  return {
    arity: 1,
    call: (space, [address]) => valueBehind(rawType(size), addressIn(operandOf(space, address), "A load")),
  };
}

function math(name: string, arity: number, compute: (...values: Numeric[]) => Numeric): readonly [string, Builtin] {
  const call: Builtin["call"] = (space, values) =>
    scriptNumber(
      compute(...values.map((value) => requireNumberOperand(operandOf(space, value), `Math.${name}`).value)),
    );
  return [`Math.${name}`, { arity, call }];
}

/**
 * Like the kernel's `addressOf`, it gives the address of an object, a typed array's first element or a function's code.
 */
function addressOf(space: AddressSpace, value: Value): Value {
  const word = rawType(space.info.pointerSize);
  const script = scriptValueOf(space, value);
  if (script?.kind === "array" && script.isInline) return computed(word, script.elements);
  if (isTagged(value.type) && (script?.kind !== "primitive" || script.value === null))
    return computed(word, requireInteger(space, value));
  if (value.place.kind === "memory") return computed(word, value.place.address);
  throw new UserError("The value is not in memory, so it has no address.");
}
