import { DW_AT, DW_TAG } from "../formats/dwarf";
import { BLOCK_TAGS, DwarfFunction } from "./dwarf-function";
import type { Entry } from "./dwarf/entry";
import { rangesOf } from "./dwarf/lists";
import type { Unit } from "./dwarf/unit";
import { lazy, memoize } from "./lazy";
import { CLASS_TAGS, canonicalName, endsWithName, withoutTemplateArguments } from "./qualified-names";
import { RangeMap, covers } from "./ranges";
import type { SymbolExtent, SymbolTable } from "./symbols";
import { UNKNOWN_TYPE } from "./type-reader";
import type { FunctionInfo } from "./types";
import type { VariableReader } from "./variables";

const SCOPE_TAGS = new Set([...CLASS_TAGS, ...BLOCK_TAGS, DW_TAG.namespace, DW_TAG.module, DW_TAG.subprogram]);

/** Finds functions by address and by name. Each function and each inlined copy is one object. */
export class FunctionIndex {
  constructor(
    private readonly reader: VariableReader,
    private readonly symbols: SymbolTable,
    private readonly isCode: (address: number) => boolean,
  ) {}

  /** Returns the function at the address and the calls that are inlined there, outermost first. */
  at(address: number): FunctionInfo[] {
    const functions: FunctionInfo[] = [];
    let current = this.compiledAt(address);
    for (; current; current = this.inlinedIn(current).find(({ ranges }) => covers(ranges, address))) {
      functions.push(current);
    }
    const routine = functions.length === 0 && this.isCode(address) ? this.symbols.routineAt(address) : undefined;
    return routine ? [this.routineOf(routine)] : functions;
  }

  /** Each chain of calls whose last function covers the address, ends there, or has an empty range there. */
  touching(address: number): FunctionInfo[][] {
    const extend = (chain: DwarfFunction[]): DwarfFunction[][] =>
      this.inlinedIn(chain[chain.length - 1])
        .filter((inner) => inner.touches(address))
        .sort((a, b) => Number(b.entry === address) - Number(a.entry === address))
        .flatMap((inner) => extend([...chain, inner]))
        .concat([chain]);
    const outer = this.compiledAt(address);
    return outer ? extend([outer]) : [];
  }

  compiledAt(address: number): DwarfFunction | undefined {
    return this.reader.program.askUnitsAt(address, (unit) => this.functionsIn(unit).find(address)?.owner);
  }

  /** Template arguments may be left out, and a parameter list is ignored. */
  find(name: string): FunctionInfo[] {
    const wanted = canonicalName(name.replace(/(?<!operator)\s*\([^()]*\)\s*(const)?\s*$/, ""));
    const identifier = /\w*$/.exec(withoutTemplateArguments(name.replace(/\(.*/, "")).trim())?.[0] ?? "";
    const found = this.all().filter((candidate) => {
      // Qualifying a name costs far more than reading its last part.
      if (candidate instanceof DwarfFunction && candidate.debugEntry.name?.includes(identifier) === false) return false;
      const canonical = canonicalName(candidate.name);
      return endsWithName(canonical, wanted) || endsWithName(withoutTemplateArguments(canonical), wanted);
    });
    const symbol = found.length === 0 ? this.symbols.find(name) : undefined;
    return symbol
      ? this.at(symbol.address).filter(({ entry, inlinedAt }) => entry === symbol.address && !inlinedAt)
      : found;
  }

  /** All functions. If several units emit a function, only the copy that the linker kept is listed. */
  readonly all = lazy((): FunctionInfo[] => {
    const withCopies = (outer: DwarfFunction): DwarfFunction[] => [outer, ...this.inlinedIn(outer).flatMap(withCopies)];
    const described = this.reader.program.units().flatMap((unit) => this.functionsIn(unit).items);
    const compiled = new Set(described.flatMap(({ start }) => this.compiledAt(start) ?? []));
    const labels = this.symbols.symbols.filter(({ kind, address }) => kind === "code" && !this.compiledAt(address));
    const routines = new Set(labels.flatMap(({ address }) => this.at(address)));
    return [...[...compiled].flatMap(withCopies), ...routines];
  });

  private readonly functionsIn = memoize((unit: Unit) => {
    const functions = descendants(unit.root, SCOPE_TAGS)
      .filter((entry) => entry.tag === DW_TAG.subprogram)
      .flatMap((entry) => this.functionOf(entry));
    // NASM describes all the code of a file as one function without a name.
    const named = unit.language === "assembly" ? functions.filter(({ debugEntry }) => debugEntry.name) : functions;
    return new RangeMap(named.flatMap((owner) => owner.ranges.map((range) => ({ ...range, owner }))));
  });

  private readonly inlinedIn = memoize((outer: DwarfFunction) =>
    descendants(outer.debugEntry, BLOCK_TAGS)
      .filter((entry) => entry.tag === DW_TAG.inlined_subroutine)
      .flatMap((entry) => this.functionOf(entry)),
  );

  private functionOf(entry: Entry): DwarfFunction[] {
    const ranges = rangesOf(entry).filter(({ start, end }) => start <= end && this.reader.program.isLoaded(start));
    return ranges.length > 0 ? [new DwarfFunction(entry, ranges, this.reader)] : [];
  }

  /** Describes code that has a symbol but no debug information. */
  private readonly routineOf = memoize(({ symbol, start, end }: SymbolExtent): FunctionInfo => ({
    name: symbol.name,
    language: symbol.linkageName.startsWith("_Z") ? "c++" : "assembly",
    entry: start,
    afterPrologue: start,
    ranges: [{ start, end }],
    isArtificial: false,
    scope: "",
    returnType: UNKNOWN_TYPE,
    parameters: [],
    parameterTypes: [],
    variablesAt: () => [],
  }));
}

/** Collects the children of an entry, and goes on into each child that has one of the tags. */
export function descendants(entry: Entry | undefined, through: ReadonlySet<number>, found: Entry[] = []): Entry[] {
  for (const child of entry?.children ?? []) {
    found.push(child);
    const isDeclaredFunction = child.tag === DW_TAG.subprogram && child.has(DW_AT.declaration);
    if (through.has(child.tag) && !isDeclaredFunction) descendants(child, through, found);
  }
  return found;
}
