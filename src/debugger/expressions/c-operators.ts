/** C++'s arithmetic, which expressions in assembly and on registers follow too. */

import type { PointerType, Type } from "../../debuginfo/types";
import { UserError } from "../../formats/diagnostic";
import { baseOffset } from "../basics/classes";
import { computed } from "../values/access";
import {
  DOUBLE,
  INT,
  LONG_LONG,
  UNSIGNED_INT,
  UNSIGNED_LONG_LONG,
  isFloat,
  isRaw,
  isSigned,
  rawType,
} from "../values/builtin-types";
import type { Value } from "../values/types";
import { requireWhole, type NumberOperand } from "./operands";
import type { BinaryOperator } from "./syntax";

export type Comparison = (left: bigint | number | string, right: bigint | number | string) => boolean;

/** These use `==`, because one side may be a bigint and the other a number. */
export const COMPARISONS: Partial<Record<BinaryOperator, Comparison>> = {
  "==": (left, right) => left == right,
  "===": (left, right) => left == right,
  "!=": (left, right) => left != right,
  "!==": (left, right) => left != right,
  "<": (left, right) => left < right,
  "<=": (left, right) => left <= right,
  ">": (left, right) => left > right,
  ">=": (left, right) => left >= right,
};

export const FLOAT_OPERATIONS: Partial<Record<BinaryOperator, (left: number, right: number) => number>> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => left / right,
};

export const INTEGER_OPERATIONS: Partial<Record<BinaryOperator, (left: bigint, right: bigint) => bigint>> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => left / nonZero(right),
  "%": (left, right) => left % nonZero(right),
  "&": (left, right) => left & right,
  "|": (left, right) => left | right,
  "^": (left, right) => left ^ right,
};

export function compareAsC(compare: Comparison, left: NumberOperand, right: NumberOperand): boolean {
  const type = commonType(left.type, right.type);
  if (typeof left.value === "number" || typeof right.value === "number")
    return compare(Number(left.value), Number(right.value));
  return compare(fit(asPointerTo(left, right.type), type), fit(asPointerTo(right, left.type), type));
}

export function calculateAsC(operator: BinaryOperator, left: NumberOperand, right: NumberOperand): Value {
  const use = `"${operator}"`;
  if (left.type.kind === "pointer" && (operator === "+" || operator === "-"))
    return movePointer(operator, left, left.type, right);
  if (right.type.kind === "pointer" && operator === "+") return movePointer(operator, right, right.type, left);
  const type = commonType(left.type, right.type);
  const floating = isFloat(type) ? FLOAT_OPERATIONS[operator] : undefined;
  if (floating) return computed(type, floating(Number(left.value), Number(right.value)));
  const [first, second] = [requireWhole(left, use), requireWhole(right, use)];
  const integer = INTEGER_OPERATIONS[operator];
  if (integer) return computed(type, integer(fit(first, type), fit(second, type)));
  if (operator === "**") throw new UserError(`${use} needs two values of type number.`);
  const shifted = promoted(left.type);
  if (second < 0n || second >= 8 * shifted.size)
    throw new UserError(`${shifted.name} cannot be shifted by ${second} bits.`);
  const bits = operator === ">>>" ? BigInt.asUintN(8 * shifted.size, first) : first;
  return computed(shifted, operator === "<<" ? bits << second : bits >> second);
}

export function negateAsC(operator: "+" | "-" | "~", operand: NumberOperand): Value {
  const type = promoted(operand.type);
  if (operator === "~") return computed(type, ~requireWhole(operand, '"~"'));
  return computed(type, operator === "-" ? -operand.value : operand.value);
}

/** As in C++, a literal has the first type that holds its value and that its suffix and base allow. */
export function literalType(value: bigint, suffix: string, isDecimal: boolean, wordSize: number): Type {
  const longs = suffix.split("l").length - 1;
  const leastSize = longs === 0 ? 4 : longs === 1 ? wordSize : 8;
  const fits = (type: Type): boolean =>
    type.size >= leastSize &&
    fit(value, type) === value &&
    (isSigned(type) ? !suffix.includes("u") : suffix.includes("u") || !isDecimal);
  return [INT, UNSIGNED_INT, LONG_LONG].find(fits) ?? UNSIGNED_LONG_LONG;
}

export function fit(value: bigint, type: Type): bigint {
  return isSigned(type) ? BigInt.asIntN(8 * type.size, value) : BigInt.asUintN(8 * type.size, value);
}

/** A pointer to a class as a pointer to its base, which need not start at the same address. */
export function asPointerTo({ type, value }: NumberOperand, wanted: Type): bigint {
  const isToClass = type.kind === "pointer" && wanted.kind === "pointer" && value !== 0n;
  const offset = isToClass && type.target.kind === "struct" ? baseOffset(type.target, wanted.target) : undefined;
  return offset ? BigInt(value) + BigInt(offset) : BigInt(value);
}

function movePointer(operator: "+" | "-", pointer: NumberOperand, type: PointerType, other: NumberOperand): Value {
  const stride = BigInt(type.target.size || 1);
  const [address, amount] = [BigInt(pointer.value), requireWhole(other, "Pointer arithmetic")];
  if (other.type.kind !== "pointer")
    return computed(type, operator === "+" ? address + amount * stride : address - amount * stride);
  if (operator === "+") throw new UserError("Two pointers cannot be added.");
  return computed(type.size === 8 ? LONG_LONG : INT, (address - amount) / stride);
}

function promoted(type: Type): Type {
  if (type.kind === "pointer") return rawType(type.size);
  if (type.size < 4) return isRaw(type) ? rawType(4) : INT;
  if (type.kind === "scalar" && type.encoding !== "boolean") return type;
  return type.size === 4 ? (isSigned(type) ? INT : UNSIGNED_INT) : isSigned(type) ? LONG_LONG : UNSIGNED_LONG_LONG;
}

/**
 * The usual arithmetic conversions. A result computed from a register keeps a raw type, so it is shown in hexadecimal.
 */
function commonType(leftType: Type, rightType: Type): Type {
  const [left, right] = [promoted(leftType), promoted(rightType)];
  if (isFloat(left) || isFloat(right))
    return [left, right].some((type) => isFloat(type) && type.size > 4) ? DOUBLE : isFloat(left) ? left : right;
  if (isRaw(left) || isRaw(right)) return rawType(2 ** Math.ceil(Math.log2(Math.max(left.size, right.size))));
  if (left.size !== right.size) return left.size > right.size ? left : right;
  return isSigned(left) ? right : left;
}

function nonZero(divisor: bigint): bigint {
  if (divisor === 0n) throw new UserError("Division by zero.");
  return divisor;
}
