/** Finds the records of call frame information: in `.debug_frame` (DWARF 5, 6.4.1) and `.eh_frame` (LSB, 10.6). */

import { ByteReader, FormatError } from "../../formats/byte-reader";
import { DW_EH_PE } from "../../formats/dwarf";
import { memoize } from "../lazy";
import type { AddressRange } from "../types";
import { readContribution, type DebugSections } from "./sections";

/** What several functions have in common: a CIE. */
export interface CommonRecord {
  readonly codeAlignment: number;
  readonly dataAlignment: number;
  readonly pointerEncoding: number;
  readonly hasAugmentationData: boolean;
  readonly instructions: Uint8Array;
}

/** One function: an FDE. */
export interface FrameRecord extends AddressRange {
  readonly common: CommonRecord;
  readonly instructions: Uint8Array;
}

/** Bytes of the loaded program. */
export interface LoadedBytes {
  readonly address: number;
  readonly data: Uint8Array;
}

const AUGMENTATION_MARK = "z".charCodeAt(0);
/** Of the augmentation string in a CIE: it follows the length, the id and the version. */
const AUGMENTATION_OFFSET = 9;
const RECORD_ALIGNMENT = 4;

export function readDebugFrame(sections: DebugSections, addressSize: number): FrameRecord[] {
  const commonAt = memoize((offset: number) => {
    const { contents, offsetSize } = readContribution(sections.reader("frame", offset));
    contents.skip(offsetSize);
    return readCommon(contents, addressSize);
  });
  const records: FrameRecord[] = [];
  const reader = sections.reader("frame");
  sections.guard("frame", () => {
    while (!reader.atEnd) {
      const { contents, offsetSize } = readContribution(reader);
      if (contents.atEnd) continue;
      sections.guard("frame", () => {
        const id = contents.unsigned(offsetSize);
        if (id !== 2 ** (8 * offsetSize) - 1) records.push(readFrame(contents, commonAt(id), 0, addressSize));
      });
    }
  });
  return records;
}

/**
 * Most StuBS linker scripts fold `.eh_frame` into `.data`, with nothing to mark its start or end. So this scans the
 * bytes for anything that reads as a CIE, or as an FDE that points back at one. That also steps over damage.
 */
export function scanForEhFrame({ address, data }: LoadedBytes, addressSize: number): FrameRecord[] {
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  const commons = new Map<number, CommonRecord>();
  const records: FrameRecord[] = [];
  let offset = -address & (RECORD_ALIGNMENT - 1);
  while (offset + AUGMENTATION_OFFSET < data.length) {
    const id = view.getUint32(offset + 4, true);
    const isCommon = id === 0 && data[offset + AUGMENTATION_OFFSET] === AUGMENTATION_MARK;
    const common = id === 0 || id > offset + 4 ? undefined : commons.get(offset + 4 - id);
    let next = offset + RECORD_ALIGNMENT;
    if (isCommon || common) {
      try {
        const { contents } = readContribution(new ByteReader(data, offset));
        contents.skip(4);
        if (common) records.push(readFrame(contents, common, address, addressSize));
        else commons.set(offset, readCommon(contents, addressSize));
        next = offset + Math.ceil((contents.end - offset) / RECORD_ALIGNMENT) * RECORD_ALIGNMENT;
      } catch (error) {
        if (!(error instanceof FormatError)) throw error;
      }
    }
    offset = next;
  }
  return records;
}

function readCommon(reader: ByteReader, addressSize: number): CommonRecord {
  const version = reader.u8();
  const augmentation = reader.string();
  if (![1, 3, 4].includes(version) || !/^(z[LPRS]*)?$/.test(augmentation)) throw new FormatError("a CIE is unknown");
  if (version === 4) reader.skip(2);
  const codeAlignment = reader.uleb();
  const dataAlignment = reader.sleb();
  reader.uleb(); // The return address is always the column after the general registers.
  const hasAugmentationData = augmentation !== "";
  const data = reader.slice(hasAugmentationData ? reader.uleb() : 0);
  let pointerEncoding: number = DW_EH_PE.absptr;
  for (const letter of augmentation) {
    if (letter === "R") pointerEncoding = data.u8();
    if (letter === "L") data.skip(1);
    if (letter === "P") readEncoded(data, data.u8(), addressSize);
  }
  return { codeAlignment, dataAlignment, pointerEncoding, hasAugmentationData, instructions: rest(reader) };
}

function readFrame(reader: ByteReader, common: CommonRecord, base: number, addressSize: number): FrameRecord {
  const { pointerEncoding } = common;
  const origin = (pointerEncoding & 0x70) === DW_EH_PE.pcrel ? base + reader.offset : 0;
  const sum = origin + readEncoded(reader, pointerEncoding, addressSize);
  // A distance between 32-bit addresses wraps around, as from a kernel at 3 GiB to its boot code at 1 MiB.
  const start = addressSize === 4 ? sum >>> 0 : sum;
  const end = start + readEncoded(reader, pointerEncoding, addressSize);
  if (common.hasAugmentationData) reader.skip(reader.uleb());
  return { start, end, common, instructions: rest(reader) };
}

function readEncoded(reader: ByteReader, encoding: number, addressSize: number): number {
  const format = encoding & 0x0f;
  if (format === DW_EH_PE.absptr) return reader.address(addressSize);
  if (format === DW_EH_PE.uleb128) return reader.uleb();
  if (format === DW_EH_PE.sleb128) return reader.sleb();
  if (format >= DW_EH_PE.udata2 && format <= DW_EH_PE.udata8) return reader.address(2 << (format - DW_EH_PE.udata2));
  if (format < DW_EH_PE.sdata2 || format > DW_EH_PE.sdata8) throw new FormatError("a pointer encoding is unknown");
  return Number(reader.bigSigned(2 << (format - DW_EH_PE.sdata2)));
}

function rest(reader: ByteReader): Uint8Array {
  return reader.bytes(reader.end - reader.offset);
}
