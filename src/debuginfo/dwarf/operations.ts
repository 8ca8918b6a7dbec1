/** Decodes DWARF expressions (DWARF 5, 2.5 and 2.6), once, into a few kinds of operation. */

import { wordOf } from "../../formats/addresses";
import { ByteReader, FormatError } from "../../formats/byte-reader";
import { DWARF_REGISTERS_32, DWARF_REGISTERS_64, DW_AT, DW_ATE, DW_OP } from "../../formats/dwarf";
import type { DwarfRegister, ParameterKey } from "../location-types";
import type { Unit } from "./unit";

export interface IntegerType {
  readonly bits: number;
  readonly isSigned: boolean;
}

export type Operation =
  | { readonly kind: "constant"; readonly value: bigint; readonly type?: IntegerType }
  | {
      readonly kind: "register-value";
      readonly name: DwarfRegister;
      readonly offset: bigint;
      readonly type?: IntegerType;
    }
  | { readonly kind: "frame-offset" | "add"; readonly offset: bigint }
  | { readonly kind: "load"; readonly size: number; readonly type?: IntegerType }
  | { readonly kind: "convert"; readonly type?: IntegerType }
  | { readonly kind: "entry-value"; readonly parameter: ParameterKey }
  | { readonly kind: "pick"; readonly depth: number }
  | { readonly kind: "jump"; readonly isConditional: boolean; readonly target: number }
  | { readonly kind: "in-register"; readonly name: DwarfRegister }
  | { readonly kind: "implicit-value"; readonly value: bigint }
  | { readonly kind: "piece"; readonly bitSize: number; readonly bitOffset: number }
  /** An operation that has no operands. */
  | { readonly kind: "plain"; readonly code: number }
  /** An operation that is not supported, such as floating-point arithmetic. Its piece counts as optimised out. */
  | { readonly kind: "unknown" };

/** Operations by their offset; `next` is the offset of the following one. */
export type Operations = ReadonlyMap<number, { readonly operation: Operation; readonly next: number }>;

/** Unwind tables belong to no unit. */
export interface ExpressionSource {
  readonly addressSize: number;
  readonly unit?: Unit;
}

export function sourceOf(unit: Unit): ExpressionSource {
  return { unit, addressSize: unit.addressSize };
}

const UNKNOWN: Operation = { kind: "unknown" };

/** Where the vector and x87 registers and the flags are in the psABIs' numberings. */
const REGISTER_NUMBERS = {
  4: { general: DWARF_REGISTERS_32, flags: 9, firstSt: 11, firstXmm: 21, xmmCount: 8 },
  8: { general: DWARF_REGISTERS_64, flags: 49, firstSt: 33, firstXmm: 17, xmmCount: 16 },
};

export function registerName(number: number, addressSize: number): DwarfRegister | undefined {
  const { general, flags, firstSt, firstXmm, xmmCount } = REGISTER_NUMBERS[addressSize === 8 ? 8 : 4];
  if (number === flags) return "rflags";
  if (number >= firstXmm && number < firstXmm + xmmCount) return `xmm${number - firstXmm}`;
  return number >= firstSt && number < firstSt + 8 ? `st${number - firstSt}` : general.at(number);
}

/** Damage, or an operation whose length we don't know, makes the rest unknown. */
export function decodeOperations(bytes: Uint8Array, source: ExpressionSource): Operations {
  const operations = new Map<number, { operation: Operation; next: number }>();
  const reader = new ByteReader(bytes);
  while (!reader.atEnd) {
    const offset = reader.offset;
    try {
      operations.set(offset, { operation: decodeOperation(reader, source), next: reader.offset });
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      operations.set(offset, { operation: UNKNOWN, next: bytes.length });
      break;
    }
  }
  return operations;
}

/** The register, if the expression is nothing but one. */
export function soleRegister(bytes: Uint8Array, { addressSize }: ExpressionSource): DwarfRegister | undefined {
  const isRegister = bytes.length === 1 && bytes[0] >= DW_OP.reg0 && bytes[0] <= DW_OP.reg31;
  return isRegister ? registerName(bytes[0] - DW_OP.reg0, addressSize) : undefined;
}

