import { storeInteger } from "../../../formats/byte-writer";
import { LineError } from "../source-line";
import { checkLength } from "./literals";
import type { Token } from "./tokens";

interface FloatFormat {
  readonly exponentBits: number;
  readonly fractionBits: number;
  /** The x87 format stores the leading 1. */
  readonly hasIntegerBit?: boolean;
}

const FORMAT_OF_SIZE: Readonly<Record<number, FloatFormat>> = {
  1: { exponentBits: 4, fractionBits: 3 },
  2: { exponentBits: 5, fractionBits: 10 },
  4: { exponentBits: 8, fractionBits: 23 },
  8: { exponentBits: 11, fractionBits: 52 },
  10: { exponentBits: 15, fractionBits: 63, hasIntegerBit: true },
  16: { exponentBits: 15, fractionBits: 112 },
};
const BFLOAT16: FloatFormat = { exponentBits: 8, fractionBits: 7 };
/** By what follows `float` in the name: the format's size, and the bytes of it that the function gives. */
const FUNCTIONS: Readonly<Record<string, readonly [size: number, start?: number, end?: number]>> = {
  "8": [1],
  "16": [2],
  "32": [4],
  "64": [8],
  "80m": [10, 0, 8],
  "80e": [10, 8],
  "128l": [16, 0, 8],
  "128h": [16, 8],
};
/** Beyond this every format has overflowed or underflowed. */
const MAX_EXPONENT = { binary: 20_000, decimal: 6000 };
const SPECIAL = /^__\??(infinity|nan|qnan|snan)\??__$/i;

export function isSpecialFloat(token: Token): boolean {
  return SPECIAL.test(token.text);
}

/** What `__float32__` or one of its kin makes of a constant. Undefined for any other name. */
export function floatFunction(name: string): ((token: Token, isNegative: boolean) => Uint8Array) | undefined {
  if (name.toLowerCase() === "__?bfloat16?__") return (token, isNegative) => floatBytes(token, isNegative, 2, BFLOAT16);
  const suffix = /^__\??float(\d+[a-z]?)\??__$/.exec(name.toLowerCase())?.[1];
  const [size, start, end] = FUNCTIONS[suffix ?? ""] ?? [];
  return size ? (token, isNegative) => floatBytes(token, isNegative, size).slice(start, end) : undefined;
}

/** The IEEE 754 value nearest to the constant, in `size` bytes. */
export function floatBytes(
  token: Token,
  isNegative: boolean,
  size: number,
  format: FloatFormat | undefined = FORMAT_OF_SIZE[size],
): Uint8Array {
  if (!format) throw new LineError(`There is no floating-point format of ${size} bytes.`, token);
  let bits = isSpecialFloat(token) ? specialBits(token, format) : roundedBits(fractionOf(token), format);
  const fractionBits = BigInt(format.fractionBits);
  if (format.hasIntegerBit && bits >> fractionBits) {
    const exponent = bits >> fractionBits;
    bits = (((exponent << 1n) | 1n) << fractionBits) | BigInt.asUintN(format.fractionBits, bits);
  }
  const bytes = new Uint8Array(size);
  storeInteger(bytes, 0, isNegative ? bits | (1n << BigInt(8 * size - 1)) : bits, size);
  return bytes;
}

function infinityBits({ exponentBits, fractionBits }: FloatFormat): bigint {
  return ((1n << BigInt(exponentBits)) - 1n) << BigInt(fractionBits);
}

function specialBits(token: Token, format: FloatFormat): bigint {
  if (/infinity/i.test(token.text)) return infinityBits(format);
  return infinityBits(format) | (/snan/i.test(token.text) ? 1n : 1n << BigInt(format.fractionBits - 1));
}

function fractionOf(token: Token): [numerator: bigint, denominator: bigint] {
  checkLength(token);
  const text = token.text.toLowerCase().replaceAll("_", "");
  const hex = /^0x([\da-f]*)\.?([\da-f]*)(?:p([+-]?\d+))?$/.exec(text);
  const match = hex ?? /^(\d+)\.?(\d*)(?:e([+-]?\d+))?$/.exec(text);
  if (!match) throw new LineError(`\`${token.text}\` is not a valid floating-point constant.`, token);
  const [, whole, fraction, exponentText = "0"] = match;
  const exponent = Number(exponentText) - fraction.length * (hex ? 4 : 1);
  const digits = BigInt(`${hex ? "0x0" : ""}${whole}${fraction}`);
  const scale =
    (hex ? 2n : 10n) ** BigInt(Math.min(Math.abs(exponent), hex ? MAX_EXPONENT.binary : MAX_EXPONENT.decimal));
  return exponent >= 0 ? [digits * scale, 1n] : [digits, scale];
}

function roundedBits([numerator, denominator]: [bigint, bigint], format: FloatFormat): bigint {
  if (numerator === 0n) return 0n;
  const scaled = (shift: number): [bigint, bigint] =>
    shift >= 0 ? [numerator << BigInt(shift), denominator] : [numerator, denominator << BigInt(-shift)];
  const bias = 2 ** (format.exponentBits - 1) - 1;
  let exponent = numerator.toString(2).length - denominator.toString(2).length;
  const [top, bottom] = scaled(-exponent);
  exponent = Math.max(top < bottom ? exponent - 1 : exponent, 1 - bias);

  const [dividend, divisor] = scaled(format.fractionBits - exponent);
  let significand = dividend / divisor;
  const twiceRemainder = 2n * (dividend % divisor);
  if (twiceRemainder > divisor || (twiceRemainder === divisor && significand & 1n)) significand++;
  // The leading 1 carries into the exponent, which also gets denormals and rounding up to a power of two right.
  const bits = (BigInt(exponent + bias - 1) << BigInt(format.fractionBits)) + significand;
  return bits < infinityBits(format) ? bits : infinityBits(format);
}
