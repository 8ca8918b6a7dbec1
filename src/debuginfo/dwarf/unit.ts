import { ByteReader, FormatError } from "../../formats/byte-reader";
import { DW_AT, DW_LANG, DW_UT, TYPESCRIPT_PRODUCER } from "../../formats/dwarf";
import { lazy } from "../lazy";
import { lastIndexAtOrBefore } from "../ranges";
import type { Language } from "../types";
import { AbbreviationTable } from "./abbreviations";
import { Entry } from "./entry";
import type { Encoding } from "./forms";
import { readContribution, type DebugSections } from "./sections";

type UnitSection = "info" | "types";

/** A compilation or type unit (DWARF 5, 7.5.1). */
export class Unit implements Encoding {
  readonly version: number;
  readonly addressSize: number;
  readonly end: number;
  readonly abbreviations: AbbreviationTable;
  readonly root: Entry | undefined;
  /** Set for a type unit. */
  readonly definedType?: { readonly signature: bigint; readonly offset: number };
  readonly producer: string;
  readonly language: Language;
  private readonly data: Uint8Array;

  constructor(
    readonly list: UnitList,
    readonly sections: DebugSections,
    readonly section: UnitSection,
    readonly offset: number,
    readonly offsetSize: 4 | 8,
    reader: ByteReader,
  ) {
    this.data = reader.data;
    this.end = reader.end;
    this.version = reader.u16();
    if (this.version < 2 || this.version > 5) throw new FormatError(`a unit has DWARF version ${this.version}`);
    const kind = this.version >= 5 ? reader.u8() : section === "types" ? DW_UT.type : DW_UT.compile;
    const earlySize = this.version >= 5 ? reader.u8() : undefined;
    const abbreviationsOffset = reader.unsigned(offsetSize);
    this.addressSize = earlySize ?? reader.u8();
    if (this.addressSize !== 4 && this.addressSize !== 8) {
      throw new FormatError(`a unit has addresses of ${this.addressSize} bytes`);
    }
    if (kind === DW_UT.skeleton) reader.skip(8);
    if (kind === DW_UT.type) {
      this.definedType = { signature: reader.bigUnsigned(8), offset: offset + reader.unsigned(offsetSize) };
    }
    this.abbreviations = new AbbreviationTable(sections.reader("abbrev", abbreviationsOffset), this);
    this.root = Entry.read(this, reader);
    this.producer = this.root?.string(DW_AT.producer) ?? "";
    this.language = this.findLanguage();
  }

  /** Optimising g++ marks each copy of a statement exactly once, and its variables are right from the entry on. */
  readonly isOptimisedByGcc = lazy(() => /^GNU .* -O(?!0)(?!.* -O0)/.test(this.producer));

  private readonly addressBase = lazy(() => this.tableBase(DW_AT.addr_base));
  private readonly stringOffsetsBase = lazy(() => this.tableBase(DW_AT.str_offsets_base));

  reader(offset: number): ByteReader {
    return new ByteReader(this.data, offset, this.end);
  }

  indexedAddress(index: number): number {
    return this.sections.reader("addr", this.addressBase() + index * this.addressSize).address(this.addressSize);
  }

  indexedString(index: number): string {
    const slot = this.sections.reader("str_offsets", this.stringOffsetsBase() + index * this.offsetSize);
    return this.sections.string(slot.unsigned(this.offsetSize));
  }

  /** Where this unit's part of an indexed section starts. */
  tableBase(attribute: number): number {
    const base = this.root?.isSectionOffset(attribute) ? this.root.number(attribute) : undefined;
    if (base === undefined) throw new FormatError("a unit uses an index, but has no table for it");
    return base;
  }

  private findLanguage(): Language {
    if (this.root?.number(DW_AT.language) === DW_LANG.Mips_Assembler) return "assembly";
    return this.producer.startsWith(TYPESCRIPT_PRODUCER) ? "typescript" : "c++";
  }
}

/** All units of a program. One with a damaged header is left out. */
export class UnitList {
  readonly units: readonly Unit[];
  private readonly infoUnits: readonly Unit[];

  constructor(private readonly sections: DebugSections) {
    this.infoUnits = this.readSection("info");
    this.units = [...this.infoUnits, ...this.readSection("types")];
  }

  entryAt(offset: number): Entry | undefined {
    const index = lastIndexAtOrBefore(this.infoUnits, offset, (unit) => unit.offset);
    return this.infoUnits[index]?.root?.descendantAt(offset);
  }

  typeWithSignature(signature: bigint): Entry | undefined {
    const unit = this.typeUnits().get(signature);
    return unit?.definedType && unit.root?.descendantAt(unit.definedType.offset);
  }

  private readonly typeUnits = lazy(() => new Map(this.units.map((unit) => [unit.definedType?.signature, unit])));

  private readSection(section: UnitSection): Unit[] {
    const { sections } = this;
    const units: Unit[] = [];
    const reader = sections.reader(section);
    sections.guard(section, () => {
      while (!reader.atEnd) {
        const offset = reader.offset;
        const { contents, offsetSize } = readContribution(reader);
        sections.guard(section, () => units.push(new Unit(this, sections, section, offset, offsetSize, contents)));
      }
    });
    return units;
  }
}
