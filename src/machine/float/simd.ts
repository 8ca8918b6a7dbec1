/** WebAssembly's vector instructions (Core Specification 2.0, 5.4.8), and SSE operands in their terms. */

import type { HostCpu } from "../cpu/types";
import type { Emitter } from "../emitter/emitter";
import type { Definition } from "../emitter/types";
import type { Access } from "../memory/types";
import { VECTOR } from "../state/faults";
import { REGISTER_BYTES } from "../state/fpu";
import { load, type Place } from "../wasm/code";
import { OP, unsignedLeb } from "../wasm/encoding";
import { Value } from "../wasm/value";

export const V128 = {
  constant: 0x0c,
  shuffle: 0x0d,
  and: 0x4e,
  andNot: 0x4f,
  or: 0x50,
  xor: 0x51,
  not: 0x4d,
  anyTrue: 0x53,
};
export const I8 = {
  eq: 0x23, gtS: 0x27, bitmask: 0x64, narrowS: 0x65, narrowU: 0x66, add: 0x6e, addSatS: 0x6f, addSatU: 0x70, sub: 0x71,
  subSatS: 0x72, subSatU: 0x73, minU: 0x77, maxU: 0x79, averageU: 0x7b,
}; // prettier-ignore
export const I16 = {
  eq: 0x2d, gtS: 0x31, addPairsU: 0x7d, narrowS: 0x85, shl: 0x8b, shrS: 0x8c, shrU: 0x8d, add: 0x8e, addSatS: 0x8f,
  addSatU: 0x90, sub: 0x91, subSatS: 0x92, subSatU: 0x93, mul: 0x95, minS: 0x96, maxS: 0x98, averageU: 0x9b,
}; // prettier-ignore
export const I32 = {
  splat: 0x11, extract: 0x1b, eq: 0x37, gtS: 0x3b, addPairsU: 0x7f, bitmask: 0xa4, shl: 0xab, shrS: 0xac, shrU: 0xad,
  add: 0xae, sub: 0xb1, dotS: 0xba, mulLowS: 0xbc, mulHighS: 0xbd, mulLowU: 0xbe, mulHighU: 0xbf,
}; // prettier-ignore
export const I64 = {
  splat: 0x12, extract: 0x1d, eq: 0xd6, bitmask: 0xc4, shl: 0xcb, shrU: 0xcd, add: 0xce, sub: 0xd1, mulLowU: 0xde,
}; // prettier-ignore
export const F32 = { eq: 0x41, lt: 0x43, abs: 0xe0, sqrt: 0xe3, add: 0xe4, sub: 0xe5, mul: 0xe6, div: 0xe7 };
export const F64 = { eq: 0x47, lt: 0x49, abs: 0xec, sqrt: 0xef, add: 0xf0, sub: 0xf1, mul: 0xf2, div: 0xf3 };

export function vector(opcode: number, ...inputs: Value[]): Value {
  return new Value("v128", [OP.simd, ...unsignedLeb(opcode)], inputs);
}

/** An instruction that makes an i32 of a vector. */
export function summary(opcode: number, input: Value): Value {
  return new Value("i32", [OP.simd, ...unsignedLeb(opcode)], [input]);
}

/** A constant with the same integer in each lane. */
export function repeated(laneBytes: number, lane: bigint): Value {
  const bytes = Array.from({ length: REGISTER_BYTES }, (_, byte) =>
    Number((lane >> BigInt(8 * (byte % laneBytes))) & 0xffn),
  );
  return new Value("v128", [OP.simd, V128.constant, ...bytes]);
}

export const ZEROS = repeated(1, 0n);

/** Picks lanes from two vectors: those of `second` are numbered after those of `first`. */
export function shuffle(first: Value, second: Value, laneBytes: number, pick: (lane: number) => number): Value {
  const bytes = Array.from(
    { length: REGISTER_BYTES },
    (_, byte) => pick(Math.floor(byte / laneBytes)) * laneBytes + (byte % laneBytes),
  );
  return new Value("v128", [OP.simd, V128.shuffle, ...bytes], [first, second]);
}

export function splat(laneBytes: 4 | 8, integer: Value): Value {
  return laneBytes === 4 ? vector(I32.splat, integer.toI32()) : vector(I64.splat, integer.toI64());
}

export function lowLane(laneBytes: 4 | 8, input: Value): Value {
  return new Value(laneBytes === 4 ? "i32" : "i64", [OP.simd, (laneBytes === 4 ? I32 : I64).extract, 0], [input]);
}

/** An XMM register, or memory. Sixteen bytes of memory must be aligned, except for a few moves. */
export function alignedPlace(e: Emitter, position: number, access: Access): Place {
  const operand = e.instruction.operands[position];
  if (operand.kind === "memory" && operand.size === REGISTER_BYTES) {
    e.failIf(e.address(position).and(REGISTER_BYTES - 1), VECTOR.generalProtection);
  }
  return e.place(position, access);
}

export function readVector(e: Emitter, position: number): Value {
  return e.code.keep(load("v128", alignedPlace(e, position, "read")));
}

export function writeTarget(e: Emitter, value: Value): void {
  e.code.store("v128", e.place(0, "write"), value);
}

/** An instruction that makes its target from the target and the source. */
export function combine(compute: (target: Value, source: Value, e: Emitter) => Value): Definition<HostCpu> {
  return { emit: (e) => writeTarget(e, compute(readVector(e, 0), readVector(e, 1), e)) };
}
