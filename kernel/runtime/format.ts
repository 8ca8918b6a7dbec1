/** The specifiers of `console.log`, such as `%s` and `%d`. */
import { inspect, inspectInFull, inspectOutermost } from "./inspect";
import { stringifyUnlessCircular } from "./json";
import { leadingNumber, parseInt, printedDecimal } from "./number-text";
import { numberOf, primitiveOf, stringOf } from "./operators";
import { isNotANumber, isString, notANumber } from "./primitives";
import { hasOwnToString } from "./properties";
import { quote, quoteForConsole } from "./quoting";
import { isObject } from "./shape";
import { primitiveToString, unitAt } from "./string-storage";

const PER_CENT = 0x25;
const LETTERS = "sdifjoOc";

/** The places of the letters in `LETTERS`. */
export enum Specifier {
  String,
  Number,
  Integer,
  Float,
  Json,
  FullObject,
  Object,
  Style,
  PerCent,
  None,
}

/** What the per cent sign at this place starts, if there is one. */
export function specifierAt(format: string, index: number): Specifier {
  if (unitAt(format, index) !== PER_CENT || index + 1 === format.length) return Specifier.None;
  const letter = unitAt(format, index + 1);
  for (let place = 0; place < LETTERS.length; place++) {
    if (unitAt(LETTERS, place) === letter) return place;
  }
  return letter === PER_CENT ? Specifier.PerCent : Specifier.None;
}

/** The primitive to print for a primitive. */
export function formatPrimitive(specifier: Specifier, value: unknown): unknown {
  switch (specifier) {
    case Specifier.Number:
      return printedNumber(value);
    case Specifier.Integer:
      return isString(value) ? parseInt(value) : typeof value === "number" ? value : notANumber();
    case Specifier.Float:
      return typeof value === "number" ? value : printedNumber(leadingNumber(primitiveToString(value)) || undefined);
    case Specifier.Json:
      return isString(value) ? quote(value, '"', true) : isNotANumber(value) ? null : value;
    case Specifier.FullObject:
    case Specifier.Object:
      return isString(value) ? quoteForConsole(value, 0) : value;
    default:
      return specifier === Specifier.Style ? "" : value;
  }
}

/** A fraction is no number here, but its digits can be printed. */
function printedNumber(value: unknown): unknown {
  return (isString(value) ? printedDecimal(value) : undefined) ?? numberOf(value);
}

/** The primitive to print for any value. */
export function formatValue(specifier: Specifier, value: unknown): unknown {
  if (!isObject(value) || specifier === Specifier.Style) return formatPrimitive(specifier, value);
  switch (specifier) {
    case Specifier.String:
      return hasOwnToString(value) ? stringOf(value) : inspectOutermost(value);
    case Specifier.Number:
    case Specifier.Integer:
    case Specifier.Float:
      if (typeof value === "function") return formatPrimitive(specifier, undefined);
      return formatPrimitive(specifier, specifier === Specifier.Number ? primitiveOf(value) : stringOf(value));
    case Specifier.Json:
      return stringifyUnlessCircular(value);
    default:
      return specifier === Specifier.FullObject ? inspectInFull(value) : inspect(value);
  }
}
