/** The types of the values that expressions compute. The program itself need not have them. */

import { VOID } from "../../debuginfo/type-reader";
import type { ArrayType, PointerType, ScalarType, Type } from "../../debuginfo/types";
import { isTagged } from "../basics/typescript-objects";

export { VOID };

export function scalar(name: string, size: number, encoding: ScalarType["encoding"]): ScalarType {
  return { kind: "scalar", name, size, encoding };
}

export const BOOL = scalar("bool", 1, "boolean");
export const CHAR = scalar("char", 1, "character");
export const INT = scalar("int", 4, "signed");
export const UNSIGNED_INT = scalar("unsigned int", 4, "unsigned");
export const LONG_LONG = scalar("long long", 8, "signed");
export const UNSIGNED_LONG_LONG = scalar("unsigned long long", 8, "unsigned");
export const DOUBLE = scalar("double", 8, "float");

export const NUMBER = scalar("number", 8, "signed");
/** A kernel has no fractions, but a watch may divide. */
export const FRACTION = scalar("number", 8, "float");
export const BOOLEAN = scalar("boolean", 8, "boolean");
export const TAGGED: PointerType = { ...pointerTo(VOID, 8), name: "unknown", isTagged: true };
export const STRING: Type = { kind: "unknown", name: "string", size: 0 };

/** Registers and untyped memory have these types, which are named as in NASM. */
export const RAW_TYPES: readonly ScalarType[] = [
  scalar("byte", 1, "unsigned"),
  scalar("word", 2, "unsigned"),
  scalar("dword", 4, "unsigned"),
  scalar("qword", 8, "unsigned"),
  scalar("oword", 16, "unsigned"),
];

export function rawType(size: number): ScalarType {
  return RAW_TYPES[Math.log2(size)];
}

export function isRaw(type: Type): boolean {
  return type.kind === "scalar" && RAW_TYPES.includes(type);
}

export function pointerTo(target: Type, size: number): PointerType {
  return { kind: "pointer", name: `${target.name}*`, size, isReference: false, target };
}

export function arrayOf(element: Type, length: number): ArrayType {
  return { kind: "array", name: `${element.name}[${length}]`, size: element.size * length, element, length };
}

export function isFloat(type: Type): boolean {
  return type.kind === "scalar" && type.encoding === "float";
}

export function isSigned(type: Type): boolean {
  return type.kind === "enum"
    ? type.isSigned
    : type.kind === "scalar" && (type.encoding === "signed" || type.encoding === "character");
}

/** Whether a value of the type is one number. */
export function isScalar(type: Type): boolean {
  return type.kind === "scalar" || type.kind === "enum" || type.kind === "pointer" || isTagged(type);
}
