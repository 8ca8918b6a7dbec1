/** A value on one line, as its language would show it. */

import type { ArrayType, EnumType, PointerType, ScalarType } from "../../debuginfo/types";
import { formatAddress } from "../../formats/addresses";
import type { Target } from "../basics/target";
import { readInteger, reasonOf } from "./access";
import { describeAddress } from "./addresses";
import { isRaw, isScalar } from "./builtin-types";
import { floatFromBits, formatFloat } from "./floats";
import { throughReference, withDynamicType } from "./objects";
import { quote, quoteBytes } from "./quoting";
import { entriesOf, readField, readString, type ScriptObject, type ScriptValue } from "./script-values";
import { elementsOf, membersOf, pointee, scriptValueOf } from "./structure";
import type { Format, Value } from "./types";

/** A preview takes further parts until it is this long. */
const PREVIEW_LENGTH = 80;
const MAX_STRING = { whole: 1000, nested: 40 };

export function textOf(target: Target, value: Value, format: Format = {}): string {
  return new Printer(target, format, false).print(value);
}

/** A nested value shows no parts of its own, so cycles cost nothing. */
class Printer {
  constructor(
    private readonly target: Target,
    private readonly format: Format,
    private readonly isNested: boolean,
  ) {}

  print(given: Value): string {
    const value = throughReference(this.target, given);
    const { type, place } = value;
    if (place.kind === "text") return quote(place.text);
    if (place.kind === "unavailable") return `<${place.reason}>`;
    const script = scriptValueOf(this.target, value);
    if (script) return this.script(script, value);
    if (isScalar(type)) return this.scalar(value);
    if (place.kind === "memory" && this.target.machine.memory.readNumber(place.address, 1) === undefined)
      return `<${reasonOf(value)}>`;
    if (type.kind === "array") return this.array(value, type);
    if (type.kind === "struct") return this.members(withDynamicType(this.target, value), " = ");
    return place.kind === "memory" && type.kind === "function"
      ? this.address(BigInt(place.address))
      : `<${type.name} is not described>`;
  }

  private scalar(value: Value): string {
    const { type } = value;
    const integer = readInteger(this.target, value);
    if (integer === undefined) return `<${reasonOf(value)}>`;
    if (type.kind === "pointer") return this.pointer(value, type, integer);
    if (type.kind === "enum") return this.enumerator(type, integer);
    return type.kind === "scalar" ? this.number(type, integer) : formatAddress(integer);
  }

  private number(type: ScalarType, integer: bigint): string {
    if (type.encoding === "float") return formatFloat(floatFromBits(integer, type.size), type.size);
    if (type.encoding === "boolean" && integer <= 1n) return String(integer === 1n);
    if (isRaw(type) && !this.format.decimal) return this.address(integer);
    const text = this.integer(integer, type.name === "number" ? undefined : type.size);
    return type.encoding === "character" ? `${text} ${quoteBytes(Uint8Array.of(Number(integer)), "'")}` : text;
  }

  /** With a size, a negative number is hexadecimal as its two's complement. */
  private integer(integer: bigint, size?: number): string {
    if (!this.format.hex) return String(integer);
    const shown = size === undefined ? integer : BigInt.asUintN(8 * size, integer);
    return shown < 0n ? `-0x${(-shown).toString(16)}` : `0x${shown.toString(16)}`;
  }

  private enumerator({ values, size }: EnumType, integer: bigint): string {
    const exact = values.find(({ value }) => value === integer);
    if (exact)
      return this.format.hex || this.format.decimal ? `${exact.name} (${this.integer(integer, size)})` : exact.name;
    const isFlags = values.every(({ value }) => (value & (value - 1n)) === 0n);
    const set = isFlags ? values.filter(({ value }) => value & integer) : [];
    const isCovered = set.length > 0 && set.reduce((all, { value }) => all | value, 0n) === integer;
    return isCovered ? set.map(({ name }) => name).join(" | ") : this.integer(integer, size);
  }

