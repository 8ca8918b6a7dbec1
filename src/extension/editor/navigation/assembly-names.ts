/** Reads the names in an assembly source by their look. Unlike the assembler, it also copes with half-written code. */
import { codeLines, type Found } from "../source-text";

export type DefinitionKind = "label" | "local label" | "data" | "constant" | "macro" | "struc" | "field";

export interface AssemblyName extends Found {
  /** With what it belongs to: `.again` after `wait:` is `wait.again`. */
  readonly name: string;
  /** An `operation` starts a statement, so it is an instruction unless a macro has that name. */
  readonly role: "definition" | "use" | "operation" | "global" | "extern";
}

export interface OutlineEntry extends Found {
  readonly kind: DefinitionKind;
  /** The last line of code that belongs to it. */
  lastLine: number;
  readonly children: OutlineEntry[];
}

export interface AssemblyFile {
  readonly names: readonly AssemblyName[];
  readonly outline: readonly OutlineEntry[];
  /** The files of `%include`, as they are written. */
  readonly includes: readonly Found[];
  readonly macros: ReadonlySet<string>;
}

const WORD = /%{0,2}[\p{L}\d_.?$@][\p{L}\d_.?$@#~]*/gu;
/** Numbers, `$`, `$$`, and a macro's parameters. */
const NO_NAME = /^([%$]?\d|\$+$)/;
const INCLUDE = /^(\s*%\s*include\s*["'`])([^"'`]+)/i;
const DATA = /^((d|res)[bwdqtoyz]|times|incbin|istruc)$/i;
const SINGLE_LINE_MACRO = /^%i?(x?define|assign|defstr|deftok)$/;
const SECTION = /^(section|segment|absolute)$/;
const PREPARATION = /^[\s[]*(%(?!%)|(\.?globa?l|\.?extern|align|bits)\b|[^\s.]\S*\s+equ\b)/i;
const LINKAGE: Readonly<Record<string, "global" | "extern">> = {
  global: "global",
  ".global": "global",
  ".globl": "global",
  extern: "extern",
  ".extern": "extern",
};

/** GNU sources (`.S`) have C's comments, and no local labels of NASM's kind. */
export function readAssembly(text: string, dialect: "nasm" | "gnu" = "nasm"): AssemblyFile {
  const reader = new AssemblyReader(dialect);
  const lines =
    dialect === "nasm" ? codeLines(text, "assembly") : codeLines(text, "braces").map((code) => code.replace(/#.*/, ""));
  lines.forEach((code, line) => reader.readLine(code, line));

  const includes = text.split(/\r\n|\r|\n/).flatMap((source, line) => {
    const match = INCLUDE.exec(source);
    return match ? [{ text: match[2], line, column: match[1].length }] : [];
  });
  return { names: reader.names, outline: reader.outline, macros: reader.macros, includes };
}

class AssemblyReader {
  readonly names: AssemblyName[] = [];
  readonly outline: OutlineEntry[] = [];
  readonly macros = new Set<string>();
  /** The `%macro` and the `struc` that have not ended yet, the outermost first. */
  private readonly blocks: OutlineEntry[] = [];
  /** The latest label, and the latest local label after it. */
  private labels: OutlineEntry[] = [];
  /** What local labels belong to. */
  private owner = "";

  constructor(private readonly dialect: "nasm" | "gnu") {}

  readLine(code: string, line: number): void {
    const words = [...code.matchAll(WORD)].map(({ 0: text, index: column }) => ({ text, line, column }));
    if (words.length === 0) return;
    if (this.startsWithLabel(words, code)) {
      const label = words.shift()!;
      this.defineLabel(label, words.at(0)?.text ?? "");
    }
    if (words.length > 0) this.readStatement(words, code);
    // Such a line is more likely to prepare the next routine than to end the last.
    const isPreparation = PREPARATION.test(code);
    for (const entry of [...this.blocks, ...(isPreparation ? [] : this.labels)]) entry.lastLine = line;
  }

  /** The colon is optional, but a word alone on its line is far more often an instruction or a macro. */
  private startsWithLabel([first, second]: Found[], code: string): boolean {
    if (NO_NAME.test(first.text) || /^%[^%]/.test(first.text)) return false;
    if (/^\s*:/.test(code.slice(first.column + first.text.length))) return true;
    if (this.dialect === "gnu") return false;
    if (second) return /^equ$/i.test(second.text) || (DATA.test(second.text) && !/^(at|align)$/i.test(first.text));
    return first.text.startsWith(".") || this.names.some(({ name, role }) => role === "global" && name === first.text);
  }

  private readStatement([operation, ...operands]: Found[], code: string): void {
    const keyword = operation.text.toLowerCase();
    const isDefinition = SINGLE_LINE_MACRO.test(keyword) || /^(%i?macro|struc)$/.test(keyword);
    if (isDefinition && operands.length > 0) this.defineBy(keyword, operands.shift()!);
    else if (/^(%endm(acro)?|endstruc)$/.test(keyword)) this.endBlock(operation.line);
    else if (SECTION.test(keyword)) {
      this.labels = [];
      return;
    } else this.note(operation, "operation");
    for (const operand of operands) {
      // In `global stack:data (stack.end - stack)`, what follows the colon gives the type and the size.
      const isListed = Object.hasOwn(LINKAGE, keyword) && !/:[^,]*$/.test(code.slice(operation.column, operand.column));
      this.note(operand, isListed ? LINKAGE[keyword] : "use");
    }
  }

  private defineLabel(word: Found, nextWord: string): void {
    const isLocal = /^(\.|%%)/.test(word.text);
    const routine = this.labels.find(({ kind }) => kind !== "local label");
    if (/^equ$/i.test(nextWord)) this.define(word, "constant", isLocal ? routine : undefined);
    else if (this.blocks.at(-1)?.kind === "struc") this.define(word, "field");
    else if (isLocal) this.labels = [...(routine ? [routine] : []), this.define(word, "local label", routine)];
    else {
      this.labels = [this.define(word, DATA.test(nextWord) ? "data" : "label")];
      this.owner = this.fullName(word);
    }
  }

  private defineBy(keyword: string, word: Found): void {
    if (keyword !== "struc") this.macros.add(word.text);
    if (SINGLE_LINE_MACRO.test(keyword)) {
      this.define(word, "constant");
      return;
    }
    this.labels = [];
    this.blocks.push(this.define(word, keyword === "struc" ? "struc" : "macro"));
    if (keyword !== "struc") return;
    this.owner = word.text;
    this.names.push({ ...word, name: `${word.text}_size`, role: "definition" });
  }

  private endBlock(line: number): void {
    const block = this.blocks.pop();
    if (block) block.lastLine = line;
    this.labels = [];
  }

  private define(word: Found, kind: DefinitionKind, parent = this.blocks.at(-1)): OutlineEntry {
    const entry = { ...word, kind, lastLine: word.line, children: [] };
    (parent?.children ?? this.outline).push(entry);
    if (parent) parent.lastLine = word.line;
    this.note(word, "definition");
    return entry;
  }

  private note(word: Found, role: AssemblyName["role"]): void {
    if (!NO_NAME.test(word.text) && !/^%[^%]/.test(word.text))
      this.names.push({ ...word, name: this.fullName(word), role });
  }

  private fullName({ text }: Found): string {
    if (text.startsWith("%%")) return `${this.blocks.findLast(({ kind }) => kind === "macro")?.text ?? ""}${text}`;
    const isLocal = this.dialect === "nasm" && text.startsWith(".") && !text.startsWith("..");
    // `$` only says that a word is no register, or in GNU syntax no address.
    return isLocal ? this.owner + text : text.replace(/^\$/, "");
  }
}
