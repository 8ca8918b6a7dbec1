import { dirname, isInside, join, normalize } from "../../../formats/paths";
import ts from "typescript";
import { UserError } from "../../../formats/diagnostic";
import type { FileHost } from "../../../formats/file-host";
import { decodeText } from "../../../formats/text";
import type { BuildOptions } from "../../types";
import { cached } from "../model/cache";
import { isStackOverflow } from "./limits";

const MAX_SOURCE_BYTES = 4 * 1024 * 1024;
const LIBRARY_NAME = "stubs";

const COMPILER_OPTIONS: ts.CompilerOptions = {
  strict: true,
  noLib: true,
  noEmit: true,
  types: [],
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.Preserve,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  moduleDetection: ts.ModuleDetectionKind.Force,
  allowImportingTsExtensions: true,
};

/** `typings` is kernel/lib.d.ts, which `runtime` implements. `library` is the rest of kernel/. */
export type Origin = "user" | "library" | "runtime" | "typings";

/** Parsing and binding the library is most of a small program's cost, and the editor compiles at every key. */
const parsedLibrary = new Map<string, ts.SourceFile>();

/** The program's files, parsed and ready for checking. */
export class Sources {
  readonly program: ts.Program;
  readonly entry: ts.SourceFile;
  readonly library: ts.SourceFile;
  readonly runtime: ts.SourceFile;
  private readonly folder: string;
  private readonly host: FileHost;
  private readonly origins = new Map<string, Origin>();
  private readonly namesByRealPath = new Map<string, string>();
  private lastParsed = "";

  constructor({ entry, libraryFolder, host }: BuildOptions) {
    this.folder = normalize(libraryFolder);
    this.host = host;
    this.firstNameOf(entry);
    const roots = [this.inLibrary("lib.d.ts"), this.inLibrary("runtime/index.ts"), this.inLibrary("index.ts"), entry];
    this.program = this.createProgram(roots);
    [, this.runtime, this.library, this.entry] = roots.map((path) => {
      const file = this.program.getSourceFile(path);
      if (!file) throw new UserError(`Cannot read ${path}: there is no such TypeScript file.`);
      return file;
    });
  }

  inLibrary(path: string): string {
    return join(this.folder, path);
  }

  originOf(node: ts.Node): Origin {
    const { fileName } = node.getSourceFile();
    return cached(this.origins, fileName, () => this.originOfPath(fileName));
  }

  filesOf(...origins: Origin[]): ts.SourceFile[] {
    return this.program.getSourceFiles().filter((file) => origins.includes(this.originOf(file)));
  }

  private originOfPath(path: string): Origin {
    if (!isInside(this.folder, path)) return "user";
    if (isInside(this.inLibrary("runtime"), path)) return "runtime";
    return path === this.inLibrary("lib.d.ts") ? "typings" : "library";
  }

  private createProgram(roots: readonly string[]): ts.Program {
    try {
      return ts.createProgram(roots, COMPILER_OPTIONS, this.compilerHost());
    } catch (error) {
      if (!isStackOverflow(error)) throw error;
      const message = this.parsesAlone(this.lastParsed)
        ? "The chain of imports that leads to this file is too long. Import more of the files from one place."
        : "This file's code is nested too deeply. Split it into variables or functions.";
      throw new UserError(message, { file: this.lastParsed, line: 1, column: 1 });
    }
  }

  /** Tells whether a file's own nesting used up the stack, or the imports that led to it. */
  private parsesAlone(path: string): boolean {
    try {
      this.parse(path, ts.ScriptTarget.ES2022);
      return true;
    } catch (error) {
      if (!isStackOverflow(error)) throw error;
      return false;
    }
  }

  private compilerHost(): ts.CompilerHost {
    return {
      getSourceFile: (path, options) => this.parse(path, options),
      resolveModuleNameLiterals: (names, importer) =>
        names.map(({ text }) => ({ resolvedModule: this.resolveModule(text, importer) })),
      jsDocParsingMode: ts.JSDocParsingMode.ParseNone,
      fileExists: (path) => this.host.stat(path)?.kind === "file",
      readFile: () => undefined,
      writeFile: () => undefined,
      getDefaultLibFileName: () => this.inLibrary("lib.d.ts"),
      getCurrentDirectory: () => this.folder,
      getCanonicalFileName: (path) => path,
      useCaseSensitiveFileNames: () => true,
      getNewLine: () => "\n",
    };
  }

  private parse(path: string, options: ts.ScriptTarget | ts.CreateSourceFileOptions): ts.SourceFile | undefined {
    this.lastParsed = path;
    const size = this.host.stat(path)?.size ?? 0;
    if (size > MAX_SOURCE_BYTES) {
      throw new UserError(`${path} has ${size} bytes; a TypeScript file may have ${MAX_SOURCE_BYTES}. Split it.`);
    }
    const bytes = this.host.readFile(path);
    if (!bytes) return undefined;
    const text = decodeText(bytes);
    const earlier = parsedLibrary.get(path);
    if (earlier?.text === text) return earlier;
    const file = ts.createSourceFile(path, text, options, true);
    if (this.originOfPath(path) !== "user") parsedLibrary.set(path, file);
    return file;
  }

  private resolveModule(name: string, importer: string): ts.ResolvedModuleFull | undefined {
    if (name !== LIBRARY_NAME && !/^\.\.?(\/|$)/.test(name)) return undefined;
    // Beyond a symbolic link, a path may only make sense from where the importer really is.
    const beside = (file: string): string | undefined => this.findModuleFile(join(dirname(file), name));
    const found =
      name === LIBRARY_NAME ? this.inLibrary("index.ts") : (beside(importer) ?? beside(this.host.realPath(importer)));
    if (!found) return undefined;
    const extension = found.endsWith(".d.ts") ? ts.Extension.Dts : ts.Extension.Ts;
    return { resolvedFileName: this.firstNameOf(found), extension, resolvedUsingTsExtension: name.endsWith(".ts") };
  }

  private findModuleFile(path: string): string | undefined {
    const stem = path.replace(/\.[jt]s$/, "");
    return [`${stem}.ts`, `${stem}.d.ts`, join(path, "index.ts")].find((each) => this.host.stat(each)?.kind === "file");
  }

  /** A file that two paths lead to is one module, with one set of variables. */
  private firstNameOf(path: string): string {
    if (this.originOfPath(path) !== "user") return path;
    return cached(this.namesByRealPath, this.host.realPath(path), () => path);
  }
}
