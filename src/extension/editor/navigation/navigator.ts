/** Definitions and references among a kernel's assembly, and between it and its TypeScript or C++. */
import { ASSEMBLY_FILE, assemblerOf } from "../../../formats/assembly-files";
import { basename, extname, foldersAbove, isSamePath, resolve } from "../../../formats/paths";
import type { Found } from "../source-text";
import { type AssemblyFile, type AssemblyName, readAssembly } from "./assembly-names";
import { findInCpp, findInTypeScript, type Mention, type Sources } from "./linked-names";

/** Lines and columns count from 0. */
export interface Cursor {
  readonly path: string;
  readonly line: number;
  readonly column: number;
}

export interface ProjectFiles {
  readonly paths: readonly string[];
  /** As the editor has it, saved or not. Empty if there is no such file. */
  textOf(path: string): string;
}

const TYPESCRIPT_FILE = /(?<!\.d)\.ts$/;
const CPP_FILE = /\.(c|cc|cpp|cxx|h|hh|hpp)$/i;

export function readAssemblyFile(path: string, text: string): AssemblyFile {
  return readAssembly(text, isGnuSource(path, text) ? "gnu" : "nasm");
}

function isGnuSource(path: string, text: string): boolean {
  return extname(path).toLowerCase() === ".s" && assemblerOf(text) !== "nasm";
}

function isAt({ text, line, column }: Found, cursor: Cursor): boolean {
  return line === cursor.line && column <= cursor.column && cursor.column <= column + text.length;
}

function isAssembly(path: string): boolean {
  return !TYPESCRIPT_FILE.test(path) && !CPP_FILE.test(path);
}

/** Answers for one state of the files. Make a new one after an edit. */
export class Navigator {
  private readonly assembly = new Map<string, AssemblyFile>();
  /** For each file that is assembled: itself and all that it includes. */
  private readonly units: readonly (readonly string[])[];

  constructor(private readonly files: ProjectFiles) {
    this.units = files.paths.filter((path) => ASSEMBLY_FILE.test(path)).map((path) => this.unitOf(path));
  }

  /** From a label itself, this leads to its declarations in the other language. */
  definitionsAt(cursor: Cursor): Mention[] {
    const included = isAssembly(cursor.path) ? this.includedAt(cursor) : undefined;
    if (included) return [{ path: included, text: "", line: 0, column: 0, role: "definition" }];

    const mentions = this.referencesAt(cursor);
    const definitions = mentions.filter(({ role }) => role === "definition");
    // The editor's own support finds the rest.
    if (!isAssembly(cursor.path)) return definitions.filter(({ path }) => isAssembly(path));
    const isOnDefinition = definitions.some((place) => place.path === cursor.path && isAt(place, cursor));
    const declarations = mentions.filter(({ role, path }) => role === "declaration" && !isAssembly(path));
    return (isOnDefinition || definitions.length === 0) && declarations.length > 0 ? declarations : definitions;
  }

  /** Every mention of the name at the cursor. Nothing if assembly does not know that name. */
  referencesAt(cursor: Cursor): Mention[] {
    if (isAssembly(cursor.path)) {
      const word = this.read(cursor.path).names.find((name) => isAt(name, cursor));
      return word ? this.mentionsOf(word, cursor.path) : [];
    }
    const line = this.files.textOf(cursor.path).split(/\r\n|\r|\n/)[cursor.line] ?? "";
    const word = [...line.matchAll(/[\w$]+/g)].find(({ 0: text, index }) =>
      isAt({ text, line: cursor.line, column: index }, cursor),
    );
    const mentions = word ? this.sharedMentions(word[0]) : [];
    return mentions.some((place) => isSamePath(place.path, cursor.path) && isAt(place, cursor)) ? mentions : [];
  }

  private mentionsOf({ name, role }: AssemblyName, path: string): Mention[] {
    const around = this.units.filter((unit) => unit.includes(path));
    const units = around.length > 0 ? around : [this.unitOf(path)];
    const isMacro = units.flat().some((file) => this.read(file).macros.has(name));
    if (role === "operation" && !isMacro) return [];
    if (units.some((unit) => this.shares(unit, name))) return this.sharedMentions(name);

    // What an included file defines is also known to the other files that include it.
    const definers = this.inAssembly(units, name).filter(({ role }) => role === "definition");
    const others = this.units.filter((unit) => definers.some(({ path }) => unit.includes(path)));
    return definers.length > 0 ? this.inAssembly([...units, ...others], name) : [];
  }

  /** Whether the linker sees the name. In GNU syntax, whatever is not defined is `extern`. */
  private shares(unit: readonly string[], name: string): boolean {
    const roles = unit.flatMap((path) =>
      this.read(path)
        .names.filter((word) => word.name === name)
        .map(({ role }) => role),
    );
    if (roles.includes("global") || roles.includes("extern")) return true;
    return roles.includes("use") && !roles.includes("definition") && isGnuSource(unit[0], this.files.textOf(unit[0]));
  }

  private sharedMentions(name: string): Mention[] {
    const units = this.units.filter((unit) => this.shares(unit, name));
    if (units.length === 0) return [];
    const sources = (kind: RegExp): Sources => {
      const texts = this.files.paths
        .filter((path) => kind.test(path))
        .map((path) => [path, this.files.textOf(path)] as const);
      return new Map(texts.filter(([, text]) => text.includes(name)));
    };
    return [
      ...this.inAssembly(units, name),
      ...findInTypeScript(sources(TYPESCRIPT_FILE), name),
      ...findInCpp(sources(CPP_FILE), name),
    ];
  }

  private inAssembly(units: readonly (readonly string[])[], name: string): Mention[] {
    const paths = [...new Set(units.flat())];
    const isMacro = paths.some((path) => this.read(path).macros.has(name));
    return paths.flatMap((path) =>
      this.read(path)
        .names.filter((word) => word.name === name && (isMacro || word.role !== "operation"))
        .map(({ text, line, column, role }): Mention => {
          const isDeclaration = role === "global" || role === "extern";
          return {
            path,
            text,
            line,
            column,
            role: role === "definition" ? role : isDeclaration ? "declaration" : "use",
          };
        }),
    );
  }

  private unitOf(main: string): string[] {
    const unit = new Set([main]);
    // Iterating over a set also visits what is added meanwhile.
    for (const path of unit) {
      for (const { text } of this.read(path).includes) unit.add(this.locate(text, path) ?? main);
    }
    return [...unit];
  }

  private includedAt(cursor: Cursor): string | undefined {
    const include = this.read(cursor.path).includes.find((found) => isAt(found, cursor));
    return include && this.locate(include.text, cursor.path);
  }

  /** The Makefile's `-I` is not known, so any folder of the project will do if those above the file do not. */
  private locate(written: string, includer: string): string | undefined {
    const namesakes = this.files.paths.filter((path) => basename(path) === basename(written));
    const candidates = [...foldersAbove(includer).map((folder) => resolve(folder, written)), ...namesakes];
    return candidates.find((path) => this.files.textOf(path) !== "");
  }

  private read(path: string): AssemblyFile {
    if (!this.assembly.has(path)) this.assembly.set(path, readAssemblyFile(path, this.files.textOf(path)));
    return this.assembly.get(path)!;
  }
}
