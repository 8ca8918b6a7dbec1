/** Reads and writes values, wherever they are. */

import type { BitField, Type } from "../../debuginfo/types";
import { addressOf, formatAddress } from "../../formats/addresses";
import { bigintToBytes } from "../../formats/byte-reader";
import { UserError } from "../../formats/diagnostic";
import { readUnsigned } from "../basics/memory";
import type { AddressSpace } from "../basics/target";
import { isFloat, isSigned } from "./builtin-types";
import { floatFromBits, floatToBits } from "./floats";
import type { Place, Value } from "./types";

export const OPTIMISED_OUT: Place = { kind: "unavailable", reason: "optimised out" };

/** Nothing larger is ever held in registers or computed. */
export const MAX_COMPUTED_BYTES = 4096;

export function valueAt(type: Type, address: number): Value {
  return { type, place: { kind: "memory", address } };
}

/** The value that a pointer with these bits points at. */
export function valueBehind(type: Type, pointer: bigint): Value {
  const address = addressOf(pointer);
  // No memory lies at an address that a number would round, and a message must not show the rounded one.
  if (Number.isSafeInteger(address)) return valueAt(type, address);
  return { type, place: { kind: "unavailable", reason: `unreadable at ${formatAddress(pointer)}` } };
}

export function computed(type: Type, value: bigint | number): Value {
  const bits = isFloat(type) ? floatToBits(Number(value), type.size) : BigInt(value);
  return { type, place: { kind: "computed", value: bits } };
}

/** The part of a value that starts `offset` bytes into it. */
export function partAt({ place }: Value, type: Type, offset: number, field?: BitField): Value {
  if (place.kind === "memory") return { type, place: { kind: "memory", address: place.address + offset, bits: field } };
  const bits = { offset: 8 * offset + (field?.offset ?? 0), size: field?.size ?? 8 * type.size };
  if (offset < 0 || offset + type.size > MAX_COMPUTED_BYTES || place.kind === "text")
    return { type, place: OPTIMISED_OUT };
  if (place.kind === "register") {
    return { type, place: { ...place, bits: { ...bits, offset: bits.offset + (place.bits?.offset ?? 0) } } };
  }
  if (place.kind === "unavailable") return { type, place };
  const missing = extract(place.missing ?? 0n, bits, false);
  return { type, place: { kind: "computed", value: extract(place.value, bits, isSigned(type)), missing } };
}

/** The value's bits as an integer, signed if its type is. Undefined if it is not all there. */
export function readInteger({ memory }: AddressSpace, { type, place }: Value): bigint | undefined {
  if (type.size > MAX_COMPUTED_BYTES || place.kind === "unavailable" || place.kind === "text") return undefined;
  let word: bigint | undefined;
  if (place.kind === "memory") word = readUnsigned(memory, place.address, storageSize(type, place.bits));
  else if (place.kind === "register") word = place.core.get(place.name);
  else word = place.missing && BigInt.asUintN(8 * type.size, place.missing) ? undefined : place.value;
  if (word === undefined) return undefined;
  if (place.kind !== "computed" && place.bits) return extract(word, place.bits, isSigned(type));
  return isSigned(type) ? BigInt.asIntN(8 * type.size, word) : BigInt.asUintN(8 * type.size, word);
}

/** Like `readInteger`, but it throws an error that says why the value cannot be read. */
export function requireInteger(space: AddressSpace, value: Value): bigint {
  const integer = readInteger(space, value);
  if (integer !== undefined) return integer;
  const { place } = value;
  throw new UserError(
    place.kind === "memory"
      ? `Cannot read memory at ${formatAddress(place.address)}.`
      : `The value is ${reasonOf(value)}.`,
  );
}

export function requireNumber(space: AddressSpace, value: Value): bigint | number {
  const bits = requireInteger(space, value);
  return isFloat(value.type) ? floatFromBits(bits, value.type.size) : bits;
}

/** Says why `readInteger` cannot read the value. */
export function reasonOf({ place }: Value): string {
  if (place.kind === "memory") return `unreadable at ${formatAddress(place.address)}`;
  return place.kind === "unavailable" ? place.reason : "optimised out";
}

export function storageSize(type: Type, bits: BitField | undefined): number {
  return bits ? Math.ceil((bits.offset + bits.size) / 8) : type.size;
}

/** No other function of the values or the expressions changes the guest. */
export function writeInteger({ memory }: AddressSpace, { type, place }: Value, integer: bigint): void {
  if (place.kind === "register") {
    const { core } = place;
    return core.set(
      place.name,
      insert(core.get(place.name), place.bits ?? { offset: 0, size: 8 * type.size }, integer),
    );
  }
  if (place.kind === "unavailable") throw new UserError(`It cannot be set, as it is ${place.reason}.`);
  if (place.kind !== "memory") throw new UserError("It cannot be set, as it is stored nowhere.");
  const size = storageSize(type, place.bits);
  const old = readUnsigned(memory, place.address, size);
  const bytes = bigintToBytes(place.bits ? insert(old ?? 0n, place.bits, integer) : integer, size);
  if (old === undefined || memory.write(place.address, bytes) < size) {
    throw new UserError(`Cannot write memory at ${formatAddress(place.address)}.`);
  }
}

function extract(word: bigint, { offset, size }: BitField, signed: boolean): bigint {
  return (signed ? BigInt.asIntN : BigInt.asUintN)(size, word >> BigInt(offset));
}

function insert(word: bigint, { offset, size }: BitField, field: bigint): bigint {
  const mask = ((1n << BigInt(size)) - 1n) << BigInt(offset);
  return (word & ~mask) | ((field << BigInt(offset)) & mask);
}
