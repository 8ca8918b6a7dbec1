import { basename, dirname, isAbsolute, join, normalize } from "../formats/paths";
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
    this.imageFolders = ancestors(dirname(tidy(imagePath))).slice(0, MAX_LEVELS_UP + 1);
  }

  /** Equal for two paths of one file. */
  readonly identity = memoize((path: string) => {
    const real = tidy(this.host.realPath(tidy(path)));
    return hasDrive(real) ? real.toLowerCase() : real;
  });

  /** Where a file is now; where it was, if it cannot be found. `buildFolder` is where the compiler ran. */
  locate(buildFolder: string, ...parts: string[]): string {
    const path = parts
      .map(tidy)
      .reduce((base, part) => (isAbsolute(part) ? part : join(base, part)), tidy(buildFolder));
    return this.located(`${tidy(buildFolder)}\0${path}`);
  }

  private readonly located = memoize((key: string) => {
    const [buildFolder, path] = key.split("\0");
    const mapped = this.mappings.flatMap(([from, to]) => replacePrefix(path, from, to) ?? []);
    const isFile = (candidate: string): boolean => this.host.stat(candidate)?.kind === "file";
    const findMoved = (): string | undefined => {
      const tails = projectTails(path, buildFolder);
      return firstAnswer(this.imageFolders, (folder) => tails.map((tail) => join(folder, tail)).find(isFile));
    };
    const found =
      mapped.find(isFile) ?? (isAbsolute(path) ? [path, ...acrossWsl(path)].find(isFile) : undefined) ?? findMoved();
    if (found === undefined) return mapped[0] ?? (isAbsolute(path) ? path : join(this.imageFolders[0], path));
    // Of a project that was copied along with its kernel, the user has the copy open.
    const copy = found === path && !this.imageFolders.includes(buildFolder) ? findMoved() : undefined;
    return this.asUserSeesIt(copy !== undefined && copy !== path && this.haveSameBytes(copy, path) ? copy : found);
  });

  private haveSameBytes(...paths: [string, string]): boolean {
    const [first, second] = paths.map((path) => readIfPossible(this.host, path));
    return (
      first !== undefined && first.length === second?.length && first.every((byte, index) => byte === second[index])
    );
  }

  /** Compilers record real paths. The editor knows a project under the path through which it was opened. */
  private asUserSeesIt(path: string): string {
    return this.linkedFolders().flatMap(([real, opened]) => replacePrefix(path, real, opened) ?? [])[0] ?? path;
  }

  private readonly linkedFolders = lazy(() =>
    this.imageFolders
      .map((folder) => [tidy(this.host.realPath(folder)), folder] as const)
      .filter(([real, opened]) => real !== opened),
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

/** Forward slashes, an upper-case drive letter, and no `..` or last slash. */
function tidy(path: string): string {
  return normalize(path.replaceAll("\0", "")).replace(/(?<=[^:/])\/$/, "");
}

function hasDrive(path: string): boolean {
  return /^[A-Za-z]:/.test(path);
}

function ancestors(folder: string): string[] {
  const folders = [folder];
  while (basename(folder) !== "" && dirname(folder) !== folder) folders.push((folder = dirname(folder)));
  return folders;
}

function replacePrefix(path: string, from: string, to: string): string | undefined {
  if (from === ".") return isAbsolute(path) ? undefined : join(to, path);
  const prefix = from.endsWith("/") ? from : `${from}/`;
  const start = `${path}/`.slice(0, prefix.length);
  const matches = hasDrive(path) ? start.toLowerCase() === prefix.toLowerCase() : start === prefix;
  return matches ? join(to, path.slice(prefix.length)) : undefined;
}

/** The same file as Windows, WSL, Cygwin and MSYS name it. */
function acrossWsl(path: string): string[] {
  const mounted = /^(?:\/mnt|\/cygdrive)?\/([a-z])(\/.*)$/i.exec(path);
  if (mounted) return [`${mounted[1].toUpperCase()}:${mounted[2]}`];
  return hasDrive(path) ? [`/mnt/${path[0].toLowerCase()}${path.slice(2)}`] : [];
}

/**
 * The ways in which a path can end below the root of its project, longest first. What sets the file apart from the
 * build folder is always kept, so that `/usr/include/string.h` is never taken for the project's `string.h`.
 */
function projectTails(path: string, buildFolder: string): string[] {
  if (!isAbsolute(path)) return [path];
  const parts = path.split("/");
  const buildParts = buildFolder.split("/");
  let shared = 0;
  while (shared < parts.length - 1 && parts[shared] === buildParts[shared]) shared++;
  return Array.from({ length: Math.max(shared, 1) }, (_, index) => parts.slice(index + 1).join("/"));
}
