/** Objects as text, in the form that Node's `console.log` gives them. */
import { isHole } from "./array-storage";
import { arrangeInColumns, INDENT, LINE_WIDTH } from "./inspect-columns";
import { isString } from "./primitives";
import { AccessorPair, extraOf, getElement } from "./properties";
import { quoted, quoteForConsole } from "./quoting";
import { className, isObject } from "./shape";
import { primitiveToString } from "./string-storage";
import { TypedArray } from "./typed-array";

/** Deeper objects show only their class. */
const USUAL_DEPTH = 2;
const FULL_DEPTH = 4;
/** An object with this many levels inside it never stands on one line. */
const COMPACT_LEVELS = 3;
const MAX_ITEMS = 100;
/** Lists with more items than this may get columns. */
const SHORT_LIST = 6;
/** What Node keeps free on a line for whatever stands around an object. */
const LINE_RESERVE = 10;

export function inspect(value: unknown): string {
  return new Inspector(USUAL_DEPTH).describe(value);
}

/** For `%s`. */
export function inspectOutermost(value: unknown): string {
  return new Inspector(0).describe(value);
}

/** For `%o`, which also shows the length of an array. */
export function inspectInFull(value: unknown): string {
  return new Inspector(FULL_DEPTH).describe(value);
}

class Inspector {
  /** The objects around the one being described. */
  private readonly open: unknown[] = [];
  private readonly circular: unknown[] = [];
  /** The depth of the object that was opened last. */
  private latestDepth = 0;

  constructor(private readonly maxDepth: number) {}

  describe(value: unknown): string {
    if (isString(value)) return quoteForConsole(value, this.indentation);
    if (!isObject(value)) return primitiveToString(value);
    if (typeof value === "function") return "[Function (anonymous)]";
    if (value instanceof Error) return `[${value.toString()}]`;
    if (this.open.includes(value)) {
      if (!this.circular.includes(value)) this.circular.push(value);
      return `[Circular *${this.circular.indexOf(value) + 1}]`;
    }
    return this.describeObject(value as object);
  }

  private get indentation(): number {
    return this.open.length * INDENT;
  }

  private describeObject(object: object): string {
    const list = Array.isArray(object) ? object : object instanceof TypedArray ? object.toArray() : null;
    const size = list?.length ?? (object instanceof Map || object instanceof Set ? object.size : undefined);
    const name = className(object);
    const prefix = name === "Array" || name === "Object" ? "" : size === undefined ? `${name} ` : `${name}(${size}) `;
    const [opening, closing] = list ? [`${prefix}[`, "]"] : [`${prefix}{`, "}"];
    const showsLength = this.maxDepth === FULL_DEPTH && Array.isArray(object);
    if (!showsLength && (size ?? Object.keys(object).length) === 0) return opening + closing;
    if (this.open.length > this.maxDepth) return `[${name}]`;

    this.latestDepth = this.open.length;
    this.open.push(object);
    const items = list ? this.describeElements(list) : this.describeEntries(object);
    if (showsLength) items.push(`[length]: ${size}`);
    this.open.pop();
    const label = this.circular.includes(object) ? `<ref *${this.circular.indexOf(object) + 1}> ` : "";
    const isLong = list !== null && items.length > SHORT_LIST;
    const rows = isLong
      ? arrangeInColumns(items, this.indentation, items.length > MAX_ITEMS, areNumbers(list, items.length))
      : items;
    const mayJoin = rows.length === items.length && this.latestDepth - this.open.length < COMPACT_LEVELS;
    return label + this.enclose(opening, rows, closing, mayJoin ? Math.max(0, label.length - 1) : LINE_WIDTH);
  }

  /** On one line if that fits, after `taken` columns. */
  private enclose(opening: string, rows: string[], closing: string, taken: number): string {
    const line = rows.join(", ");
    const width = taken + this.indentation + opening.length + line.length + INDENT + LINE_RESERVE;
    if (width <= LINE_WIDTH && !line.includes("\n")) return `${opening} ${line} ${closing}`;
    const newline = `\n${" ".repeat(this.indentation)}`;
    return `${opening}${newline}  ${rows.join(`,${newline}  `)}${newline}${closing}`;
  }

  private describeElements(list: unknown[]): string[] {
    const items: string[] = [];
    let index = 0;
    while (index < list.length && items.length < MAX_ITEMS) {
      const start = index;
      while (index < list.length && isHole(list, index)) index++;
      items.push(index > start ? `<${counted(index - start, "empty")}>` : this.describe(list[index++]));
    }
    return withRemainder(items, list.length - index);
  }

  private describeEntries(object: object): string[] {
    if (!(object instanceof Map) && !(object instanceof Set)) {
      return Object.keys(object).map(
        (key) => `${isIdentifier(key) ? key : quoted(key)}: ${this.describeProperty(object, key)}`,
      );
    }
    const items = [...object.entries()]
      .slice(0, MAX_ITEMS)
      .map(([key, value]) => (object instanceof Map ? `${this.describe(key)} => ` : "") + this.describe(value));
    return withRemainder(items, object.size - items.length);
  }

  private describeProperty(object: object, key: string): string {
    const pair = extraOf(object)?.get(key);
    if (!(pair instanceof AccessorPair)) return this.describe(getElement(object, key));
    return pair.getter && pair.setter ? "[Getter/Setter]" : pair.getter ? "[Getter]" : "[Setter]";
  }
}

function areNumbers(list: unknown[], count: number): boolean {
  for (let index = 0; index < count; index++) {
    if (typeof list[index] !== "number") return false;
  }
  return true;
}

function counted(count: number, adjective: string): string {
  return `${count} ${adjective} item${count === 1 ? "" : "s"}`;
}

function withRemainder(items: string[], remaining: number): string[] {
  return remaining > 0 ? [...items, `... ${counted(remaining, "more")}`] : items;
}

function isIdentifier(key: string): boolean {
  const isLetter = (unit: string): boolean =>
    unit === "_" || (unit >= "a" && unit <= "z") || (unit >= "A" && unit <= "Z");
  return (
    key !== "" && key.split("").every((unit, index) => isLetter(unit) || (index > 0 && unit >= "0" && unit <= "9"))
  );
}
