/** Types as users write them in casts. */

import type { DebugInfo, FunctionInfo, Type } from "../../debuginfo/types";
import { BOOL, BOOLEAN, CHAR, DOUBLE, NUMBER, TAGGED, VOID, arrayOf, pointerTo, scalar } from "../values/builtin-types";

const NAMED = new Map<string, Type>([
  ["void", VOID],
  ["bool", BOOL],
  ["char", CHAR],
  ["float", scalar("float", 4, "float")],
  ["double", DOUBLE],
]);

const SCRIPT_TYPES = new Map<string, Type>([
  ["number", NUMBER],
  ["boolean", BOOLEAN],
  ...["any", "unknown", "string", "object"].map((name) => [name, TAGGED] as const),
]);

/** Reads a type such as `const Thread*`, `unsigned long`, `uint8_t(*)[16]` or `int[4]`. */
export function cType(info: DebugInfo, from: FunctionInfo | undefined, text: string): Type | undefined {
  const bare = text
    .replace(/\b(const|volatile|struct|class|enum|union)\b/g, " ")
    .replace(/\s+/g, " ")
    .trim();
  const array = /(\(\*\) ?)?\[(\d{1,9})\]$/.exec(bare);
  const rest = bare.slice(0, array?.index);
  let end = rest.length;
  while (end > 0 && "*& ".includes(rest[end - 1])) end--;
  let type = baseType(info, from, rest.slice(0, end));
  for (const mark of rest.slice(end).replaceAll(" ", "")) {
    type &&= { ...pointerTo(type, info.pointerSize), name: type.name + mark, isReference: mark === "&" };
  }
  if (!type || !array) return type;
  type = arrayOf(type, Number(array[2]));
  return array[1] ? pointerTo(type, info.pointerSize) : type;
}

/** A class stands for a reference to one of its objects. */
export function scriptType(info: DebugInfo, from: FunctionInfo | undefined, name: string): Type | undefined {
  // The debug information has classes without their namespaces.
  const type = SCRIPT_TYPES.get(name.trim()) ?? info.findType(name.trim().replace(/^[\w$.]*\./, ""), from);
  if (type?.kind !== "struct") return type;
  return { ...pointerTo(type, info.pointerSize), name: type.name, isTagged: type.language === "typescript" };
}

function baseType(info: DebugInfo, from: FunctionInfo | undefined, name: string): Type | undefined {
  const builtin = NAMED.get(name) ?? integerType(name, info.pointerSize);
  return builtin ?? (/^(::)?[\p{L}_][\p{L}\p{N}_$]*(<.*>|::.*)?$/u.test(name) ? info.findType(name, from) : undefined);
}

/** The standard's integer types, which a kernel need not have used. */
function integerType(name: string, wordSize: number): Type | undefined {
  const exact = /^(u?)int(8|16|32|64|ptr)_t$/.exec(name === "size_t" ? "uintptr_t" : name);
  if (exact)
    return scalar(name, exact[2] === "ptr" ? wordSize : Number(exact[2]) / 8, exact[1] ? "unsigned" : "signed");
  const words = name.split(" ");
  if (!words.every((word) => /^(unsigned|signed|char|short|int|long)$/.test(word))) return undefined;
  const longs = words.filter((word) => word === "long").length;
  const size = words.includes("char") ? 1 : words.includes("short") ? 2 : longs === 0 ? 4 : longs === 1 ? wordSize : 8;
  return scalar(name, size, words.includes("unsigned") ? "unsigned" : "signed");
}
