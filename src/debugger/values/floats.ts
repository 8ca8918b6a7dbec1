/** Converts between JavaScript's numbers and the bits of `float`, `double` and the x87's 80-bit `long double`. */

const EXTENDED_BIAS = 16383;
const EXTENDED_MAX_EXPONENT = 0x7fff;
const DOUBLE_BIAS = 1023;
const DOUBLE_MAX_EXPONENT = 0x7ff;
const INTEGER_BIT = 1n << 63n;

const scratch = new DataView(new ArrayBuffer(8));

export function floatFromBits(bits: bigint, size: number): number {
  if (size > 8) return fromExtended(bits);
  scratch.setBigUint64(0, bits, true);
  return size === 8 ? scratch.getFloat64(0, true) : scratch.getFloat32(0, true);
}

export function floatToBits(value: number, size: number): bigint {
  if (size > 8) return toExtended(value);
  if (size === 8) scratch.setFloat64(0, value, true);
  else scratch.setFloat32(0, value, true);
  return BigInt.asUintN(8 * size, scratch.getBigUint64(0, true));
}

/** The shortest text that reads back as the same value. */
export function formatFloat(value: number, size: number): string {
  for (let digits = 1; size === 4 && digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(value);
}

function fromExtended(bits: bigint): number {
  const significand = BigInt.asUintN(64, bits);
  const exponent = Number(bits >> 64n) & EXTENDED_MAX_EXPONENT;
  const sign = (bits >> 79n) & 1n ? -1 : 1;
  if (exponent === EXTENDED_MAX_EXPONENT) return significand === INTEGER_BIT ? sign * Infinity : NaN;
  return sign * (Number(significand) / 2 ** 63) * 2 ** (exponent - EXTENDED_BIAS);
}

/** A subnormal double becomes zero. */
function toExtended(value: number): bigint {
  const bits = floatToBits(value, 8);
  const exponent = Number(bits >> 52n) & DOUBLE_MAX_EXPONENT;
  const sign = (bits >> 63n) << 79n;
  if (exponent === 0) return sign;
  const biased = exponent === DOUBLE_MAX_EXPONENT ? EXTENDED_MAX_EXPONENT : exponent - DOUBLE_BIAS + EXTENDED_BIAS;
  return sign | (BigInt(biased) << 64n) | INTEGER_BIT | (BigInt.asUintN(52, bits) << 11n);
}
