import { ByteReader } from "../formats/byte-reader";
import { ELF_MACHINE, SECTION_FLAG, SEGMENT_FLAG, SEGMENT_TYPE, type ElfFile } from "../formats/elf";
import type { LoadedBytes } from "./dwarf/frame-records";
import { covers } from "./ranges";
import type { AddressRange } from "./types";

interface LoadedRegion extends LoadedBytes, AddressRange {
  readonly name: string;
  readonly isExecutable: boolean;
}

/** `mov ecx, 0xC0000080`: selects the EFER register, which every switch to long mode has to write. */
const SELECT_EFER = [0xb9, 0x80, 0x00, 0x00, 0xc0];

const DATA_SECTION = /^\.(data|rodata|eh_frame|got|init_array|fini_array|ctors|dtors|note)/;

/** The bytes that an ELF brings into memory: by section, or by segment if it has no sections. */
export class Image {
  private readonly regions: readonly LoadedRegion[];
  private readonly code: readonly AddressRange[];

  constructor(private readonly elf: ElfFile) {
    const sections = elf.sections
      .filter(({ flags }) => flags & SECTION_FLAG.alloc)
      .map(({ name, address, data, flags }) => region(name, address, data, flags & SECTION_FLAG.execute));
    const segments = elf.segments
      .filter(({ type }) => type === SEGMENT_TYPE.load)
      .map(({ virtualAddress, data, flags }) => region("", virtualAddress, data, flags & SEGMENT_FLAG.execute));
    this.regions = sections.length > 0 ? sections : segments;
    this.code = this.regions.filter((region) => region.isExecutable || covers([region], elf.entry));
  }

  readonly isCode = (address: number): boolean => covers(this.code, address);

  mayHideCode(address: number): boolean {
    return this.regions.some((region) => covers([region], address) && !DATA_SECTION.test(region.name));
  }

  readonly isLoaded = (address: number): boolean => address !== 0 && covers(this.regions, address);

  read(address: number, length: number): Uint8Array {
    const region = this.regions.find(({ start, end }) => start <= address && address < end);
    return region?.data.subarray(address - region.start, address - region.start + length) ?? new Uint8Array();
  }

  readSigned(address: number, size: number): number | undefined {
    const region = this.regions.find(({ start, end }) => start <= address && address + size <= end);
    return region && Number(new ByteReader(region.data, address - region.start).bigSigned(size));
  }

  /** `.eh_frame`, or else whatever a linker script may have folded it into. */
  get unwindRegions(): LoadedBytes[] {
    const named = this.regions.filter(({ name }) => name === ".eh_frame");
    return named.length > 0 ? named : [...this.regions];
  }

  /** For a kernel without debug information, which can be an ELF32 copy of 64-bit code. */
  guessPointerSize(): 4 | 8 {
    if (this.elf.bits === 64 || this.elf.machine === ELF_MACHINE.x86_64) return 8;
    const selectsEfer = (_: number, start: number, data: Uint8Array): boolean =>
      SELECT_EFER.every((byte, index) => data[start + index] === byte);
    return this.regions.some(({ start, data }) => this.isCode(start) && data.some(selectsEfer)) ? 8 : 4;
  }
}

function region(name: string, address: number, data: Uint8Array, executeFlag: number): LoadedRegion {
  return { name, address, data, start: address, end: address + data.length, isExecutable: executeFlag !== 0 };
}
