/** The functions that an expression may call. The debugger computes them itself: it never runs the kernel's code. */

import { UserError } from "../../formats/diagnostic";
import type { Target } from "../basics/target";
import { computed, requireInteger, valueAt } from "../values/access";
import { isTagged, rawType } from "../values/builtin-types";
import { scriptValueOf } from "../values/structure";
import type { Value } from "../values/types";
import { addressIn, operandOf, requireNumberOperand } from "./operands";
import { scriptNumber } from "./operators";

export interface Builtin {
  readonly arity: number;
  call(target: Target, values: readonly Value[]): Value;
}

type Numeric = bigint | number;

export const BUILTINS: ReadonlyMap<string, Builtin> = new Map([
  ...[8, 16, 32, 64].map((bits) => [`load${bits}`, load(bits / 8)] as const),
  ["addressOf", { arity: 1, call: (target, [value]) => addressOf(target, value) }],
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
    call: (target, [address]) => valueAt(rawType(size), Number(addressIn(operandOf(target, address), "A load"))),
  };
}

function math(name: string, arity: number, compute: (...values: Numeric[]) => Numeric): readonly [string, Builtin] {
  const call: Builtin["call"] = (target, values) =>
    scriptNumber(
      compute(...values.map((value) => requireNumberOperand(operandOf(target, value), `Math.${name}`).value)),
    );
  return [`Math.${name}`, { arity, call }];
}

/** As the intrinsic: an object's address, or that of a typed array's first element, or of a function's code. */
function addressOf(target: Target, value: Value): Value {
  const word = rawType(target.info.pointerSize);
  const script = scriptValueOf(target, value);
  if (script?.kind === "array" && !isTagged(script.element)) return computed(word, script.elements);
  if (isTagged(value.type) && (script?.kind !== "primitive" || script.value === null))
    return computed(word, requireInteger(target, value));
  if (value.place.kind === "memory") return computed(word, value.place.address);
  throw new UserError("The value is not in memory, so it has no address.");
}
