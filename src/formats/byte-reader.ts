/** Binary data that ends early or holds something impossible. */
export class FormatError extends Error {}

const MAX_LEB128_BYTES = 19;
const utf8 = new TextDecoder();

/** Reads little-endian data. Every read past `end` throws `FormatError`. Numbers are exact below 2^53. */
export class ByteReader {
  readonly end: number;

  constructor(
    readonly data: Uint8Array,
    public offset = 0,
    end = data.length,
  ) {
    this.end = Math.min(end, data.length);
  }

  get atEnd(): boolean {
    return this.offset >= this.end;
  }

  /** Returns the offset of the skipped bytes. */
  skip(length: number): number {
    const start = this.offset;
    if (!(start >= 0 && length >= 0 && start + length <= this.end)) {
      throw new FormatError(`the data ends within ${length} bytes of offset 0x${start.toString(16)}`);
    }
    this.offset = start + length;
    return start;
  }

  u8(): number {
    return this.data[this.skip(1)];
  }

  u16(): number {
    const at = this.skip(2);
    return this.data[at] | (this.data[at + 1] << 8);
  }

  u32(): number {
    return this.i32() >>> 0;
  }

  i8(): number {
    return (this.u8() << 24) >> 24;
  }

  i32(): number {
    const at = this.skip(4);
    const data = this.data;
    return data[at] | (data[at + 1] << 8) | (data[at + 2] << 16) | (data[at + 3] << 24);
  }

  unsigned(size: number): number {
    const at = this.skip(size);
    let value = 0;
    for (let index = size - 1; index >= 0; index--) value = value * 256 + this.data[at + index];
    return value;
  }

  /** One of 8 bytes is signed: see addresses.ts. */
  address(size: number): number {
    return size === 8 ? this.u32() + this.i32() * 2 ** 32 : this.unsigned(size);
  }

  bigUnsigned(size: number): bigint {
    return bigintFromBytes(this.bytes(size));
  }

  bigSigned(size: number): bigint {
    return BigInt.asIntN(size * 8, this.bigUnsigned(size));
  }

  uleb(): number {
    let value = 0;
    for (let count = 0, scale = 1; count < MAX_LEB128_BYTES; count++, scale *= 128) {
      const byte = this.u8();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw new FormatError(`a LEB128 number before offset 0x${this.offset.toString(16)} has no end`);
  }

  sleb(): number {
    const first = this.u8();
    if (first < 0x80) return (first << 25) >> 25;
    this.offset--;
    return Number(this.bigSleb());
  }

  bigUleb(): bigint {
    const start = this.offset;
    this.uleb();
    let value = 0n;
    for (let at = this.offset - 1; at >= start; at--) value = (value << 7n) | BigInt(this.data[at] & 0x7f);
    return value;
  }

  bigSleb(): bigint {
    const start = this.offset;
    const value = this.bigUleb();
    return BigInt.asIntN((this.offset - start) * 7, value);
  }

  /** A view, not a copy. */
  bytes(length: number): Uint8Array {
    const at = this.skip(length);
    return this.data.subarray(at, at + length);
  }

  /** Passes a NUL-terminated string, and returns its length. */
  skipString(): number {
    const start = this.skip(0);
    const nul = this.data.indexOf(0, start);
    this.skip(nul < 0 ? this.end - start + 1 : nul - start + 1);
    return nul - start;
  }

  /** NUL-terminated UTF-8. */
  string(): string {
    const start = this.offset;
    return utf8.decode(this.data.subarray(start, start + this.skipString()));
  }

  /** A reader of the next `length` bytes, with the same offsets; this one goes on behind them. */
  slice(length: number): ByteReader {
    const at = this.skip(length);
    return new ByteReader(this.data, at, at + length);
  }
}

/** Unsigned, little-endian. */
export function bigintFromBytes(bytes: Uint8Array): bigint {
  let value = 0n;
  for (let index = bytes.length - 1; index >= 0; index--) value = (value << 8n) | BigInt(bytes[index]);
  return value;
}

/** Little-endian two's complement, cut to `size` bytes. */
export function bigintToBytes(value: bigint, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  for (let index = 0; index < size; index++, value >>= 8n) bytes[index] = Number(value & 0xffn);
  return bytes;
}

export function isZero(bytes: Uint8Array): boolean {
  const wordCount = bytes.byteOffset % 4 === 0 ? bytes.length >>> 2 : 0;
  const words = new Int32Array(bytes.buffer, wordCount > 0 ? bytes.byteOffset : 0, wordCount);
  for (let index = 0; index < wordCount; index++) if (words[index] !== 0) return false;
  for (let index = 4 * wordCount; index < bytes.length; index++) if (bytes[index] !== 0) return false;
  return true;
}

/** False if either is missing. */
export function areSameBytes(left: Uint8Array | undefined, right: Uint8Array | undefined): boolean {
  if (!left || left.length !== right?.length) return false;
  for (let index = 0; index < left.length; index++) if (left[index] !== right[index]) return false;
  return true;
}
