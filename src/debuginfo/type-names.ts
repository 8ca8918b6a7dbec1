/** Spells types as their language does. */

import { DW_AT, DW_TAG } from "../formats/dwarf";
import type { Entry } from "./dwarf/entry";
import { qualifiedName } from "./qualified-names";

/** Types of damaged programs can contain themselves. */
const MAX_STEPS = 64;

const POINTER_MARKS = new Map<number, string>([
  [DW_TAG.pointer_type, "*"],
  [DW_TAG.reference_type, "&"],
  [DW_TAG.rvalue_reference_type, "&&"],
]);

export const QUALIFIERS: ReadonlyMap<number, string> = new Map([
  [DW_TAG.const_type, "const"],
  [DW_TAG.volatile_type, "volatile"],
  [DW_TAG.restrict_type, "__restrict"],
  [DW_TAG.atomic_type, "_Atomic"],
]);

const UNNAMED = new Map<number, string>([
  [DW_TAG.union_type, "union {…}"],
  [DW_TAG.enumeration_type, "enum {…}"],
]);

export function typeName(entry: Entry | undefined): string {
  let steps = 0;

  /** C's declarators nest inside out: `declarator` is what has been made of the type so far, such as `*const`. */
  function spell(type: Entry | undefined, declarator: string, qualifiers: string[] = []): string {
    const named = (name: string): string =>
      [...new Set(qualifiers), name].join(" ") + (/^[\w(]/.test(declarator) ? " " : "") + declarator;
    if (!type) return named("void");
    if (++steps > MAX_STEPS) return "…";
    if (type.has(DW_AT.signature)) return spell(type.reference(DW_AT.signature), declarator, qualifiers);
    if (type.name !== undefined) return named(qualifiedName(type));
    const qualifier = QUALIFIERS.get(type.tag);
    if (qualifier) return spell(type.type, declarator, [...qualifiers, qualifier]);
    const mark = type.tag === DW_TAG.ptr_to_member_type ? memberMark(type) : POINTER_MARKS.get(type.tag);
    if (mark && type.unit.language === "typescript") return spell(type.type, declarator);
    if (mark) return spell(type.type, [mark, ...new Set(qualifiers)].join(" ") + declarator);
    const inner = /^[*&\w]/.test(declarator) ? `(${declarator})` : declarator;
    if (type.tag === DW_TAG.array_type) {
      return spell(
        type.type,
        inner +
          arrayLengths(type)
            .map((length) => `[${length ?? ""}]`)
            .join(""),
        qualifiers,
      );
    }
    if (type.tag === DW_TAG.subroutine_type) return spell(type.type, `${inner}(${parameters(type)})`);
    return named(UNNAMED.get(type.tag) ?? "struct {…}");
  }

  function memberMark(type: Entry): string {
    return `${spell(type.reference(DW_AT.containing_type), "")}::*`;
  }

  function parameters(type: Entry): string {
    const written = type.children.filter((child) => !child.flag(DW_AT.artificial));
    return written.map((child) => (child.tag === DW_TAG.formal_parameter ? spell(child.type, "") : "...")).join(", ");
  }

  return spell(entry, "");
}

/** Returns the length of each dimension, or undefined where that is not a constant. */
export function arrayLengths(array: Entry): (number | undefined)[] {
  const lengths = array.children.filter(({ tag }) => tag === DW_TAG.subrange_type).map(subrangeLength);
  return lengths.length > 0 ? lengths : [undefined];
}

function subrangeLength(subrange: Entry): number | undefined {
  const bound = (attribute: number): number | undefined =>
    subrange.reference(attribute) ? undefined : subrange.number(attribute);
  const upper = bound(DW_AT.upper_bound);
  // Older g++ gives an array of no elements the upper bound -1, in an unsigned form.
  return bound(DW_AT.count) ?? (upper === undefined ? undefined : upper >= 2 ** 32 - 1 ? 0 : Math.max(upper + 1, 0));
}
