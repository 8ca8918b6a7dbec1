import type { SourcePosition } from "../formats/diagnostic";

/** What the assembler makes of one source, and the linker joins. */
export interface ObjectFile {
  readonly source: string;
  readonly sections: readonly Section[];
  readonly symbols: readonly ObjectSymbol[];
  /** Set for compiled code. Without it the linker describes the object by its sections' own line rows. */
  readonly debug?: CompiledDebugInfo;
}

export interface Section {
  readonly name: string;
  readonly kind: "code" | "read-only" | "data" | "zeroed";
  readonly alignment: number;
  readonly size: number;
  /** Empty for a zeroed section. */
  readonly bytes: Uint8Array;
  readonly relocations: readonly Relocation[];
  /** One row for each source line that emits bytes, ascending. */
  readonly lines: readonly SectionLine[];
}

export interface SectionLine {
  readonly offset: number;
  readonly size: number;
  /** For a line of a macro, that line, not the call. */
  readonly position: SourcePosition;
  /** The macro calls whose first bytes these are, outermost first. */
  readonly calls?: readonly SourcePosition[];
  readonly isInstruction: boolean;
  readonly bits: 16 | 32 | 64;
}

export interface Relocation {
  readonly offset: number;
  readonly size: 1 | 2 | 4 | 8;
  /** "relative" stores target + addend − the address of the field. */
  readonly kind: "absolute" | "sign-extended" | "relative";
  /** Undefined for a jump to a fixed address, which the addend then holds. */
  readonly target?: { readonly symbol: string } | { readonly section: string };
  readonly addend: bigint;
  readonly position: SourcePosition;
}

export interface ObjectSymbol {
  readonly name: string;
  readonly binding: "local" | "global" | "extern";
  /** Undefined for constants and externs. */
  readonly section?: string;
  readonly value: bigint;
  /** From `global name:function (name.end - name)`. */
  readonly type?: "function" | "data";
  readonly size?: number;
  readonly position: SourcePosition;
}

/** The name of a symbol of the same object. Names that start with `..@` stay out of the ELF's symbol table. */
export type Label = string;

/** The compiler's description of its code, in terms of labels. The linker turns it into DWARF. */
export interface CompiledDebugInfo {
  readonly units: readonly DebugUnit[];
  readonly frames: readonly FrameDescription[];
}

export interface DebugUnit {
  /** A `DW_TAG_compile_unit`; the linker adds `DW_AT_stmt_list`. */
  readonly root: DebugEntry;
  readonly lines: readonly LineSequence[];
}

export interface LineSequence {
  readonly rows: readonly {
    readonly at: Label;
    readonly position: SourcePosition;
    readonly isStatement: boolean;
    readonly endsPrologue?: boolean;
  }[];
  readonly end: Label;
}

export interface DebugEntry {
  readonly tag: number;
  readonly attributes: Map<number, DebugAttribute>;
  readonly children: DebugEntry[];
}

export type DebugAttribute =
  | string
  | number
  | true
  | { readonly kind: "entry"; readonly entry: DebugEntry }
  | { readonly kind: "file"; readonly path: string }
  | { readonly kind: "address"; readonly label: Label }
  | { readonly kind: "expression"; readonly expression: DebugExpression }
  | { readonly kind: "ranges"; readonly ranges: readonly LabelRange[] }
  | { readonly kind: "locations"; readonly locations: readonly (LabelRange & { expression: DebugExpression })[] };

/** The bytes of a DWARF expression; a label stands for its 8-byte address. */
export type DebugExpression = readonly (number | Label)[];

export interface LabelRange {
  readonly start: Label;
  readonly end: Label;
}

/** Unwind rules of one function. At `start` the CFA is rsp + 8, with the return address just below it. */
export interface FrameDescription extends LabelRange {
  /** `DW_CFA_*` bytes that take effect at each label, ascending. Code alignment is 1, data alignment −8. */
  readonly steps: readonly { readonly at: Label; readonly instructions: readonly number[] }[];
}

/** Keeps the runtime's `add` and `append` apart from the user's, in symbols and in DWARF. */
export const RUNTIME_NAMESPACE = "runtime";
export const RUNTIME_PREFIX = `${RUNTIME_NAMESPACE}.`;
