import { areSameBytes } from "../formats/byte-reader";
import { dirname } from "../formats/paths";
import { type Diagnostic, UserError } from "../formats/diagnostic";
import { assemble, assembleText } from "./assembler";
import { compile } from "./compiler";
import { FileJournal } from "./file-journal";
import { link, unresolvedNames } from "./linker";
import type { ObjectFile } from "./object-file";
import type { AssembleResult, BuildOptions, BuildResult, CompiledProgram } from "./types";

type JournalOptions = BuildOptions & { readonly host: FileJournal };

interface Translation {
  readonly diagnostics: readonly Diagnostic[];
  /** Undefined if there are errors. */
  readonly parts?: { readonly objects: ObjectFile[]; readonly declarations: CompiledProgram["declarations"] };
}

type Contents = readonly (Uint8Array | undefined)[];

const assembledLibrary = new Map<string, { readonly result: AssembleResult; readonly contents: Contents }>();

/** Compiles, assembles and links a TypeScript kernel. */
export function build(options: BuildOptions): BuildResult {
  return buildFrom(new FileJournal(options.host), options);
}

export function buildFrom(files: FileJournal, options: BuildOptions): BuildResult {
  const { parts, diagnostics } = translate({ ...options, host: files });
  const linked = parts && link(parts.objects, parts.declarations);
  return { elf: linked?.elf, diagnostics: [...diagnostics, ...(linked?.diagnostics ?? [])], inputs: files.contents };
}

function translate(options: JournalOptions): Translation {
  try {
    const assembled = assembleAll(options);
    const objects = assembled.flatMap(({ object }) => object ?? []);
    const { program, diagnostics: compiled } = compile({ ...options, wantedSymbols: unresolvedNames(objects) });
    const diagnostics = [...compiled, ...assembled.flatMap((result) => result.diagnostics)];
    if (!program || objects.length < assembled.length) return { diagnostics };
    const parts = { objects: [assembleProgram(program, options), ...objects], declarations: program.declarations };
    return { diagnostics, parts };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return { diagnostics: [{ severity: "error", message: error.message, position: error.position }] };
  }
}

/** The library's files come first, so that a name defined twice is reported in the user's file. */
function assembleAll({ entry, libraryFolder, host }: JournalOptions): AssembleResult[] {
  const library = host.assemblyFiles(libraryFolder);
  const paths = new Set([...library, ...host.assemblyFiles(dirname(entry))]);
  const results = [...paths].map((path) => ({
    path,
    ...(library.includes(path) ? assembleOnce(path, host) : assemble(path, host)),
  }));
  // A file that another one includes is linked in through that one.
  const included = new Set(results.flatMap(({ includes }) => includes));
  const covered = new Set(results.flatMap(({ path, includes }) => (included.has(path) ? [] : includes)));
  return results.filter(({ path }) => !covered.has(path));
}

/** The library is the same in every build of a process, but its files are still read, so that the journal has them. */
function assembleOnce(path: string, host: FileJournal): AssembleResult {
  const contentsOf = ({ includes }: AssembleResult): Contents => [path, ...includes].map((file) => host.readFile(file));
  const known = assembledLibrary.get(path);
  if (known && contentsOf(known.result).every((bytes, index) => areSameBytes(bytes, known.contents[index])))
    return known.result;
  const result = assemble(path, host);
  if (result.object) assembledLibrary.set(path, { result, contents: contentsOf(result) });
  return result;
}

function assembleProgram({ assembly, debug }: CompiledProgram, { entry, host }: BuildOptions): ObjectFile {
  const { object, diagnostics } = assembleText(assembly, entry, host);
  if (object) return { ...object, debug };
  const { message, position } = diagnostics.find(({ severity }) => severity === "error")!;
  const line = assembly.split("\n")[(position?.line ?? 1) - 1].trim().slice(0, 200);
  throw new UserError(`The compiled code cannot be assembled, at \`${line}\`: ${message}`);
}
