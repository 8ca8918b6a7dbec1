import type { SourcePosition } from "../formats/diagnostic";
import { DW_AT } from "../formats/dwarf";
import type { Entry } from "./dwarf/entry";
import { LineProgram } from "./dwarf/line-program";
import { rangesOf } from "./dwarf/lists";
import { readContribution, type DebugSections } from "./dwarf/sections";
import { UnitList, type Unit } from "./dwarf/unit";
import { firstAnswer, lazy, memoize } from "./lazy";
import { LineTable } from "./line-table";
import { RangeMap } from "./ranges";
import type { SourcePaths } from "./source-paths";
import type { AddressRange } from "./types";

const DECLARATION = { file: DW_AT.decl_file, line: DW_AT.decl_line, column: DW_AT.decl_column };
const CALL = { file: DW_AT.call_file, line: DW_AT.call_line, column: DW_AT.call_column };

/** The units and line tables of a program, and which of them describes an address. */
export class DwarfProgram {
  constructor(
    readonly sections: DebugSections,
    private readonly paths: SourcePaths,
    /** False for the addresses that the linker gives to what it has discarded. */
    readonly isLoaded: (address: number) => boolean,
  ) {}

  readonly units = lazy(() => new UnitList(this.sections).units);

  /** All line tables, including those whose unit is damaged. */
  readonly lineTables = lazy(() => {
    const offsets = new Set(this.unitsByLineOffset().keys());
    const reader = this.sections.reader("line");
    this.sections.guard("line", () => {
      while (!reader.atEnd) {
        offsets.add(reader.offset);
        readContribution(reader);
      }
    });
    return [...offsets].flatMap((offset) => this.lineTableAtOffset(offset) ?? []);
  });

  private readonly unitsByLineOffset = lazy(() => {
    const units = this.units().toSorted((a, b) => Number(!a.definedType) - Number(!b.definedType));
    return new Map(units.map((unit) => [unit.root?.number(DW_AT.stmt_list), unit]));
  });

  private readonly lineTableAtOffset = memoize((offset: number | undefined) => {
    if (offset === undefined) return undefined;
    const program = this.sections.guard("line", () => new LineProgram(this.sections, offset));
    return program && new LineTable(program, this.unitsByLineOffset().get(offset), this.paths, this.isLoaded);
  });

  /**
   * Assemblers state a unit's range for at most one of its sections, so the range of an assembly unit counts as
   * unknown.
   */
  private readonly unitRanges = memoize((unit: Unit) =>
    unit.root && unit.language !== "assembly" ? this.codeOf(unit.root) : [],
  );

  private readonly placedUnits = lazy(
    () => new RangeMap(this.units().flatMap((unit) => this.unitRanges(unit).map((range) => ({ ...range, unit })))),
  );

  private readonly unplacedUnits = lazy(() => this.units().filter((unit) => this.unitRanges(unit).length === 0));

  private readonly unplacedLineTables = lazy(() =>
    this.lineTables().filter(({ unit }) => !unit || this.unitRanges(unit).length === 0),
  );

  /** Asks the units that may cover the address, and returns the first answer. */
  askUnitsAt<Result>(address: number, ask: (unit: Unit) => Result | undefined): Result | undefined {
    const placed = this.placedUnits().find(address)?.unit;
    return (placed && ask(placed)) ?? firstAnswer(this.unplacedUnits(), ask);
  }

  askLineTablesAt<Result>(address: number, ask: (table: LineTable) => Result | undefined): Result | undefined {
    const unit = this.placedUnits().find(address)?.unit;
    const table = unit && this.lineTableOf(unit);
    return (table && ask(table)) ?? firstAnswer(this.unplacedLineTables(), ask);
  }

  lineTableOf(unit: Unit): LineTable | undefined {
    return this.lineTableAtOffset(unit.root?.number(DW_AT.stmt_list));
  }

  /** The ranges of an entry that hold code. */
  codeOf(entry: Entry): AddressRange[] {
    return rangesOf(entry).filter(({ start, end }) => start < end && this.isLoaded(start));
  }

  declarationOf(entry: Entry): SourcePosition | undefined {
    return this.positionOf(entry, DECLARATION);
  }

  callOf(inlined: Entry): SourcePosition | undefined {
    return this.positionOf(inlined, CALL);
  }

  private positionOf(entry: Entry, attributes: Record<keyof SourcePosition, number>): SourcePosition | undefined {
    const read = (attribute: number): number => entry.holderOf(attribute)?.number(attribute) ?? 0;
    // clang leaves out a file number of 0.
    const table = this.lineTableOf((entry.holderOf(attributes.file) ?? entry).unit);
    return table?.position(read(attributes.file), read(attributes.line), read(attributes.column));
  }
}
