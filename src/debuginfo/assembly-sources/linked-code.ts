import {
  type ElfFile,
  type ElfSymbol,
  SECTION_FLAG,
  SECTION_INDEX,
  SEGMENT_TYPE,
  SYMBOL_BINDING,
  SYMBOL_TYPE,
} from "../../formats/elf";
import type { LoadedBytes } from "../dwarf/frame-records";

/** Any other file may be NASM's. For an object that names no source, the linker records the object's own name. */
export const COMPILED_FILE = /\.(c|cc|cp|cpp|cxx|c\+\+|h|hh|hpp|ts|o|obj)$|^<|^$/i;

/** A file that may be assembly, as the ELF records it: nasm writes its name, and then its local symbols. */
export interface RecordedFile {
  readonly name: string;
  readonly locals: readonly ElfSymbol[];
}

/** The bytes and symbols of a kernel, against which sources are matched. */
export class LinkedCode {
  readonly regions: readonly (LoadedBytes & { readonly name: string })[];
  readonly recordedFiles: RecordedFile[] = [];
  /** The symbols that stand for addresses, ascending. */
  readonly labels: readonly ElfSymbol[];
  private readonly globals = new Map<string, ElfSymbol>();
  private readonly locals = new Map<string, ElfSymbol[]>();

  constructor(readonly elf: ElfFile) {
    const sections = elf.sections.filter(({ flags }) => flags & SECTION_FLAG.alloc);
    const segments = elf.segments.filter(({ type }) => type === SEGMENT_TYPE.load);
    this.regions =
      sections.length > 0
        ? sections
        : segments.map(({ virtualAddress, data }) => ({ name: "", address: virtualAddress, data }));

    this.labels = elf.symbols
      .filter(
        ({ name, sectionIndex }) =>
          name && sectionIndex !== SECTION_INDEX.absolute && sectionIndex !== SECTION_INDEX.undefined,
      )
      .sort((left, right) => left.value - right.value);

    let owned: ElfSymbol[] | undefined;
    for (const symbol of elf.symbols) {
      const { name, type, binding } = symbol;
      if (type === SYMBOL_TYPE.file) {
        owned = COMPILED_FILE.test(name) ? undefined : [];
        if (owned) this.recordedFiles.push({ name, locals: owned });
        continue;
      }
      if (binding !== SYMBOL_BINDING.local) {
        this.globals.set(name, symbol);
        continue;
      }
      owned?.push(symbol);
      if (!this.locals.has(name)) this.locals.set(name, []);
      this.locals.get(name)!.push(symbol);
    }
  }

  get hasSymbols(): boolean {
    return this.globals.size > 0;
  }

  /** The values of the symbols with this name. The linker turns hidden globals into locals, so both count. */
  valuesOf(name: string): number[] {
    const global = this.globals.get(name);
    return [...(global ? [global] : []), ...(this.locals.get(name) ?? [])].map((symbol) => symbol.value);
  }

  /** From the address to the end of its region; empty if nothing is loaded there. */
  bytesFrom(address: number): Uint8Array {
    const region = this.regions.find(
      (candidate) => address >= candidate.address && address - candidate.address < candidate.data.length,
    );
    return region?.data.subarray(address - region.address) ?? new Uint8Array();
  }
}
