import type { Diagnostic, SourcePosition } from "../formats/diagnostic";
import { DW_AT } from "../formats/dwarf";
import type { ElfFile } from "../formats/elf";
import { parseElf } from "../formats/elf-reader";
import { decodeText } from "../formats/text";
import { matchAssemblySources, type AssemblySources } from "./assembly-sources";
import { placeBreakpoint } from "./breakpoint-lines";
import { findCallSite } from "./call-sites";
import { ConsistentLines } from "./consistent-lines";
import { DwarfProgram } from "./dwarf-program";
import { readDebugFrame, scanForEhFrame } from "./dwarf/frame-records";
import { ruleAt } from "./dwarf/frame-rules";
import { DebugSections } from "./dwarf/sections";
import type { Unit } from "./dwarf/unit";
import { withWholeAddresses } from "./elf32-copy";
import { FunctionIndex } from "./functions";
import { Image } from "./image";
import { firstAnswer, lazy, memoize } from "./lazy";
import { Lines } from "./lines";
import type { CallSite, UnwindRule } from "./location-types";
import { qualifiedName } from "./qualified-names";
import { RangeMap } from "./ranges";
import { SourcePaths, readIfPossible } from "./source-paths";
import { SymbolTable } from "./symbols";
import type {
  DebugInfo,
  DebugInfoOptions,
  FunctionInfo,
  Language,
  LineRow,
  ProgramSymbol,
  Type,
  Variable,
} from "./types";
import { VariableReader } from "./variables";
import { VtableIndex } from "./vtables";

/** Throws `UserError` if the image is no ELF. Reads only its headers and symbols; the rest waits until it is needed. */
export function loadDebugInfo(options: DebugInfoOptions): DebugInfo {
  return new ElfDebugInfo(parseElf(options.image, options.imagePath), options);
}

class ElfDebugInfo implements DebugInfo {
  readonly warnings: Diagnostic[] = [];
  readonly pointerSize: 4 | 8;
  readonly language: Language;
  private readonly elf: ElfFile;
  private readonly image: Image;
  private readonly symbolTable: SymbolTable;
  private readonly program: DwarfProgram;
  private readonly lines: Lines;
  private readonly variables: VariableReader;
  private readonly functions: FunctionIndex;
  private readonly consistentLines: ConsistentLines;
  private readonly vtables: VtableIndex;

  constructor(
    file: ElfFile,
    private readonly options: DebugInfoOptions,
  ) {
    const sections = new DebugSections(file, (message) => this.warn({ severity: "warning", message }));
    const paths = new SourcePaths(options);
    this.program = new DwarfProgram(sections, paths, (address) => this.image.isLoaded(address));
    const elf = (this.elf = withWholeAddresses(file, this.program.units()));
    this.image = new Image(elf);
    this.symbolTable = new SymbolTable(elf);
    this.lines = new Lines(
      this.program,
      paths,
      lazy(() => this.matchAssembly(paths)),
    );
    this.variables = new VariableReader(this.program, this.symbolTable);
    this.functions = new FunctionIndex(this.variables, this.symbolTable, (address) => this.isCode(address));
    this.consistentLines = new ConsistentLines(this.lines, this.functions);
    const compiled = this.program.units().filter(({ language }) => language !== "assembly");
    this.language = compiled.at(0)?.language ?? "assembly";
    const isWide = compiled.some(({ addressSize }) => addressSize === 8);
    this.pointerSize = compiled.length === 0 ? this.image.guessPointerSize() : isWide ? 8 : 4;
    this.vtables = new VtableIndex(this.symbolTable, this.variables, this.image, this.pointerSize);
    const missing = describeMissingInfo(elf, compiled);
    if (missing && this.warnings.length === 0)
      this.warn({ severity: "warning", message: `${options.imagePath} ${missing}` });
  }

  get symbols(): readonly ProgramSymbol[] {
    return this.symbolTable.symbols;
  }

  findSymbol(name: string): ProgramSymbol | undefined {
    return this.symbolTable.find(name);
  }

  symbolAt(address: number): ProgramSymbol | undefined {
    return this.symbolTable.at(address);
  }

  isCode(address: number): boolean {
    // NASM does not mark a section with a name of its own as executable.
    return (
      this.image.isCode(address) ||
      (this.image.mayHideCode(address) && this.lines.lineAt(address)?.isStatement === true)
    );
  }

  bytesInFile(address: number, length: number): Uint8Array {
    return this.image.read(address, length);
  }

