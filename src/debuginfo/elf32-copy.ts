import { SECTION_FLAG, type ElfFile } from "../formats/elf";
import { rangesOf } from "./dwarf/lists";
import type { Unit } from "./dwarf/unit";

const FOUR_GIB = 2 ** 32;

/**
 * QEMU boots only an ELF32, so makefiles copy a 64-bit kernel into one. That cuts the addresses of its sections and
 * symbols to 32 bits, but leaves those in its DWARF whole. This puts the upper half back: for the first section with
 * code up there, and for all that follow it. What comes before is the boot code.
 */
export function withWholeAddresses(elf: ElfFile, units: readonly Unit[]): ElfFile {
  if (elf.bits === 64) return elf;
  const starts = units
    .flatMap(({ root, addressSize }) => (root && addressSize === 8 ? rangesOf(root) : []))
    .flatMap(({ start, end }) => (start < end && (start < 0 || start >= FOUR_GIB) ? start : []));
  if (starts.length === 0) return elf;
  const lowest = starts.reduce((first, start) => Math.min(first, start));
  const lost = Math.floor(lowest / FOUR_GIB) * FOUR_GIB;
  const loaded = elf.sections.filter(({ flags }) => flags & SECTION_FLAG.alloc);
  const first = loaded.find(({ address, size }) => address <= lowest - lost && lowest - lost < address + size);
  if (!first) return elf;
  const moved = new Set(loaded.filter(({ address }) => address >= first.address));
  return {
    ...elf,
    sections: elf.sections.map((section) =>
      moved.has(section) ? { ...section, address: section.address + lost } : section,
    ),
    symbols: elf.symbols.map((symbol) =>
      moved.has(elf.sections[symbol.sectionIndex]) ? { ...symbol, value: symbol.value + lost } : symbol,
    ),
  };
}
