import type { SourcePosition } from "../formats/diagnostic";
import { DW_AT, DW_TAG } from "../formats/dwarf";
import type { Entry } from "./dwarf/entry";
import { joinNames, qualifiedName, scopeNames } from "./qualified-names";
import { covers } from "./ranges";
import type { AddressRange, FunctionInfo, Language, Type, Variable } from "./types";
import type { VariableReader } from "./variables";

export const BLOCK_TAGS: ReadonlySet<number> = new Set([DW_TAG.lexical_block, DW_TAG.try_block, DW_TAG.catch_block]);

/** A function that has code, or an inlined copy of one. */
export class DwarfFunction implements FunctionInfo {
  readonly language: Language;
  readonly entry: number;
  readonly ranges: readonly AddressRange[];
  private knownName: string | undefined;

  constructor(
    readonly debugEntry: Entry,
    /** An inlined call can have an empty range, where one of its statements starts but no instruction belongs to it. */
    private readonly statedRanges: readonly AddressRange[],
    private readonly reader: VariableReader,
  ) {
    this.language = debugEntry.unit.language;
    // Compilers list the part with the entry first; the cold part can lie below it.
    const stated = debugEntry.number(DW_AT.entry_pc);
    this.entry = stated !== undefined && this.touches(stated) ? stated : statedRanges[0].start;
    this.ranges = statedRanges.filter(({ start, end }) => start < end);
  }

  touches(address: number): boolean {
    return this.statedRanges.some(({ start, end }) => start <= address && address <= end);
  }

  get name(): string {
    return (this.knownName ??= qualifiedName(
      this.debugEntry,
      this.debugEntry.name ?? this.debugEntry.linkageName ?? "?",
    ));
  }

  get scope(): string {
    return joinNames(this.debugEntry, scopeNames(this.debugEntry));
  }

  get afterPrologue(): number {
    const { unit } = this.debugEntry;
    if (this.isInlined || this.language === "assembly" || unit.isOptimisedByGcc()) return this.entry;
    return this.reader.program.lineTableOf(unit)?.prologueEnd(this.statedRanges[0]) ?? this.entry;
  }

  get inlinedAt(): SourcePosition | undefined {
    return this.isInlined ? this.reader.program.callOf(this.debugEntry) : undefined;
  }

  get declaredAt(): SourcePosition | undefined {
    return this.reader.program.declarationOf(this.debugEntry);
  }

  get isArtificial(): boolean {
    return this.debugEntry.holderOf(DW_AT.artificial)?.flag(DW_AT.artificial) ?? false;
  }

  get keepsScratchRegisters(): boolean {
    return this.debugEntry.unit.isOptimisedByGcc();
  }

  get returnType(): Type {
    return this.reader.types.typeOf(this.debugEntry.type);
  }

  get parameters(): Variable[] {
    return this.variablesOf(declaredIn(this.debugEntry), DW_TAG.formal_parameter);
  }

  get parameterTypes(): Type[] {
    const parameters = declaredIn(this.debugEntry).filter(({ tag }) => tag === DW_TAG.formal_parameter);
    return parameters.map(({ type }) => this.reader.types.typeOf(type));
  }

  variablesAt(address: number): Variable[] {
    return [...this.parameters, ...this.localsAt(this.debugEntry, address)];
  }

  private get isInlined(): boolean {
    return this.debugEntry.tag === DW_TAG.inlined_subroutine;
  }

  private localsAt(block: Entry, address: number): Variable[] {
    const locals = declaredIn(block).filter((entry) => !entry.has(DW_AT.declaration));
    const inner = block.children.filter((child) => BLOCK_TAGS.has(child.tag) && this.isInScope(child, address));
    return [...this.variablesOf(locals, DW_TAG.variable), ...inner.flatMap((child) => this.localsAt(child, address))];
  }

  /** g++ leaves out the ranges of a block that only groups others, and of one that has lost all its code. */
  private isInScope(block: Entry, address: number): boolean {
    if (block.has(DW_AT.low_pc) || block.has(DW_AT.ranges)) return covers(this.reader.program.codeOf(block), address);
    return block.children.some((child) => BLOCK_TAGS.has(child.tag) && this.isInScope(child, address));
  }

  private variablesOf(entries: readonly Entry[], tag: number): Variable[] {
    return entries.filter((entry) => entry.tag === tag && entry.name).map((entry) => this.reader.variableOf(entry));
  }
}

/**
 * Lists what a function or block declares. A copy leaves out statics and what was optimised away, so its origin gives
 * the list.
 */
function declaredIn(scope: Entry): Entry[] {
  const own = unpacked(scope);
  const origin = scope.reference(DW_AT.abstract_origin);
  if (!origin) return own;
  const copies = new Map(own.flatMap((entry) => entry.origins.map((original) => [original, entry])));
  return [...new Set([...unpacked(origin).map((entry) => copies.get(entry) ?? entry), ...own])];
}

function unpacked(scope: Entry): Entry[] {
  return scope.children.flatMap((child) => (child.tag === DW_TAG.GNU_formal_parameter_pack ? child.children : child));
}
