/** The operators of each language. TypeScript's follow JavaScript, except that whole numbers are exact to 64 bits. */

import type { Language, Type } from "../../debuginfo/types";
import { UserError } from "../../formats/diagnostic";
import { computed } from "../values/access";
import { BOOL, BOOLEAN, FRACTION, NUMBER, isRaw, rawType } from "../values/builtin-types";
import type { Value } from "../values/types";
import {
  COMPARISONS,
  FLOAT_OPERATIONS,
  INTEGER_OPERATIONS,
  calculateAsC,
  compareAsC,
  negateAsC,
  type Comparison,
} from "./c-operators";
import { textValue } from "./members";
import { MAX_STRING_LENGTH, requireNumberOperand, type NumberOperand, type Operand } from "./operands";
import type { BinaryOperator } from "./syntax";

const TRUTH = {
  script: [computed(BOOLEAN, 0), computed(BOOLEAN, 1)],
  c: [computed(BOOL, 0), computed(BOOL, 1)],
};

const SCRIPT_OPERATIONS: typeof FLOAT_OPERATIONS = {
  ...FLOAT_OPERATIONS,
  "%": (left, right) => left % right,
  "**": (left, right) => left ** right,
  "&": (left, right) => left & right,
  "|": (left, right) => left | right,
  "^": (left, right) => left ^ right,
  "<<": (left, right) => left << right,
  ">>": (left, right) => left >> right,
  ">>>": (left, right) => left >>> right,
};

export function truth(language: Language, isTrue: boolean): Value {
  return (language === "typescript" ? TRUTH.script : TRUTH.c)[Number(isTrue)];
}

export function scriptNumber(value: bigint | number): Value {
  return computed(typeof value === "bigint" || Number.isSafeInteger(value) ? NUMBER : FRACTION, value);
}

/** Chooses the operator's function once, as a breakpoint's condition applies it millions of times. */
export function binaryOperation(
  language: Language,
  operator: BinaryOperator,
): (left: Operand, right: Operand) => Value {
  const comparison = COMPARISONS[operator];
  if (comparison) return (left, right) => truth(language, compare(language, operator, comparison, left, right));
  const use = `"${operator}"`;
  return (left, right) => {
    if (operator === "+" && (left.kind === "string" || right.kind === "string")) return concatenate(left, right);
    const [first, second] = [requireNumberOperand(left, use), requireNumberOperand(right, use)];
    return followsScript(language, first, second)
      ? calculateAsScript(operator, first.value, second.value)
      : calculateAsC(operator, first, second);
  };
}

export function negate(language: Language, operator: "+" | "-" | "~", given: Operand): Value {
  const operand = requireNumberOperand(given, `"${operator}"`);
  if (!followsScript(language, operand, operand)) return negateAsC(operator, operand);
  return scriptNumber(operator === "~" ? ~toInt32(operand.value) : operator === "-" ? -operand.value : operand.value);
}

/** Registers keep their 64 bits in TypeScript too, so that `$rsp & ~15` is an address. */
function followsScript(language: Language, left: NumberOperand, right: NumberOperand): boolean {
  return language === "typescript" && !isMachineWord(left.type) && !isMachineWord(right.type);
}

function isMachineWord(type: Type): boolean {
  return type.kind === "pointer" || isRaw(type);
}

function calculateAsScript(operator: BinaryOperator, left: bigint | number, right: bigint | number): Value {
  const isBitwise = /^[&|^<>]/.test(operator);
  if (typeof left === "bigint" && typeof right === "bigint" && !isBitwise) {
    const isInexact = operator === "/" ? right === 0n || left % right !== 0n : operator === "%" && right === 0n;
    const exact = isInexact ? undefined : INTEGER_OPERATIONS[operator];
    if (exact) return scriptNumber(exact(left, right));
  }
  const convert = isBitwise ? toInt32 : Number;
  return scriptNumber(SCRIPT_OPERATIONS[operator]?.(convert(left), convert(right)) ?? NaN);
}

function toInt32(value: bigint | number): number {
  return typeof value === "bigint" ? Number(BigInt.asIntN(32, value)) : value | 0;
}

function compare(
  language: Language,
  operator: BinaryOperator,
  comparison: Comparison,
  left: Operand,
  right: Operand,
): boolean {
  if (left.kind === "string" && right.kind === "string") return comparison(left.value, right.value);
  const isEquality = operator[0] === "=" || operator[0] === "!";
  const isStrict = operator.length === 3;
  if (left.kind === "number" && right.kind === "number") {
    if (!followsScript(language, left, right)) return compareAsC(comparison, left, right);
    const differInType = isStrict && isBoolean(left.type) !== isBoolean(right.type);
    return differInType ? operator[0] === "!" : comparison(left.value, right.value);
  }
  const [first, second] = [asWordBeside(left, right), asWordBeside(right, left)];
  if (first.kind === "number" && second.kind === "number") return compareAsC(comparison, first, second);
  if (!isEquality) throw new UserError(`"${operator}" needs two numbers or two strings.`);
  if (language !== "typescript" && (left.kind === "string" || right.kind === "string")) {
    throw new UserError("A C string is a pointer. Compare its characters, as in name[0] == 'a'.");
  }
  const areEqual = left.kind === right.kind && (left.value === right.value || (left.kind === "nullish" && !isStrict));
  return areEqual === (operator[0] === "=");
}

/** Beside a register or a pointer, an object is its address and `null` is 0. */
function asWordBeside(operand: Operand, other: Operand): Operand {
  if (other.kind !== "number" || !isMachineWord(other.type)) return operand;
  const isAddress = operand.kind === "object" || operand.value === null;
  return isAddress
    ? { kind: "number", type: rawType(other.type.size), value: operand.kind === "object" ? operand.value : 0n }
    : operand;
}

function isBoolean(type: Type): boolean {
  return type.kind === "scalar" && type.encoding === "boolean";
}

function concatenate(left: Operand, right: Operand): Value {
  const text = [left, right].map((operand) => {
    if (operand.kind === "object")
      throw new UserError("An object cannot be joined to a string, as its toString() is never run.");
    return String(operand.kind === "number" && isBoolean(operand.type) ? Boolean(operand.value) : operand.value);
  });
  return textValue(text.join("").slice(0, MAX_STRING_LENGTH));
}
