import { FormatError, type ByteReader } from "../../formats/byte-reader";
import { DW_FORM } from "../../formats/dwarf";

/** What the sizes of attribute values depend on. */
export interface Encoding {
  readonly version: number;
  readonly addressSize: number;
  readonly offsetSize: 4 | 8;
}

// prettier-ignore
const FIXED_SIZES = new Map<number, number>([
  [DW_FORM.flag_present, 0], [DW_FORM.implicit_const, 0],
  [DW_FORM.data1, 1], [DW_FORM.flag, 1], [DW_FORM.ref1, 1], [DW_FORM.strx1, 1], [DW_FORM.addrx1, 1],
  [DW_FORM.data2, 2], [DW_FORM.ref2, 2], [DW_FORM.strx2, 2], [DW_FORM.addrx2, 2],
  [DW_FORM.strx3, 3], [DW_FORM.addrx3, 3],
  [DW_FORM.data4, 4], [DW_FORM.ref4, 4], [DW_FORM.strx4, 4], [DW_FORM.addrx4, 4], [DW_FORM.ref_sup4, 4],
  [DW_FORM.data8, 8], [DW_FORM.ref8, 8], [DW_FORM.ref_sig8, 8], [DW_FORM.ref_sup8, 8],
  [DW_FORM.data16, 16],
]);

// prettier-ignore
const OFFSET_FORMS = new Set<number>([
  DW_FORM.strp, DW_FORM.line_strp, DW_FORM.sec_offset, DW_FORM.strp_sup, DW_FORM.GNU_ref_alt, DW_FORM.GNU_strp_alt,
]);

// prettier-ignore
const LEB128_FORMS = new Set<number>([
  DW_FORM.udata, DW_FORM.sdata, DW_FORM.ref_udata, DW_FORM.strx, DW_FORM.addrx, DW_FORM.loclistx, DW_FORM.rnglistx,
  DW_FORM.GNU_addr_index, DW_FORM.GNU_str_index,
]);

const BLOCK_FORMS = new Set<number>([DW_FORM.exprloc, DW_FORM.block, DW_FORM.block1, DW_FORM.block2, DW_FORM.block4]);

export function isBlock(form: number): boolean {
  return BLOCK_FORMS.has(form);
}

export function isAddressIndex(form: number): boolean {
  return form === DW_FORM.addrx || (form >= DW_FORM.addrx1 && form <= DW_FORM.addrx4);
}

export function isStringIndex(form: number): boolean {
  return form === DW_FORM.strx || (form >= DW_FORM.strx1 && form <= DW_FORM.strx4);
}

/** Undefined where the size depends on the value. */
export function fixedSize(form: number, { version, addressSize, offsetSize }: Encoding): number | undefined {
  if (form === DW_FORM.addr) return addressSize;
  if (form === DW_FORM.ref_addr) return version === 2 ? addressSize : offsetSize;
  return OFFSET_FORMS.has(form) ? offsetSize : FIXED_SIZES.get(form);
}

export function skipValue(reader: ByteReader, form: number, encoding: Encoding): void {
  if (form === DW_FORM.indirect) form = reader.uleb();
  if (form === DW_FORM.string) reader.skipString();
  else if (isBlock(form)) reader.skip(readBlockLength(reader, form));
  else readNumber(reader, form, encoding);
}

/** The number that is stored: a constant, an address, an offset or an index. */
export function readNumber(reader: ByteReader, form: number, encoding: Encoding): number {
  if (form === DW_FORM.addr) return reader.address(encoding.addressSize);
  const size = fixedSize(form, encoding);
  if (size !== undefined) return reader.unsigned(size);
  if (form === DW_FORM.sdata) return reader.sleb();
  if (LEB128_FORMS.has(form)) return reader.uleb();
  throw new FormatError(`form 0x${form.toString(16)} at offset 0x${reader.offset.toString(16)} is no number`);
}

export function readBlock(reader: ByteReader, form: number): Uint8Array {
  return reader.bytes(readBlockLength(reader, form));
}

function readBlockLength(reader: ByteReader, form: number): number {
  if (form === DW_FORM.block1) return reader.u8();
  if (form === DW_FORM.block2) return reader.u16();
  return form === DW_FORM.block4 ? reader.u32() : reader.uleb();
}
