/** Values as the rows of a tree. Children are read only when they are opened. */

import type { StructType, Variable } from "../../debuginfo/types";
import { addressOf } from "../../formats/addresses";
import type { Target } from "../basics/target";
import { isTagged, type ScriptObject } from "../basics/typescript-objects";
import { readInteger, storageSize } from "./access";
import { isRaw, isScalar } from "./builtin-types";
import { locate, frameAccessOf } from "./locals";
import { isObject, throughReference, withDynamicType } from "./objects";
import { quote } from "./quoting";
import { entriesOf } from "./script-values";
import { elementsOf, membersOf, pointee, scriptValueOf, type Elements } from "./structure";
import { textOf } from "./text";
import type { Children, Format, Item, NamedValue, Value } from "./types";

/** A client that asks for a whole array at once gets at most this many elements. */
const MAX_PAGE = 1000;

export interface Row extends NamedValue {
  readonly expression?: string;
}

export function itemOf(target: Target, { name, value: given, expression }: Row, format: Format = {}): Item {
  const value = withDynamicType(target, throughReference(target, given));
  const { type, place } = value;
  const isStored = place.kind === "memory" && type.size > 0;
  return {
    name,
    text: textOf(target, value, format),
    typeName: given.type.name,
    expression,
    value: isStored || place.kind === "register" ? value : undefined,
    storage: isStored ? { address: place.address, size: storageSize(type, place.bits) } : undefined,
    memoryAddress: memoryAddressOf(target, value),
    children: place.kind === "unavailable" ? undefined : childrenOf(target, value, expression),
  };
}

/** Clients tell rows apart by name, so a repeated one gets a number. */
export function namedChildren(target: Target, rows: () => readonly Row[]): Children {
  return {
    list(options = {}): Item[] {
      const counts = new Map<string, number>();
      const unique = rows().map((row) => {
        const count = (counts.get(row.name) ?? 0) + 1;
        counts.set(row.name, count);
        return count === 1 ? row : { name: `${row.name} #${count}`, value: row.value };
      });
      const { start = 0, count } = options;
      return unique.slice(start, count ? start + count : undefined).map((row) => itemOf(target, row, options));
    },
  };
}

/** The value of a variable that belongs to no frame, such as a global. */
export function staticValue(target: Target, variable: Variable): Value {
  return locate(variable.type, variable.locatorAt(0), frameAccessOf(target, undefined));
}

export function staticMembersOf(type: StructType): Variable[] {
  const inherited = [...type.bases, ...type.virtualBases].flatMap((base) => staticMembersOf(base.type));
  return [...new Set([...type.staticMembers, ...inherited])];
}

function memoryAddressOf(target: Target, value: Value): number | undefined {
  const script = scriptValueOf(target, value);
  if (script && "address" in script) return "elements" in script ? script.elements : script.address;
  const isAddress = (value.type.kind === "pointer" && !script) || (isRaw(value.type) && value.type.size >= 4);
  const word = isAddress ? readInteger(target, value) : undefined;
  if (word !== undefined && Number.isSafeInteger(addressOf(word))) return addressOf(word);
  return value.place.kind === "memory" ? value.place.address : undefined;
}

function childrenOf(target: Target, value: Value, expression: string | undefined): Children | undefined {
  const base = expression && asPostfix(expression);
  const elements = elementsOf(target, value);
  if (elements) return elements.length > 0 ? elementChildren(target, elements, base) : undefined;
  const script = scriptValueOf(target, value);
  if (script?.kind === "map" || script?.kind === "set") return entryChildren(target, script);
  if (script) return script.kind === "object" ? memberChildren(target, value, base, ".") : undefined;
  if (isTagged(value.type)) return undefined;
  if (isObject(value)) return memberChildren(target, value, base, ".");
  const pointed = pointee(target, value);
  if (!pointed || pointed.type.size === 0) return undefined;
  if (isObject(pointed)) return memberChildren(target, pointed, base, "->");
  const row = { name: "*", value: pointed, expression: base && `*${base}` };
  return isScalar(pointed.type) || pointed.type.kind === "array" ? namedChildren(target, () => [row]) : undefined;
}

function elementChildren(target: Target, elements: Elements, base: string | undefined): Children {
  return {
    indexedCount: elements.length,
    list(options = {}): Item[] {
      const start = Math.max(options.start ?? 0, 0);
      const length = Math.min(options.count || MAX_PAGE, MAX_PAGE, elements.length - start);
      return Array.from({ length }, (_, offset) => {
        const name = `[${start + offset}]`;
        return itemOf(target, { name, value: elements.at(start + offset), expression: base && base + name }, options);
      });
    },
  };
}

function memberChildren(
  target: Target,
  object: Value,
  base: string | undefined,
  access: "." | "->",
): Children | undefined {
  const members = membersOf(target, object);
  const statics = isObject(object) && object.type.language === "c++" ? staticMembersOf(object.type) : [];
  if (members.length + statics.length === 0) return undefined;
  const pathTo = (name: string): string => (/^[A-Za-z_$#][\w$]*$|::/.test(name) ? access + name : `[${quote(name)}]`);
  return namedChildren(target, () => [
    ...membersOf(target, object).map((member) => ({ ...member, expression: base && base + pathTo(member.name) })),
    ...statics.map((member) => ({
      name: member.qualifiedName,
      value: staticValue(target, member),
      expression: member.qualifiedName,
    })),
  ]);
}

function entryChildren(target: Target, collection: ScriptObject): Children {
  return namedChildren(target, () =>
    entriesOf(target, collection, MAX_PAGE).map(({ key, value }, index) =>
      collection.kind === "set" ? { name: `[${index}]`, value: key } : { name: textOf(target, key), value },
    ),
  );
}

/** Puts the expression in parentheses, unless a member or an index can follow it directly. */
function asPostfix(expression: string): string {
  return /^(?:[\w$#.]|::|->|\[\d+\])+$/.test(expression) ? expression : `(${expression})`;
}
