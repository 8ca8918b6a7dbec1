import { DW_AT, DW_TAG } from "../formats/dwarf";
import type { Entry } from "./dwarf/entry";

const MAX_SCOPE_DEPTH = 32;

export const CLASS_TAGS: ReadonlySet<number> = new Set([
  DW_TAG.class_type,
  DW_TAG.structure_type,
  DW_TAG.union_type,
  DW_TAG.interface_type,
]);

const SCOPE_TAGS = new Set([
  ...CLASS_TAGS,
  DW_TAG.namespace,
  DW_TAG.module,
  DW_TAG.enumeration_type,
  DW_TAG.subprogram,
]);

/** The names of the namespaces, classes and functions around the entry's declaration, outermost first. Like the source, it leaves unnamed ones out. */
export function scopeNames(entry: Entry): string[] {
  const names: string[] = [];
  let scope = enclosingScope(entry);
  for (let depth = 0; scope && depth < MAX_SCOPE_DEPTH; depth++, scope = enclosingScope(scope)) {
    const name = scope.name ?? scope.reference(DW_AT.signature)?.name;
    if (name !== undefined) names.unshift(name);
  }
  return names;
}

function enclosingScope(entry: Entry): Entry | undefined {
  let scope = entry.origins.at(-1)?.parent;
  while (scope && !SCOPE_TAGS.has(scope.tag)) scope = scope.parent;
  return scope;
}

/** Joins names as the entry's language does. */
export function joinNames(entry: Entry, names: readonly string[]): string {
  return entry.unit.language === "typescript" ? names.map(withoutSerialNumber).join(".") : names.join("::");
}

export function qualifiedName(entry: Entry, name = entry.name ?? ""): string {
  return joinNames(entry, [...scopeNames(entry), name]);
}

/** Our compiler makes names unique with a `$` and a number. */
export function withoutSerialNumber(name: string): string {
  return name.replace(/(?<=.)\$\d+/g, "");
}

/** One spelling for a name, whether g++, clang, a demangler or a user wrote it, in C++ or TypeScript. */
export function canonicalName(name: string): string {
  if (/^\w*$/.test(name)) return name;
  return name
    .replaceAll("(anonymous namespace)::", "")
    .replace(/(?<=[\w>])\.(?=[A-Za-z_$#])/g, "::")
    .replace(/\b(\d+)[ul]+\b/gi, "$1")
    .replace(/\b(?:(?:unsigned|signed|short|long|int|char)\b ?)+/g, canonicalIntegerType)
    .replace(/\b(?:const|volatile)\b|\s/g, "");
}

function canonicalIntegerType(spelling: string): string {
  const words = spelling.trim().split(" ");
  const isChar = words.includes("char");
  const kept = words.filter((word) => word !== "int" && (isChar || word !== "signed"));
  return [...kept.sort(), isChar ? "" : "int"].join("_");
}

/** Whether a canonical name is the wanted one, or has it as its last components. */
export function endsWithName(canonical: string, wanted: string): boolean {
  return canonical === wanted || canonical.endsWith(`::${wanted}`);
}

/** Returns the last name without template arguments: `enqueue` for `Queue<A::B>::enqueue<int>`. */
export function lastIdentifier(name: string): string {
  if (/^\w*$/.test(name)) return name;
  return withoutTemplateArguments(name).split(/::|\./).at(-1)?.trim() ?? name;
}

export function withoutTemplateArguments(name: string): string {
  let depth = 0;
  return name.replace(/operator\s*[<>=-]+|^<.*>$|[<>]|[^<>]/g, (part) => {
    if (part === "<") depth++;
    const isOutside = depth === 0;
    if (part === ">" && depth > 0) depth--;
    return isOutside ? part : "";
  });
}
