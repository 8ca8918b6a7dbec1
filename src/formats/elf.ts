/** ELF as the System V ABI's chapters 4 and 5 define it. Addresses are signed numbers: see addresses.ts. */

export const ELF_MAGIC = [0x7f, 0x45, 0x4c, 0x46] as const;
export const ELF_VERSION = 1;
export const ELF_CLASS = { 32: 1, 64: 2 } as const;
export const ELF_DATA = { littleEndian: 1, bigEndian: 2 } as const;
export const ELF_TYPE = { relocatable: 1, executable: 2, shared: 3, core: 4 } as const;
export const ELF_MACHINE = { i386: 3, x86_64: 62 } as const;

/** Bytes in each kind of record, by the file's class. */
export const ELF_RECORD_SIZE = {
  32: { header: 52, segment: 32, section: 40, symbol: 16 },
  64: { header: 64, segment: 56, section: 64, symbol: 24 },
} as const;

export const SEGMENT_TYPE = { load: 1, dynamic: 2, interpreter: 3, note: 4 } as const;
export const SEGMENT_FLAG = { execute: 1, write: 2, read: 4 } as const;

export const SECTION_TYPE = { null: 0, progbits: 1, symtab: 2, strtab: 3, rela: 4, nobits: 8, rel: 9 } as const;
export const SECTION_FLAG = { write: 1, alloc: 2, execute: 4, compressed: 0x800 } as const;
/** Section indices with a special meaning. */
export const SECTION_INDEX = { undefined: 0, absolute: 0xfff1, common: 0xfff2 } as const;

export const SYMBOL_BINDING = { local: 0, global: 1, weak: 2 } as const;
export const SYMBOL_TYPE = { none: 0, object: 1, function: 2, section: 3, file: 4 } as const;

export interface ElfSegment {
  readonly type: number;
  readonly flags: number;
  readonly offset: number;
  readonly virtualAddress: number;
  readonly physicalAddress: number;
  readonly memorySize: number;
  /** The bytes in the file; zeros follow up to `memorySize`. */
  readonly data: Uint8Array;
}

export interface ElfSection {
  readonly name: string;
  readonly type: number;
  readonly flags: number;
  readonly address: number;
  readonly offset: number;
  readonly size: number;
  readonly link: number;
  readonly info: number;
  /** Empty for `nobits`; shorter than `size` if the section runs past the end of the file. */
  readonly data: Uint8Array;
}

export interface ElfSymbol {
  readonly name: string;
  readonly value: number;
  readonly size: number;
  readonly binding: number;
  readonly type: number;
  /** An index into `sections`, or one of `SECTION_INDEX`. */
  readonly sectionIndex: number;
}

export interface ElfFile {
  readonly bytes: Uint8Array;
  /** The file's class, which need not be the code's: MPStuBS copies 64-bit code into an ELF32. */
  readonly bits: 32 | 64;
  readonly type: number;
  readonly machine: number;
  readonly entry: number;
  readonly segments: readonly ElfSegment[];
  /** By index, with the null section first. */
  readonly sections: readonly ElfSection[];
  /** In the table's order, with the null symbol first: a `file` symbol precedes that file's local symbols. */
  readonly symbols: readonly ElfSymbol[];
  /** Damage that the kernel can run with, as sentences for the user. */
  readonly warnings: readonly string[];
}

export function findSection(elf: ElfFile, name: string): ElfSection | undefined {
  return elf.sections.find((section) => section.name === name);
}
