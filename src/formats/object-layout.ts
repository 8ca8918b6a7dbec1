/**
 * The numbers and names of docs/object-layout.md. The compiler writes objects by them, and the debugger reads objects by
 * them. The guest code in kernel/runtime/ cannot import this file, so it repeats some of them.
 */

export const WORD = 8;

export const TAGGED = { null: 0, undefined: 1, false: 2, true: 3, hole: 4, NaN: 5 } as const;
export const FIRST_REFERENCE = 4096;
export const FIRST_TAGGED_NUMBER = 1n << 32n;
/** A tagged number has this bit flipped. */
export const NUMBER_TAG = 1n << 63n;

export function tagPrimitive(value: bigint | boolean | null | undefined): bigint {
  return typeof value === "bigint" ? BigInt.asUintN(64, value) ^ NUMBER_TAG : BigInt(TAGGED[`${value}`]);
}

/** A vtable pointer skips the offset to the object's top and the address of the shape, as in the Itanium C++ ABI. */
export const VTABLE_HEADER = 2 * WORD;

/** Of strings, arrays and typed arrays. */
export const LENGTH_OFFSET = WORD;
/** Where a string's or typed array's own bytes start. */
export const INLINE_DATA_OFFSET = 2 * WORD;
export const ARRAY_ELEMENTS_OFFSET = 3 * WORD;

export const FUNCTION_CODE_OFFSET = WORD;
export const FUNCTION_CAPTURES_OFFSET = 2 * WORD;

/** The member of an object literal that holds the properties which were added later. */
export const EXTRA_PROPERTIES = "$extra";

export const PROPERTY_KINDS = { tagged: 0, number: 1, boolean: 2, method: 3, accessor: 4 } as const;

/** The name under which `[Symbol.iterator]` is a property. */
export const ITERATOR_KEY = "@@iterator";

export const FAULT_ROUTINE = "stubs_fault";
export const UNWIND_TABLE = "stubs_unwind_table";

export interface ElementFormat {
  readonly width: 1 | 2 | 4;
  readonly signed: boolean;
}

export const TYPED_ARRAYS: ReadonlyMap<string, ElementFormat> = new Map([
  ["Int8Array", { width: 1, signed: true }],
  ["Uint8Array", { width: 1, signed: false }],
  ["Int16Array", { width: 2, signed: true }],
  ["Uint16Array", { width: 2, signed: false }],
  ["Int32Array", { width: 4, signed: true }],
  ["Uint32Array", { width: 4, signed: false }],
]);
