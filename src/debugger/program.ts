import { extname } from "../formats/paths";
import { loadDebugInfo } from "../debuginfo";
import type { DebugInfo } from "../debuginfo/types";
import { type Diagnostic, UserError } from "../formats/diagnostic";
import type { FileHost } from "../formats/file-host";
import { buildCached } from "../toolchain/cached-build";

export interface ProgramOptions {
  /** Absolute: a `.ts` entry file or a Multiboot ELF. */
  readonly path: string;
  readonly host: FileHost;
  readonly libraryFolder: string;
  readonly sourceFileMap?: Readonly<Record<string, string>>;
  /** Hears of damaged debug information, which shows only when that part is first needed. */
  readonly onWarning?: (warning: Diagnostic) => void;
}

export interface Program {
  readonly path: string;
  readonly image: Uint8Array;
  /** Read on first use. */
  readonly info: DebugInfo;
  /** If the image was built just now: the files as the build read them. */
  readonly builtFrom?: ReadonlyMap<string, Uint8Array>;
}

export interface LoadResult {
  /** Undefined if any diagnostic is an error. */
  readonly program?: Program;
  readonly diagnostics: readonly Diagnostic[];
}

/** Builds or reads a program. Throws `UserError` if there is no such file. */
export async function loadProgram(options: ProgramOptions): Promise<LoadResult> {
  const { path, host, libraryFolder } = options;
  if (host.stat(path)?.kind === "directory") {
    throw new UserError(`${path} is a folder. The program must be a .ts entry file or a kernel's ELF file.`);
  }
  const bytes = host.readFile(path);
  if (!bytes) throw new UserError(`${path} does not exist.`);
  if (!isEntryFile(path)) return { program: programOf(bytes, options), diagnostics: [] };

  const { elf, diagnostics, inputs } = await buildCached({ entry: host.realPath(path), libraryFolder, host });
  return { program: elf && programOf(elf, options, inputs), diagnostics };
}

/** Whether the program has to be built. */
export function isEntryFile(path: string): boolean {
  return extname(path).toLowerCase() === ".ts";
}

function programOf(image: Uint8Array, options: ProgramOptions, builtFrom?: Program["builtFrom"]): Program {
  const { path, host, sourceFileMap, onWarning } = options;
  let info: DebugInfo | undefined;
  return {
    path,
    image,
    builtFrom,
    get info(): DebugInfo {
      return (info ??= loadDebugInfo({ image, imagePath: path, host, sourceFileMap, onWarning }));
    },
  };
}
