import { basename } from "../formats/paths";
import type { SourcePosition } from "../formats/diagnostic";
import { DW_AT } from "../formats/dwarf";
import type { LineProgram, LineState, Sequence } from "./dwarf/line-program";
import type { Unit } from "./dwarf/unit";
import { lazy, memoize } from "./lazy";
import { RangeMap, lastIndexAtOrBefore } from "./ranges";
import type { SourcePaths } from "./source-paths";
import type { AddressRange, LineRow } from "./types";

/** Where a statement starts. */
export interface Statement {
  readonly address: number;
  readonly line: number;
  readonly column: number;
  /** Whether the statement before it in the code is on the same line. */
  readonly continuesLine: boolean;
}

/**
 * The lines of one unit. Its line program runs when a line is first needed, and each path is resolved when it is first
 * needed.
 */
export class LineTable {
  constructor(
    private readonly program: LineProgram,
    /** Undefined if the unit is damaged. */
    readonly unit: Unit | undefined,
    private readonly paths: SourcePaths,
    private readonly isLoaded: (address: number) => boolean,
  ) {}

  readonly path = memoize((file: number): string | undefined => {
    const name = this.program.files[file];
    const buildFolder = this.unit?.root?.string(DW_AT.comp_dir) ?? this.program.directory ?? ".";
    const isFile = name && !name.name.startsWith("<");
    return isFile ? this.paths.locate(buildFolder, name.directory, name.name) : undefined;
  });

  /** The linker leaves the sequences of discarded functions in, at address 0. Line 0 is code of no line. */
  private readonly sequences = lazy(() => {
    const sequences = this.program.run().flatMap(({ rows, end }): (Sequence & AddressRange)[] => {
      if (rows.length === 0 || !this.isLoaded(rows[0].address)) return [];
      return [{ start: rows[0].address, end, rows: rows.filter((row) => row.line > 0 && row.address < end) }];
    });
    return new RangeMap(sequences);
  });

  get files(): string[] {
    return this.program.files.flatMap((_, file) => this.path(file) ?? []);
  }

  position(file: number, line: number, column: number): SourcePosition | undefined {
    const path = this.path(file);
    return path === undefined || line < 1 ? undefined : { file: path, line, column: Math.max(column, 1) };
  }

  /**
   * Returns the rows at the nearest address that is not above this one. The last row describes the instruction, and
   * those before it cover no code.
   */
  rowsAt(address: number): LineRow[] | undefined {
    const sequence = this.sequences().find(address);
    const all = sequence?.rows ?? [];
    const last = lastIndexAtOrBefore(all, address, addressOf);
    if (!sequence || last < 0) return undefined;
    const start = all[last].address;
    const end = all[last + 1]?.address ?? sequence.end;
    const first = lastIndexAtOrBefore(all, start - 1, addressOf) + 1;
    return all.slice(first, last + 1).flatMap(({ file, line, column, isStatement }) => {
      const position = this.position(file, line, column);
      return position ? [{ start, end, position, isStatement }] : [];
    });
  }

  /** Where the function with this first range has set up its frame. */
  prologueEnd({ start, end }: AddressRange): number {
    const all = this.sequences().find(start)?.rows ?? [];
    const index = (address: number): number => lastIndexAtOrBefore(all, address - 1, addressOf) + 1;
    const rows = all.slice(index(start), index(end));
    // g++ marks no prologue, but gives the function's head one row of its own.
    return (rows.find((row) => row.endsPrologue) ?? rows[1])?.address ?? start;
  }

  /** The numbers under which this table knows the file. */
  numbersOf(path: string): number[] {
    const identity = this.paths.identity(path);
    const names = [path, identity].map((spelling) => basename(spelling).toLowerCase());
    return this.program.files.flatMap((entry, file) => {
      const lowerCase = entry?.name.toLowerCase();
      const candidate = names.some((name) => lowerCase?.endsWith(name)) ? this.path(file) : undefined;
      return candidate !== undefined && this.paths.identity(candidate) === identity ? [file] : [];
    });
  }

  statementsIn(files: readonly number[]): Statement[] {
    const statements: Statement[] = [];
    for (const { rows } of this.sequences().items) {
      let previous: LineState | undefined;
      for (const row of rows) {
        if (!row.isStatement) continue;
        const { address, file, line, column } = row;
        const continuesLine = previous?.file === file && previous.line === line;
        if (files.includes(file)) statements.push({ address, line, column, continuesLine });
        previous = row;
      }
    }
    return statements;
  }
}

function addressOf(row: LineState): number {
  return row.address;
}