  get sourceFiles(): readonly string[] {
    return this.lines.files();
  }

  lineAt(address: number): LineRow | undefined {
    return this.consistentLines.lineAt(address);
  }

  statementsAt(address: number): SourcePosition[] {
    return this.lines.statementsAt(address);
  }

  resolveLine(file: string, line: number): ReturnType<DebugInfo["resolveLine"]> {
    const readSource = (): string[] =>
      decodeText(readIfPossible(this.options.host, file) ?? new Uint8Array()).split("\n");
    return placeBreakpoint(this, this.lines.statementsIn(file), line, readSource);
  }

  functionsAt(address: number): FunctionInfo[] {
    return this.consistentLines.functionsAt(address);
  }

  findFunctions(name: string): FunctionInfo[] {
    return this.functions.find(name);
  }

  get globals(): readonly Variable[] {
    return this.variables.globals();
  }

  findVariable(name: string, from?: FunctionInfo): Variable | undefined {
    return this.variables.find(name, from);
  }

  findType(name: string, from?: FunctionInfo): Type | undefined {
    const [entry] = this.variables.names.find("type", name, from);
    return entry && this.variables.types.typeOf(entry);
  }

  get names(): DebugInfo["names"] {
    return this.allNames();
  }

  classOfVtable(pointer: number): ReturnType<DebugInfo["classOfVtable"]> {
    return this.vtables.classOf(pointer);
  }

  unwindRuleAt(address: number): UnwindRule | undefined {
    const record = this.frameRecords().find(address);
    return record && ruleAt(record, address, this.pointerSize);
  }

  readonly callSiteAt = memoize((returnAddress: number): CallSite | undefined => {
    const caller = this.functions.compiledAt(returnAddress - 1);
    return caller && findCallSite(caller.debugEntry, returnAddress);
  });

  private readonly frameRecords = lazy(() => {
    const { image, pointerSize } = this;
    const records = [
      ...readDebugFrame(this.program.sections, pointerSize),
      ...image.unwindRegions.flatMap((region) => scanForEhFrame(region, pointerSize)),
    ];
    return new RangeMap(records.filter(({ start, end }) => image.isLoaded(start) && image.isLoaded(end - 1)));
  });

  private readonly allNames = lazy((): DebugInfo["names"] => {
    const described = (kind: "variable" | "type"): string[] =>
      this.variables.names.all(kind).map((entry) => qualifiedName(entry));
    const names = {
      variable: described("variable"),
      type: described("type"),
      function: this.functions.all().map(({ name }) => name),
    };
    return (["variable", "type", "function"] as const).flatMap((kind) =>
      [...new Set(names[kind])].map((name) => ({ name, kind })),
    );
  });

  /** The ELF names an assembly source as `make` did, from the folder in which the compiler ran too. */
  private matchAssembly(paths: SourcePaths): AssemblySources {
    const { host, imagePath } = this.options;
    const buildFolder = firstAnswer(this.program.units(), ({ root }) => root?.string(DW_AT.comp_dir)) ?? ".";
    const assembled = this.program.units().filter(({ language }) => language === "assembly");
    return matchAssemblySources({
      elf: this.elf,
      imagePath,
      host,
      locate: (path) => paths.locate(buildFolder, path),
      describedSources: assembled.flatMap(({ root }) => root?.name ?? []),
      hasLines: (address) => this.lines.describedLineAt(address) !== undefined,
      warn: (warning) => this.warn(warning),
    });
  }

  private warn(warning: Diagnostic): void {
    this.warnings.push(warning);
    this.options.onWarning?.(warning);
  }
}

function describeMissingInfo(elf: ElfFile, compiledUnits: readonly Unit[]): string | undefined {
  if (compiledUnits.some(({ root }) => root?.has(DW_AT.dwo_name) || root?.has(DW_AT.GNU_dwo_name))) {
    return "keeps its variables and types in .dwo files, which are not read. Compile it without -gsplit-dwarf.";
  }
  if (compiledUnits.length > 0) return undefined;
  if (elf.symbols.length === 0)
    return "is stripped, so there is only disassembly. Compile it with -g, and don't strip it.";
  const hasCompiledCode = elf.symbols.some(({ name }) => /^_Z|\.(c|cc|cpp)$/.test(name));
  return hasCompiledCode
    ? "has no debug information, so its C++ code has no lines or variables. Compile it with -g."
    : undefined;
}
