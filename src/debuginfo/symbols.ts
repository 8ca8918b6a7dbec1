import { SECTION_FLAG, SECTION_INDEX, SYMBOL_BINDING, SYMBOL_TYPE, type ElfFile, type ElfSymbol } from "../formats/elf";
import { demangle } from "./demangle";
import { lazy } from "./lazy";
import { canonicalName } from "./qualified-names";
import { RangeMap } from "./ranges";
import type { AddressRange, ProgramSymbol } from "./types";

export interface SymbolExtent extends AddressRange {
  readonly symbol: ProgramSymbol;
}

class TableSymbol implements ProgramSymbol {
  readonly linkageName: string;
  readonly address: number;
  readonly size: number;
  private demangled: string | undefined;

  constructor(
    readonly raw: ElfSymbol,
    readonly kind: ProgramSymbol["kind"],
  ) {
    this.linkageName = raw.name;
    this.address = raw.value;
    this.size = raw.size;
  }

  get name(): string {
    return (this.demangled ??= demangle(this.linkageName));
  }

  /** Among symbols with the same address or name, the one with the highest rank is shown. */
  get rank(): number {
    const isLinkerMark = /^__|^_(end|etext|edata)$/.test(this.linkageName);
    return (this.size > 0 ? 8 : 0) + (isLinkerMark ? 0 : 4) + (this.isLocalLabel ? 0 : 2) + (this.isGlobal ? 1 : 0);
  }

  get isGlobal(): boolean {
    return this.raw.binding !== SYMBOL_BINDING.local;
  }

  /** NASM's `.loop` in `routine` is the symbol `routine.loop`. */
  get isLocalLabel(): boolean {
    return this.raw.type === SYMBOL_TYPE.none && !this.isGlobal && this.linkageName.includes(".");
  }
}

/** The ELF's symbol table, by name and by address. */
export class SymbolTable {
  readonly symbols: readonly ProgramSymbol[];
  private readonly ranked: () => TableSymbol[];

  constructor(private readonly elf: ElfFile) {
    const symbols = elf.symbols.filter(isNamedPlace).map((raw) => new TableSymbol(raw, this.kindOf(raw)));
    this.symbols = symbols;
    this.ranked = lazy(() => {
      const ranks = new Map(symbols.map((symbol) => [symbol, symbol.rank]));
      return symbols.toSorted((a, b) => (ranks.get(b) ?? 0) - (ranks.get(a) ?? 0));
    });
  }

  private readonly byLinkageName = lazy(() => this.index((symbol) => symbol.linkageName));
  private readonly byName = lazy(() => this.index((symbol) => canonicalName(symbol.name)));
  private readonly extents = lazy(() => this.measure(this.ranked().filter(({ kind }) => kind !== "constant")));
  private readonly routines = lazy(() => {
    const code = this.ranked().filter((symbol) => symbol.kind !== "constant" && !symbol.isLocalLabel);
    const sized = new RangeMap(this.measure(code.filter(({ size }) => size > 0)).items);
    return this.measure(code.filter((symbol) => symbol.size > 0 || !sized.find(symbol.address)));
  });

  find(name: string): ProgramSymbol | undefined {
    return this.findLinked(name) ?? this.byName().get(canonicalName(name));
  }

  findLinked(linkageName: string): ProgramSymbol | undefined {
    return this.byLinkageName().get(linkageName);
  }

  at(address: number): ProgramSymbol | undefined {
    return this.extents().find(address)?.symbol;
  }

  /** Like `at`, but labels within a routine don't count. */
  routineAt(address: number): SymbolExtent | undefined {
    return this.routines().find(address);
  }

  private kindOf({ sectionIndex, type }: ElfSymbol): ProgramSymbol["kind"] {
    if (sectionIndex === SECTION_INDEX.absolute) return "constant";
    const isExecutable = (this.elf.sections.at(sectionIndex)?.flags ?? 0) & SECTION_FLAG.execute;
    return type === SYMBOL_TYPE.function || (isExecutable && type !== SYMBOL_TYPE.object) ? "code" : "data";
  }

  private index(keyOf: (symbol: ProgramSymbol) => string): Map<string, ProgramSymbol> {
    return new Map(this.ranked().toReversed().map((symbol) => [keyOf(symbol), symbol])); // prettier-ignore
  }

  /** A symbol without a size reaches to the next one, or to the end of its section. */
  private measure(symbols: readonly TableSymbol[]): RangeMap<SymbolExtent> {
    const starts = [...new Set(symbols.map(({ address }) => address))].sort((a, b) => a - b);
    const nextStart = new Map(starts.map((start, index) => [start, starts[index + 1] ?? Infinity]));
    return new RangeMap(
      symbols.map((symbol) => {
        const { address: start, size } = symbol;
        const section = this.elf.sections.at(symbol.raw.sectionIndex);
        const sectionEnd = section ? section.address + section.size : start;
        return { symbol, start, end: size > 0 ? start + size : Math.min(nextStart.get(start) ?? start, sectionEnd) };
      }),
    );
  }
}

function isNamedPlace({ name, type, sectionIndex }: ElfSymbol): boolean {
  const isPlace = type !== SYMBOL_TYPE.file && type !== SYMBOL_TYPE.section;
  return name !== "" && isPlace && sectionIndex !== SECTION_INDEX.undefined;
}