  private pointer(value: Value, { target: wanted }: PointerType, address: bigint): string {
    if (address === 0n) return "nullptr";
    if (this.format.decimal) return String(address);
    if (wanted.kind === "scalar" && wanted.encoding === "character") {
      return `${formatAddress(address)} ${this.cString(Number(address), Infinity) ?? "<unreadable>"}`;
    }
    const name = describeAddress(this.target.info, Number(address), wanted);
    const dynamic = this.isNested ? undefined : pointee(this.target, value)?.type;
    return (
      formatAddress(address) + (name ? ` <${name}>` : "") + (dynamic && dynamic !== wanted ? ` (${dynamic.name})` : "")
    );
  }

  private address(address: bigint): string {
    const name = describeAddress(this.target.info, Number(address));
    return `0x${address.toString(16)}${name ? ` <${name}>` : ""}`;
  }

  private cString(address: number, capacity: number): string | undefined {
    const bytes = this.target.machine.memory.read(address, Math.min(capacity, this.maxString));
    const end = bytes.indexOf(0);
    if (bytes.length === 0) return undefined;
    return end >= 0 ? quoteBytes(bytes.subarray(0, end)) : quoteBytes(bytes) + (bytes.length < capacity ? "…" : "");
  }

  private get maxString(): number {
    return this.isNested ? MAX_STRING.nested : MAX_STRING.whole;
  }

  private array(value: Value, { element, length }: ArrayType): string {
    const address = value.place.kind === "memory" ? value.place.address : undefined;
    const isText = element.kind === "scalar" && element.encoding === "character" && !this.format.hex;
    // An array of unknown length is mostly a linker's mark, of which only the address matters.
    if (address !== undefined && !length) return this.address(BigInt(address));
    return (
      (isText && address !== undefined ? this.cString(address, length ?? 0) : undefined) ?? `{${this.elements(value)}}`
    );
  }

  private script(script: ScriptValue, value: Value): string {
    const { target } = this;
    switch (script.kind) {
      case "primitive":
        return typeof script.value === "bigint" ? this.integer(script.value) : String(script.value);
      case "hole":
        return "<empty>";
      case "invalid":
        return `<no object at ${formatAddress(script.word)}>`;
      case "string":
        return quote(readString(target, script, this.maxString)) + (script.length > this.maxString ? "…" : "");
      case "array":
        return `${script.type.name}(${script.length})${this.isNested ? "" : ` [${this.elements(value)}]`}`;
      case "function":
        return `ƒ ${describeAddress(target.info, readField(target, script.address, script.type, "code") ?? 0)?.replace(/\.adapter$/, "") ?? "?"}`;
      case "map":
      case "set":
        return `${script.type.name} {${this.entries(script)}}`;
      case "object":
        return (script.type.name === "Object" ? "" : `${script.type.name} `) + this.members(value, ": ");
    }
  }

  private entries(collection: ScriptObject): string {
    const entries = entriesOf(this.target, collection, PREVIEW_LENGTH);
    return this.preview(entries.length, (index, inner) => {
      const { key, value } = entries[index];
      return inner.print(key) + (collection.kind === "map" ? ` => ${inner.print(value)}` : "");
    });
  }

  private members(value: Value, separator: string): string {
    const members = membersOf(this.target, value);
    return `{${this.preview(members.length, (index, inner) => members[index].name + separator + inner.print(members[index].value))}}`;
  }

  private elements(value: Value): string {
    const elements = elementsOf(this.target, value);
    return elements ? this.preview(elements.length, (index, inner) => inner.print(elements.at(index))) : "";
  }

  private preview(count: number, part: (index: number, inner: Printer) => string): string {
    const inner = new Printer(this.target, this.format, true);
    let text = "";
    for (let index = 0; index < count; index++) {
      const separator = index === 0 ? "" : ", ";
      if (this.isNested || text.length > PREVIEW_LENGTH) return `${text}${separator}…`;
      text += separator + part(index, inner);
    }
    return text;
  }
}
