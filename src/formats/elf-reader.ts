/** Reads ELF32 and ELF64. Damage to what must be loaded is an error; other damage costs only the damaged part. */

import { UserError } from "./diagnostic";
import {
  ELF_CLASS,
  ELF_DATA,
  ELF_MAGIC,
  ELF_RECORD_SIZE,
  SECTION_TYPE,
  SEGMENT_TYPE,
  type ElfFile,
  type ElfSection,
  type ElfSegment,
  type ElfSymbol,
} from "./elf";
import { describeNonKernel, describeOtherFormat } from "./elf-diagnosis";

const IDENTIFICATION_BYTES = 16;
/** Far above any mangled name; it keeps a string table without terminators from costing quadratic time. */
const MAX_NAME_BYTES = 4096;

/** Reads a Multiboot kernel. For any other file, the `UserError` says what it is instead. */
export function readElf(bytes: Uint8Array, name: string): ElfFile {
  const elf = parseElf(bytes, name);
  const problem = describeNonKernel(elf);
  if (problem) throw new UserError(`${name} ${problem}`);
  return elf;
}

/** Reads a little-endian ELF of any kind, object files included. */
export function parseElf(bytes: Uint8Array, name: string): ElfFile {
  const hasMagic = bytes.length > 0 && bytes.subarray(0, 4).every((byte, index) => byte === ELF_MAGIC[index]);
  if (!hasMagic) throw new UserError(`${name} ${describeOtherFormat(bytes)}`);
  return new ElfParser(bytes, name).parse();
}

interface Table {
  readonly offset: number;
  readonly entrySize: number;
  readonly count: number;
}

