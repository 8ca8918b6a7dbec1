/** Range lists and location lists, in the formats before and since DWARF 5 (2.17.3 and 2.6.2). */

import { FormatError, type ByteReader } from "../../formats/byte-reader";
import { DW_AT, DW_FORM, DW_LLE, DW_RLE } from "../../formats/dwarf";
import type { AddressRange } from "../types";
import type { Entry } from "./entry";
import { isAddressIndex } from "./forms";
import type { Unit } from "./unit";

export interface LocatedRange extends AddressRange {
  readonly expression: Uint8Array;
}

const EVERYWHERE: AddressRange = { start: -Infinity, end: Infinity };

/** The code that an entry describes, in the order of the file. Ranges may be empty. */
export function rangesOf(entry: Entry): AddressRange[] {
  const { unit } = entry;
  if (entry.has(DW_AT.ranges)) {
    const section = unit.version >= 5 ? "rnglists" : "ranges";
    const read = unit.version >= 5 ? readRanges : readOldCodeRanges;
    return unit.sections.guard(section, () => [...read(listReader(entry, DW_AT.ranges, section), unit)]) ?? [];
  }
  const start = entry.number(DW_AT.low_pc);
  const high = entry.number(DW_AT.high_pc);
  const form = entry.formOf(DW_AT.high_pc);
  if (start === undefined || high === undefined || form === undefined) return [];
  return [{ start, end: form === DW_FORM.addr || isAddressIndex(form) ? high : start + high }];
}

/** The expressions of a location attribute. The first whose range covers an address holds there. */
export function locationsOf(entry: Entry, attribute: number): LocatedRange[] {
  const { unit } = entry;
  const expression = entry.block(attribute);
  if (expression) return [{ ...EVERYWHERE, expression }];
  if (!entry.has(attribute)) return [];
  const section = unit.version >= 5 ? "loclists" : "loc";
  const read = unit.version >= 5 ? readLocations : readOldLocations;
  return unit.sections.guard(section, () => read(listReader(entry, attribute, section), unit)) ?? [];
}

function listReader(entry: Entry, attribute: number, section: "ranges" | "rnglists" | "loc" | "loclists"): ByteReader {
  const { unit } = entry;
  const form = entry.formOf(attribute);
  const value = entry.number(attribute) ?? -1;
  if (form !== DW_FORM.rnglistx && form !== DW_FORM.loclistx) return unit.sections.reader(section, value);
  const base = unit.tableBase(form === DW_FORM.rnglistx ? DW_AT.rnglists_base : DW_AT.loclists_base);
  const offset = unit.sections.reader(section, base + value * unit.offsetSize).unsigned(unit.offsetSize);
  return unit.sections.reader(section, base + offset);
}

function baseAddress(unit: Unit): number {
  return unit.root?.number(DW_AT.low_pc) ?? 0;
}

function* readOldRanges(reader: ByteReader, unit: Unit): Generator<AddressRange> {
  // An entry that starts with the highest address sets the base for those after it.
  const selectsBase = unit.addressSize === 8 ? -1 : 0xffff_ffff;
  let base = baseAddress(unit);
  for (;;) {
    const start = reader.address(unit.addressSize);
    const end = reader.address(unit.addressSize);
    if (start === 0 && end === 0) return;
    if (start === selectsBase) base = end;
    else yield { start: base + start, end: base + end };
  }
}

/**
 * If a call is inlined at the very start of a unit, g++ starts its list with the range from 0 to 0. That looks like the
 * end mark, so an empty list is read on.
 */
function readOldCodeRanges(reader: ByteReader, unit: Unit): AddressRange[] {
  const ranges = [...readOldRanges(reader, unit)];
  const start = baseAddress(unit);
  return ranges.length > 0 || reader.atEnd ? ranges : [{ start, end: start }, ...readOldRanges(reader, unit)];
}

function readOldLocations(reader: ByteReader, unit: Unit): LocatedRange[] {
  return Array.from(readOldRanges(reader, unit), (range) => ({ ...range, expression: reader.bytes(reader.u16()) }));
}

/** Both kinds of DWARF 5 list have these entries, under different codes. */
type ListCodes = Record<keyof typeof DW_RLE, number> & { default_location?: number; GNU_view_pair?: number };

function* readRanges(reader: ByteReader, unit: Unit, codes: ListCodes = DW_RLE): Generator<AddressRange> {
  const address = (): number => reader.address(unit.addressSize);
  const indexed = (): number => unit.indexedAddress(reader.uleb());
  const withLength = (start: number): AddressRange => ({ start, end: start + reader.uleb() });
  let base = baseAddress(unit);
  for (let kind = reader.u8(); kind !== codes.end_of_list; kind = reader.u8()) {
    if (kind === codes.offset_pair) yield { start: base + reader.uleb(), end: base + reader.uleb() };
    else if (kind === codes.base_address) base = address();
    else if (kind === codes.base_addressx) base = indexed();
    else if (kind === codes.start_end) yield { start: address(), end: address() };
    else if (kind === codes.start_length) yield withLength(address());
    else if (kind === codes.startx_endx) yield { start: indexed(), end: indexed() };
    else if (kind === codes.startx_length) yield withLength(indexed());
    else if (kind === codes.default_location) yield EVERYWHERE;
    else if (kind === codes.GNU_view_pair) withLength(reader.uleb());
    else throw new FormatError(`a list has an entry of the unknown kind ${kind}`);
  }
}

function readLocations(reader: ByteReader, unit: Unit): LocatedRange[] {
  const list = Array.from(readRanges(reader, unit, DW_LLE), (range) => ({
    ...range,
    expression: reader.bytes(reader.uleb()),
  }));
  return list.sort((a, b) => Number(a.end === Infinity) - Number(b.end === Infinity));
}
