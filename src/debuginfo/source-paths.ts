import {
  foldersAbove,
  isAbsolute,
  isSamePath,
  isWslShare,
  join,
  normalize,
  pathKey,
  replaceFolder,
  resolve,
  sharedDepth,
  splitPath,
} from "../formats/paths";
import { areSameBytes } from "../formats/byte-reader";
import { UserError } from "../formats/diagnostic";
import type { FileHost } from "../formats/file-host";
import { firstAnswer, lazy, memoize } from "./lazy";
import type { DebugInfoOptions } from "./types";

/** How far above the ELF the root of its sources may be, as in `build/x86/debug/system`. */
const MAX_LEVELS_UP = 4;

/** Finds the files that a build named, on this machine. */
export class SourcePaths {
  private readonly host: FileHost;
  private readonly mappings: readonly (readonly [string, string])[];
  private readonly imageFolders: readonly string[];

  constructor({ host, imagePath, sourceFileMap = {} }: DebugInfoOptions) {
    this.host = host;
    this.mappings = Object.entries(sourceFileMap)
      .map(([from, to]) => [tidy(from), tidy(to)] as const)
      .sort(([a], [b]) => b.length - a.length);
    this.imageFolders = foldersAbove(tidy(imagePath)).slice(0, MAX_LEVELS_UP + 1);
  }

  /** Equal for two paths of one file. */
  readonly identity = memoize((path: string) => pathKey(this.host.realPath(tidy(path))));

  /** Where a file is now; where it was, if it cannot be found. `buildFolder` is where the compiler ran. */
  locate(buildFolder: string, ...parts: string[]): string {
    const path = parts
      .map(tidy)
      .reduce((base, part) => (isAbsolute(part) ? part : join(base, part)), tidy(buildFolder));
    return this.located(`${tidy(buildFolder)}\0${path}`);
  }

  private readonly located = memoize((key: string) => {
    const [buildFolder, path] = key.split("\0");
    const mapped = this.mappings.flatMap(([from, to]) => replaceFolder(path, from, to) ?? []);
    const isFile = (candidate: string): boolean => this.host.stat(candidate)?.kind === "file";
    const findMoved = (): string | undefined => {
      const tails = projectTails(path, buildFolder);
      return firstAnswer(this.imageFolders, (folder) => tails.map((tail) => join(folder, tail)).find(isFile));
    };
    const original = this.spellingsOf(path).find(isFile);
    const found = mapped.find(isFile) ?? original ?? findMoved();
    if (found === undefined) return mapped[0] ?? (isAbsolute(path) ? path : join(this.imageFolders[0], path));
    // Of a project that was copied along with its kernel, the user has the copy open.
    const wasBuiltHere = this.imageFolders.some((folder) => isSamePath(folder, buildFolder));
    const copy = found === original && !wasBuiltHere ? findMoved() : undefined;
    return this.asUserSeesIt(copy !== undefined && copy !== found && this.haveSameBytes(copy, found) ? copy : found);
  });

  /** On Windows, `/home/…` can only mean the kernel's own drive or share, such as `//wsl.localhost/Ubuntu/`. */
  private spellingsOf(path: string): string[] {
    return isAbsolute(path) ? [resolve(this.imageFolders[0], path), ...acrossWsl(path)] : [];
  }

  private haveSameBytes(...paths: [string, string]): boolean {
    const [first, second] = paths.map((path) => readIfPossible(this.host, path));
    return areSameBytes(first, second);
  }

  /** Compilers record real paths. The editor knows a project by the links and the case with which it was opened. */
  private asUserSeesIt(path: string): string {
    return this.openedFolders().flatMap(([real, opened]) => replaceFolder(path, real, opened) ?? [])[0] ?? path;
  }

  private readonly openedFolders = lazy(() =>
    this.imageFolders.map((folder) => [this.host.realPath(folder), folder] as const),
  );
}

/** A source that cannot be read is as good as absent. */
export function readIfPossible(host: FileHost, path: string): Uint8Array | undefined {
  try {
    return host.readFile(path);
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

/** Damaged debug information can have zeros in a path, which no file system accepts. */
function tidy(path: string): string {
  return normalize(path.replaceAll("\0", ""));
}

/** The same file as the other side names it: Windows for WSL, Cygwin and MSYS, and WSL for Windows. */
function acrossWsl(path: string): string[] {
  const mounted = /^(?:\/mnt|\/cygdrive)?\/([a-z])(\/.*)$/i.exec(path);
  if (mounted) return [join(`${mounted[1]}:`, mounted[2])];
  const { root, names } = splitPath(path);
  if (isWslShare(path)) return [join("/", ...names)];
  return root.endsWith(":/") ? [join("/mnt", root[0].toLowerCase(), ...names)] : [];
}

/**
 * The ways in which a path can end below the root of its project, longest first. What sets the file apart from the
 * build folder is always kept, so that `/usr/include/string.h` is never taken for the project's `string.h`.
 */
function projectTails(path: string, buildFolder: string): string[] {
  if (!isAbsolute(path)) return [path];
  const { names } = splitPath(path);
  const shared = Math.min(sharedDepth(path, buildFolder), names.length);
  return Array.from({ length: Math.max(shared, 1) }, (_, index) => join(...names.slice(index)));
}