function decodeOperation(reader: ByteReader, source: ExpressionSource): Operation {
  const { addressSize, unit } = source;
  const code = reader.u8();
  if (code >= DW_OP.lit0 && code <= DW_OP.lit31) return constant(BigInt(code - DW_OP.lit0));
  if (code >= DW_OP.reg0 && code <= DW_OP.reg31) return inRegister(code - DW_OP.reg0, source);
  if (code >= DW_OP.breg0 && code <= DW_OP.breg31) return registerValue(code - DW_OP.breg0, reader.bigSleb(), source);
  if (code >= DW_OP.const1u && code <= DW_OP.const8s) {
    const size = 1 << ((code - DW_OP.const1u) >> 1);
    return constant(code & 1 ? reader.bigSigned(size) : reader.bigUnsigned(size));
  }
  switch (code) {
    case DW_OP.addr:
      return constant(reader.bigUnsigned(addressSize));
    case DW_OP.addrx:
    case DW_OP.constx: {
      const index = reader.uleb();
      return unit ? constant(wordOf(unit.indexedAddress(index))) : UNKNOWN;
    }
    case DW_OP.constu:
      return constant(reader.bigUleb());
    case DW_OP.consts:
      return constant(reader.bigSleb());
    case DW_OP.regx:
      return inRegister(reader.uleb(), source);
    case DW_OP.bregx:
      return registerValue(reader.uleb(), reader.bigSleb(), source);
    case DW_OP.fbreg:
      return { kind: "frame-offset", offset: reader.bigSleb() };
    case DW_OP.plus_uconst:
      return { kind: "add", offset: reader.bigUleb() };
    case DW_OP.deref:
      return { kind: "load", size: addressSize };
    case DW_OP.deref_size:
      return { kind: "load", size: reader.u8() };
    case DW_OP.dup:
    case DW_OP.over:
    case DW_OP.pick:
      return { kind: "pick", depth: code === DW_OP.pick ? reader.u8() : Number(code === DW_OP.over) };
    case DW_OP.skip:
    case DW_OP.bra:
      return { kind: "jump", isConditional: code === DW_OP.bra, target: Number(reader.bigSigned(2)) + reader.offset };
    case DW_OP.piece:
      return { kind: "piece", bitSize: 8 * reader.uleb(), bitOffset: 0 };
    case DW_OP.bit_piece:
      return { kind: "piece", bitSize: reader.uleb(), bitOffset: reader.uleb() };
    case DW_OP.implicit_value:
      return { kind: "implicit-value", value: reader.bigUnsigned(reader.uleb()) };
    default:
      return code >= DW_OP.implicit_pointer && code !== DW_OP.GNU_uninit
        ? decodeExtension(code, reader, source)
        : { kind: "plain", code };
  }
}

/** The operations that g++ introduced and DWARF 5 took over. */
function decodeExtension(code: number, reader: ByteReader, source: ExpressionSource): Operation {
  const { unit } = source;
  if (!unit) throw new FormatError(`operation 0x${code.toString(16)} needs a unit`);
  const typed = (operation: Operation, offset: number): Operation => withType(operation, offset, unit);
  switch (code) {
    case DW_OP.entry_value:
    case DW_OP.GNU_entry_value: {
      const parameter = soleRegister(reader.bytes(reader.uleb()), source);
      return parameter ? { kind: "entry-value", parameter } : UNKNOWN;
    }
    case DW_OP.GNU_parameter_ref:
      return { kind: "entry-value", parameter: unit.offset + reader.u32() };
    case DW_OP.implicit_pointer:
    case DW_OP.GNU_implicit_pointer:
      reader.skip(unit.version === 2 ? unit.addressSize : unit.offsetSize);
      reader.sleb();
      return UNKNOWN;
    case DW_OP.const_type:
    case DW_OP.GNU_const_type: {
      const type = reader.uleb();
      return typed(constant(reader.bigUnsigned(reader.u8())), type);
    }
    case DW_OP.regval_type:
    case DW_OP.GNU_regval_type:
      return typed(registerValue(reader.uleb(), 0n, source), reader.uleb());
    case DW_OP.deref_type:
    case DW_OP.GNU_deref_type:
      return typed({ kind: "load", size: reader.u8() }, reader.uleb());
    case DW_OP.convert:
    case DW_OP.GNU_convert:
    case DW_OP.reinterpret:
    case DW_OP.GNU_reinterpret:
      return typed({ kind: "convert" }, reader.uleb());
    default:
      throw new FormatError(`operation 0x${code.toString(16)} is unknown`);
  }
}

/** An offset of 0 names the generic type. */
function withType(operation: Operation, offset: number, unit: Unit): Operation {
  const { kind } = operation;
  if (offset === 0 || (kind !== "constant" && kind !== "register-value" && kind !== "load" && kind !== "convert")) {
    return operation;
  }
  const entry = unit.root?.descendantAt(unit.offset + offset);
  const size = entry?.number(DW_AT.byte_size);
  const encoding = entry?.number(DW_AT.encoding);
  if (!size || size < 0 || size > 16 || encoding === DW_ATE.float) return UNKNOWN;
  // g++ names only the first register of a pair, and does not say which is the second.
  if (operation.kind === "register-value" && size > unit.addressSize && !operation.name.startsWith("xmm"))
    return UNKNOWN;
  const isSigned = encoding === DW_ATE.signed || encoding === DW_ATE.signed_char;
  return { ...operation, type: { bits: 8 * size, isSigned } };
}

function constant(value: bigint): Operation {
  return { kind: "constant", value };
}

function inRegister(number: number, { addressSize }: ExpressionSource): Operation {
  const name = registerName(number, addressSize);
  return name ? { kind: "in-register", name } : UNKNOWN;
}

function registerValue(number: number, offset: bigint, { addressSize }: ExpressionSource): Operation {
  const name = registerName(number, addressSize);
  return name ? { kind: "register-value", name, offset } : UNKNOWN;
}
