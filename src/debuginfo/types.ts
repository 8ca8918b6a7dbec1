import type { Diagnostic, SourcePosition } from "../formats/diagnostic";
import type { FileHost } from "../formats/file-host";
import type { CallSite, Locator, UnwindRule } from "./location-types";

export interface DebugInfoOptions {
  readonly image: Uint8Array;
  readonly imagePath: string;
  readonly host: FileHost;
  /** Path prefixes of the build, and where they are now. */
  readonly sourceFileMap?: Readonly<Record<string, string>>;
  /** Told of each entry of `warnings` as it is added: damage shows only when that part is first needed. */
  readonly onWarning?: (warning: Diagnostic) => void;
}

export type Language = "typescript" | "c++" | "assembly";

/**
 * What an ELF says about its program. It is parsed lazily, and damage costs only what is damaged. Addresses are signed
 * numbers: see formats/addresses.ts.
 */
export interface DebugInfo {
  /** Of the kernel proper, whatever the ELF's class says. */
  readonly pointerSize: 4 | 8;
  /** What its compiled code is written in; "assembly" if there is none with debug information. */
  readonly language: Language;
  readonly warnings: readonly Diagnostic[];
  readonly symbols: readonly ProgramSymbol[];
  /** By linkage name or readable name. */
  findSymbol(name: string): ProgramSymbol | undefined;
  /** The symbol that covers the address; one without a size reaches to the next. */
  symbolAt(address: number): ProgramSymbol | undefined;
  isCode(address: number): boolean;
  /** What the ELF itself has for the range. It is shorter than `length` where a section ends. */
  bytesInFile(address: number, length: number): Uint8Array;
  /** Absolute paths on this machine. */
  readonly sourceFiles: readonly string[];
  /** Where several statements start at one address, as in optimised code, it is the last of them. */
  lineAt(address: number): LineRow | undefined;
  /** All the statements of compiled code that start at the address, in the order in which they would run. */
  statementsAt(address: number): SourcePosition[];
  /** Where a breakpoint on the line goes: every copy of it, or of the next line that has code. */
  resolveLine(file: string, line: number): { readonly line: number; readonly addresses: number[] } | undefined;
  /** The function at the address, then the inlined calls within it, outermost first. Covers assembly routines too. */
  functionsAt(address: number): FunctionInfo[];
  /** Matches `resume`, `Scheduler::resume` and `Scheduler.resume`, inlined copies included. */
  findFunctions(name: string): FunctionInfo[];
  /** Globals, static members and statics of functions. */
  readonly globals: readonly Variable[];
  /** A global, static member, constant or enumerator, looked up as code in `from` would; else any of that name. */
  findVariable(name: string, from?: FunctionInfo): Variable | undefined;
  findType(name: string, from?: FunctionInfo): Type | undefined;
  /** Qualified names of all globals, constants, types and functions. */
  readonly names: readonly { readonly name: string; readonly kind: "variable" | "type" | "function" }[];
  /** What the compiler's unwind tables say; hand-written code has none. */
  unwindRuleAt(address: number): UnwindRule | undefined;
  callSiteAt(returnAddress: number): CallSite | undefined;
  /** The dynamic class of an object with this vtable pointer, and how many bytes before that pointer the object starts. */
  classOfVtable(pointer: number): { readonly type: StructType; readonly offsetToTop: number } | undefined;
}

export interface ProgramSymbol {
  readonly name: string;
  readonly linkageName: string;
  readonly address: number;
  readonly size: number;
  readonly kind: "code" | "data" | "constant";
}

export interface AddressRange {
  readonly start: number;
  readonly end: number;
}

export interface LineRow extends AddressRange {
  readonly position: SourcePosition;
  readonly isStatement: boolean;
}

export interface FunctionInfo {
  /** Qualified as its language does: `Scheduler.resume`, `Scheduler::resume`. */
  readonly name: string;
  readonly language: Language;
  readonly entry: number;
  readonly afterPrologue: number;
  readonly ranges: readonly AddressRange[];
  /** Set for an inlined copy. */
  readonly inlinedAt?: SourcePosition;
  readonly declaredAt?: SourcePosition;
  /** Made by the compiler or part of its run-time library. */
  readonly isArtificial: boolean;
  /** Optimising g++ leaves a variable in a scratch register across a call if it knows that the callee spares it. */
  readonly keepsScratchRegisters?: boolean;
  /** The namespaces and classes around it, as a qualified name. */
  readonly scope: string;
  readonly returnType: Type;
  readonly parameters: readonly Variable[];
  /** Of all its parameters in order, also those without a name. */
  readonly parameterTypes: readonly Type[];
  /** Its parameters, then the locals in scope at the address, from the outermost block inwards. */
  variablesAt(address: number): Variable[];
}

export interface Variable {
  readonly name: string;
  readonly qualifiedName: string;
  readonly type: Type;
  readonly declaredAt?: SourcePosition;
  /** Set if it has one fixed address. */
  readonly address?: number;
  /** How to find it while the code at `pc` runs. */
  locatorAt(pc: number): Locator;
}

/** Typedefs and qualifiers are resolved: they survive only in `name`. Equal classes of two units are one object. */
export type Type = ScalarType | EnumType | PointerType | ArrayType | StructType | OpaqueType;

interface TypeBase {
  readonly name: string;
  readonly size: number;
}

export interface ScalarType extends TypeBase {
  readonly kind: "scalar";
  /** Only plain `char`, which is signed, is a "character": `uint8_t` is a number. */
  readonly encoding: "signed" | "unsigned" | "boolean" | "character" | "float";
}

export interface EnumType extends TypeBase {
  readonly kind: "enum";
  readonly isSigned: boolean;
  readonly values: readonly { readonly name: string; readonly value: bigint }[];
}

export interface PointerType extends TypeBase {
  readonly kind: "pointer";
  readonly isReference: boolean;
  /** A TypeScript reference, which can also be `null` or `undefined`: see docs/object-layout.md. */
  readonly isTagged?: boolean;
  readonly target: Type;
}

export interface ArrayType extends TypeBase {
  readonly kind: "array";
  readonly element: Type;
  readonly length?: number;
}

export interface StructType extends TypeBase {
  readonly kind: "struct";
  readonly language: Language;
  readonly isUnion: boolean;
  readonly bases: readonly { readonly type: StructType; readonly offset: number }[];
  /** The offset of a virtual base stands in the object's vtable, `vtableOffset` bytes from the vtable pointer. */
  readonly virtualBases: readonly { readonly type: StructType; readonly vtableOffset: number }[];
  /** Without the vtable pointer. An anonymous struct or union has an empty name. */
  readonly members: readonly Member[];
  /** Whether its objects start with a vtable pointer. */
  readonly hasVtable: boolean;
  readonly staticMembers: readonly Variable[];
}

export interface Member {
  readonly name: string;
  readonly type: Type;
  readonly offset: number;
  readonly bits?: BitField;
}

/** `offset` counts from the least significant bit of the field's first byte. */
export interface BitField {
  readonly offset: number;
  readonly size: number;
}

export interface OpaqueType extends TypeBase {
  readonly kind: "void" | "function" | "unknown";
}
