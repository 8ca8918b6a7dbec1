/** Shows a value on one line, as its language would. */

import type { ArrayType, EnumType, PointerType, ScalarType } from "../../debuginfo/types";
import { addressOf, formatAddress, wordOf } from "../../formats/addresses";
import type { AddressSpace } from "../basics/target";
import { readField, readString, type ScriptObject, type ScriptValue } from "../basics/typescript-objects";
import { readInteger, reasonOf } from "./access";
import { describeAddress } from "./addresses";
import { isRaw, isScalar } from "./builtin-types";
import { floatFromBits, formatFloat } from "./floats";
import { throughReference, withDynamicType } from "./objects";
import { quote, quoteBytes } from "./quoting";
import { entriesOf } from "./script-values";
import { elementsOf, membersOf, pointee, scriptValueOf } from "./structure";
import type { Format, Value } from "./types";

/** How much of a value is shown. A text takes further parts until it has `length` characters. */
interface Limits {
  readonly length: number;
  readonly depth: number;
  readonly string: number;
  readonly nestedString: number;
}

const PREVIEW: Limits = { length: 80, depth: 1, string: 1000, nestedString: 40 };
/** Even a whole value needs limits: an overwritten array can claim any length, and a list can nest very deeply. */
const WHOLE: Limits = { length: 1_000_000, depth: 200, string: 1_000_000, nestedString: 1_000_000 };

export function textOf(space: AddressSpace, value: Value, format: Format = {}): string {
  return new Printer(space, format).print(value);
}

class Printer {
  private readonly limits: Limits;
  /** How many objects and arrays enclose the value that is being printed, and how long the text before it is. */
  private depth = 0;
  private length = 0;
  /** The addresses of the TypeScript objects among them, which can contain themselves. */
  private readonly enclosing = new Set<number>();

  constructor(
    private readonly space: AddressSpace,
    private readonly format: Format,
  ) {
    this.limits = format.whole ? WHOLE : PREVIEW;
  }

  print(given: Value): string {
    const value = throughReference(this.space, given);
    const { type, place } = value;
    if (place.kind === "text") return quote(place.text);
    if (place.kind === "unavailable") return `<${place.reason}>`;
    const script = scriptValueOf(this.space, value);
    if (script) return "address" in script ? this.scriptObject(script, value) : this.script(script, value);
    if (isScalar(type)) return this.scalar(value);
    if (place.kind === "memory" && this.space.memory.readNumber(place.address, 1) === undefined)
      return `<${reasonOf(value)}>`;
    if (type.kind === "array") return this.array(value, type);
    if (type.kind === "struct") return this.members(withDynamicType(this.space, value), " = ");
    return place.kind === "memory" && type.kind === "function"
      ? this.address(wordOf(place.address))
      : `<${type.name} is not described>`;
  }

  private scalar(value: Value): string {
    const { type } = value;
    const integer = readInteger(this.space, value);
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
      return `${formatAddress(address)} ${this.cString(addressOf(address), Infinity) ?? "<unreadable>"}`;
    }
    const name = describeAddress(this.space.info, addressOf(address), wanted);
    const dynamic = this.depth > 0 ? undefined : pointee(this.space, value)?.type;
    return (
      formatAddress(address) + (name ? ` <${name}>` : "") + (dynamic && dynamic !== wanted ? ` (${dynamic.name})` : "")
    );
  }

  private address(address: bigint): string {
    // A vector register is wider than an address.
    const name = address >> 64n ? undefined : describeAddress(this.space.info, addressOf(address));
    return `0x${address.toString(16)}${name ? ` <${name}>` : ""}`;
  }

  private cString(address: number, capacity: number): string | undefined {
    const bytes = this.space.memory.read(address, Math.min(capacity, this.maxString));
    const end = bytes.indexOf(0);
    if (bytes.length === 0) return undefined;
    return end >= 0 ? quoteBytes(bytes.subarray(0, end)) : quoteBytes(bytes) + (bytes.length < capacity ? "…" : "");
  }

  private get maxString(): number {
    return this.depth > 0 ? this.limits.nestedString : this.limits.string;
  }

  private get showsParts(): boolean {
    return this.depth < this.limits.depth;
  }

  private array(value: Value, { element, length }: ArrayType): string {
    const address = value.place.kind === "memory" ? value.place.address : undefined;
    const isText = element.kind === "scalar" && element.encoding === "character" && !this.format.hex;
    // An array of unknown length is usually a symbol of the linker script, of which only the address matters.
    if (address !== undefined && !length) return this.address(wordOf(address));
    return (
      (isText && address !== undefined ? this.cString(address, length ?? 0) : undefined) ?? `{${this.elements(value)}}`
    );
  }

  private scriptObject(object: ScriptObject, value: Value): string {
    if (this.enclosing.has(object.address)) return this.showsParts ? "[Circular]" : this.script(object, value);
    this.enclosing.add(object.address);
    const text = this.script(object, value);
    this.enclosing.delete(object.address);
    return text;
  }

  private script(script: ScriptValue, value: Value): string {
    const { space } = this;
    switch (script.kind) {
      case "primitive":
        return typeof script.value === "bigint" ? this.integer(script.value) : String(script.value);
      case "hole":
        return "<empty>";
      case "invalid":
        return `<no object at ${formatAddress(script.word)}>`;
      case "string":
        return quote(readString(space, script, this.maxString)) + (script.length > this.maxString ? "…" : "");
      case "array":
        return `${script.type.name}(${script.length})${this.showsParts ? ` [${this.elements(value)}]` : ""}`;
      case "function":
        return `ƒ ${describeAddress(space.info, readField(space, script, "code") ?? 0)?.replace(/\.adapter$/, "") ?? "?"}`;
      case "map":
      case "set":
        return `${script.type.name} {${this.entries(script)}}`;
      case "object":
        return (script.type.name === "Object" ? "" : `${script.type.name} `) + this.members(value, ": ");
    }
  }

  private entries(collection: ScriptObject): string {
    const entries = entriesOf(this.space, collection, this.limits.length);
    return this.parts(entries.length, (index) => {
      const { key, value } = entries[index];
      return this.print(key) + (collection.kind === "map" ? ` => ${this.print(value)}` : "");
    });
  }

  private members(value: Value, separator: string): string {
    const members = membersOf(this.space, value);
    const member = (index: number): string => members[index].name + separator + this.print(members[index].value);
    return `{${this.parts(members.length, member)}}`;
  }

  private elements(value: Value): string {
    const elements = elementsOf(this.space, value);
    return elements ? this.parts(elements.length, (index) => this.print(elements.at(index))) : "";
  }

  private parts(count: number, part: (index: number) => string): string {
    if (!this.showsParts) return count > 0 ? "…" : "";
    const before = this.length;
    let text = "";
    this.depth++;
    for (let index = 0; index < count; index++) {
      const isFull = this.length > this.limits.length;
      text += (index === 0 ? "" : ", ") + (isFull ? "…" : part(index));
      this.length = before + text.length;
      if (isFull) break;
    }
    this.depth--;
    return text;
  }
}