class ElfParser {
  private readonly view: DataView;
  private readonly bits: 32 | 64;
  private readonly warnings: string[] = [];
  private position = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly name: string,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.bits = this.identify();
  }

  parse(): ElfFile {
    this.require(ELF_RECORD_SIZE[this.bits].header, "its header");
    this.position = IDENTIFICATION_BYTES;
    const [type, machine] = [this.u16(), this.u16(), this.u32()];
    const [entry, segmentsOffset, sectionsOffset] = [this.address(), this.word(), this.word(), this.u32(), this.u16()];
    const segmentTable = { offset: segmentsOffset, entrySize: this.u16(), count: this.u16() };
    const sectionTable = { offset: sectionsOffset, entrySize: this.u16(), count: this.u16() };
    const namesIndex = this.u16();

    const segments = this.segments(segmentTable);
    const sections = this.sections(sectionTable, namesIndex);
    const readSymbols = this.symbolReader(sections);
    let symbols: ElfSymbol[] | undefined;
    const { bytes, bits, warnings } = this;
    return {
      ...{ bytes, bits, type, machine, entry, segments, sections, warnings },
      // They take most of the time, and the loader needs none.
      get symbols() {
        return (symbols ??= readSymbols());
      },
    };
  }

  private identify(): 32 | 64 {
    this.require(IDENTIFICATION_BYTES, "its header");
    const [elfClass, byteOrder] = this.bytes.subarray(4, 6);
    if (byteOrder === ELF_DATA.bigEndian)
      throw new UserError(`${this.name} is built for a big-endian processor, not for x86.`);
    if (byteOrder !== ELF_DATA.littleEndian) throw this.damaged(`its byte order is ${byteOrder}`);
    if (elfClass === ELF_CLASS[32]) return 32;
    if (elfClass === ELF_CLASS[64]) return 64;
    throw this.damaged(`its class is ${elfClass}, which is neither 32 nor 64 bits`);
  }

  private segments(table: Table): ElfSegment[] {
    if (table.count === 0) return [];
    if (table.entrySize < ELF_RECORD_SIZE[this.bits].segment) {
      throw this.damaged(`its program headers have only ${table.entrySize} bytes each`);
    }
    this.require(table.offset + table.count * table.entrySize, "its program headers");
    return this.records(table, (index) => this.segment(index));
  }

  private segment(index: number): ElfSegment {
    const type = this.u32();
    const flags64 = this.bits === 64 ? this.u32() : undefined;
    const [offset, virtualAddress, physicalAddress] = [this.word(), this.address(), this.address()];
    const [fileSize, memorySize] = [this.word(), this.word()];
    const flags = flags64 ?? this.u32();
    if (type === SEGMENT_TYPE.load && fileSize > 0) {
      if (fileSize > memorySize) throw this.damaged(`segment ${index} is larger in the file than in memory`);
      this.require(offset + fileSize, `segment ${index}`);
    }
    const data = this.bytes.subarray(offset, offset + fileSize);
    return { type, flags, offset, virtualAddress, physicalAddress, memorySize, data };
  }

  private sections(table: Table, namesIndex: number): ElfSection[] {
    if (table.count === 0) return [];
    // Linkers write this table last, so a file that was cut short anywhere lacks it.
    this.require(table.offset + table.count * ELF_RECORD_SIZE[this.bits].section, "its section headers");
    if (table.entrySize !== ELF_RECORD_SIZE[this.bits].section) {
      this.warn("its section headers cannot be read, so there are no symbols and no source lines");
      return [];
    }
    const headers = this.records(table, () => this.section());
    const names = headers.at(namesIndex)?.data;
    if (!names) this.warn("its section names are missing, so there are no source lines");
    const sections = headers.map(({ nameOffset, ...rest }) => ({
      name: names ? nameAt(names, nameOffset) : "",
      ...rest,
    }));
    const cut = sections.find(({ type, size, data }) => type !== SECTION_TYPE.nobits && data.length < size);
    if (cut) this.warn(`section ${cut.name} runs past the end of the file`);
    return sections;
  }

  private section(): Omit<ElfSection, "name"> & { nameOffset: number } {
    const [nameOffset, type, flags] = [this.u32(), this.u32(), this.word()];
    const [address, offset, size, link, info] = [this.address(), this.word(), this.word(), this.u32(), this.u32()];
    const data = this.bytes.subarray(offset, type === SECTION_TYPE.nobits ? offset : offset + size);
    return { nameOffset, type, flags, address, offset, size, link, info, data };
  }

  private symbolReader(sections: readonly ElfSection[]): () => ElfSymbol[] {
    const section = sections.find(({ type }) => type === SECTION_TYPE.symtab);
    if (!section) return () => [];
    const names = sections.at(section.link);
    if (names?.type !== SECTION_TYPE.strtab) {
      this.warn("its symbols have no names");
      return () => [];
    }
    const entrySize = ELF_RECORD_SIZE[this.bits].symbol;
    const table = { offset: section.offset, entrySize, count: Math.floor(section.data.length / entrySize) };
    return () => this.records(table, () => this.symbol(names.data));
  }

  private symbol(names: Uint8Array): ElfSymbol {
    const name = nameAt(names, this.u32());
    const extent32 = this.bits === 32 ? [this.u32(), this.u32()] : undefined;
    const info = this.u16() & 0xff;
    const sectionIndex = this.u16();
    const [value, size] = extent32 ?? [this.address(), this.word()];
    return { name, value, size, binding: info >> 4, type: info & 0xf, sectionIndex };
  }

  private records<Record>(table: Table, read: (index: number) => Record): Record[] {
    return Array.from({ length: table.count }, (_, index) => {
      this.position = table.offset + index * table.entrySize;
      return read(index);
    });
  }

  private u16(): number {
    return this.view.getUint16((this.position += 2) - 2, true);
  }

  private u32(): number {
    return this.view.getUint32((this.position += 4) - 4, true);
  }

  private word(): number {
    return this.bits === 32 ? this.u32() : this.u32() + this.u32() * 2 ** 32;
  }

  private address(): number {
    return this.bits === 32 ? this.u32() : this.u32() + (this.u32() | 0) * 2 ** 32;
  }

  private require(end: number, part: string): void {
    if (end <= this.bytes.length) return;
    throw new UserError(
      `${this.name} is a truncated ELF file: it has ${this.bytes.length} bytes, but ${part} should end at byte ${end}. ` +
        "Build or copy it again.",
    );
  }

  private damaged(reason: string): UserError {
    return new UserError(`${this.name} is a damaged ELF file: ${reason}. Build it again.`);
  }

  private warn(reason: string): void {
    this.warnings.push(`${this.name} is damaged: ${reason}.`);
  }
}

const utf8 = new TextDecoder();

function nameAt(table: Uint8Array, offset: number): string {
  const rest = table.subarray(offset, offset + MAX_NAME_BYTES);
  const end = rest.indexOf(0);
  return utf8.decode(end < 0 ? rest : rest.subarray(0, end));
}
