import { TypeError } from "./error";
import { isInteger, isNotANumber, isString } from "./primitives";
import { getElement } from "./properties";
import { quote } from "./quoting";
import { className, isObject } from "./shape";
import { primitiveToString } from "./string-storage";

const MAX_INDENT = 10;
/** As in Node, the message shows only so many steps of a circle, and its last. */
const FIRST_STEPS = 2;
const CIRCULAR = "Converting circular structure to JSON";

export function stringify(value: unknown, _replacer?: null, indent: string | number = ""): string | undefined {
  const step = isInteger(indent) ? "".padEnd(Math.min(indent, MAX_INDENT)) : indent.slice(0, MAX_INDENT);
  return new JsonWriter(step).write("", value);
}

/** For `%j`. */
export function stringifyUnlessCircular(value: unknown): string | undefined {
  try {
    return stringify(value);
  } catch (error) {
    if (error instanceof TypeError && error.message.startsWith(CIRCULAR)) return "[Circular]";
    throw error;
  }
}

class JsonWriter {
  private readonly open: unknown[] = [];
  /** The key or index by which each open object was reached. */
  private readonly keys: (string | number)[] = [];

  constructor(private readonly step: string) {}

  /** Undefined for what JSON cannot hold. */
  write(key: string | number, source: unknown): string | undefined {
    const value = isObject(source) ? replaced(source as object, key) : source;
    if (value === undefined || typeof value === "function") return undefined;
    if (isString(value)) return quote(value, '"', true);
    if (!isObject(value)) return isNotANumber(value) ? "null" : primitiveToString(value);
    if (this.open.includes(value)) throw new TypeError(this.describeCircle(this.open.indexOf(value), key));
    this.open.push(value);
    this.keys.push(key);
    const parts = Array.isArray(value) ? this.elements(value) : this.members(value as object);
    this.open.pop();
    this.keys.pop();
    return Array.isArray(value) ? `[${this.joined(parts)}]` : `{${this.joined(parts)}}`;
  }

  private describeCircle(start: number, closingKey: string | number): string {
    const objectAt = (index: number): string => `object with constructor '${className(this.open[index])}'`;
    let text = `${CIRCULAR}\n    --> starting at ${objectAt(start)}`;
    for (let index = start + 1; index < this.open.length; index++) {
      if (index <= start + FIRST_STEPS || index === this.open.length - 1)
        text += `\n    |     ${describeKey(this.keys[index])} -> ${objectAt(index)}`;
      else if (index === start + FIRST_STEPS + 1) text += "\n    |     ...";
    }
    return `${text}\n    --- ${describeKey(closingKey)} closes the circle`;
  }

  private elements(array: unknown[]): string[] {
    const parts: string[] = [];
    for (let index = 0, end = array.length; index < end; index++)
      parts.push(this.write(index, array.at(index)) ?? "null");
    return parts;
  }

  private members(object: object): string[] {
    const parts: string[] = [];
    for (const key of Object.keys(object)) {
      const text = this.write(key, getElement(object, key));
      if (text !== undefined) parts.push(quote(key, '"', true) + (this.step === "" ? ":" : ": ") + text);
    }
    return parts;
  }

  private joined(parts: string[]): string {
    if (this.step === "" || parts.length === 0) return parts.join(",");
    const outer = `\n${this.step.repeat(this.open.length)}`;
    return outer + this.step + parts.join(`,${outer}${this.step}`) + outer;
  }
}

function replaced(source: { toJSON?: unknown }, key: string | number): unknown {
  const { toJSON } = source;
  return typeof toJSON === "function" ? (toJSON as (key: string) => unknown).call(source, `${key}`) : source;
}

function describeKey(key: string | number): string {
  return isInteger(key) ? `index ${key}` : key === "" ? "<anonymous>" : `property '${key}'`;
}
