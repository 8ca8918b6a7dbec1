import { ASSEMBLY_FILE, assemblerOf } from "../../formats/assembly-files";
import { basename, dirname, resolve, splitPath } from "../../formats/paths";
import { UserError } from "../../formats/diagnostic";
import type { FileHost } from "../../formats/file-host";
import { findFiles } from "../../formats/find-files";
import { decodeText } from "../../formats/text";
import { lazy, memoize } from "../lazy";

/** A StuBS has a few hundred files; a folder with many more is not a project's. */
const MAX_ENTRIES = 10_000;
const INCLUDED_FILE = new RegExp(`${ASSEMBLY_FILE.source}|\\.(inc|mac|h)$`, "i");
const MAKEFILE = /^(gnu)?makefile$|\.mk$|^CMakeLists\.txt$/i;
const MAX_VARIABLE_DEPTH = 4;

export interface MakeFlags {
  readonly defines: [name: string, value: string][];
  readonly includeFolders: string[];
}

/** The files around a kernel. Its folders are searched only when the ELF's own names do not lead to a source. */
export class Project {
  constructor(
    private readonly host: FileHost,
    private readonly imagePath: string,
    private readonly locate: (path: string) => string,
  ) {}

  private readonly root = lazy(() => {
    const makefile = this.locate("Makefile");
    return dirname(this.host.stat(makefile) ? makefile : dirname(this.imagePath));
  });

  private readonly files = lazy(() => {
    const wanted = new RegExp(`${INCLUDED_FILE.source}|${MAKEFILE.source}`, "i");
    return findFiles(this.host, [dirname(this.imagePath), this.root()], { name: wanted, maxEntries: MAX_ENTRIES })
      .paths;
  });

  readonly sources = lazy(() => this.files().filter((path) => ASSEMBLY_FILE.test(path)));

  /** Such a file has lines only from its own debug information. */
  isForGnuAssembler(path: string): boolean {
    return assemblerOf(this.textOf(path)) === "gnu";
  }

  readonly includeFolders = lazy(() => [
    ...new Set(
      this.files()
        .filter((path) => INCLUDED_FILE.test(path))
        .map(dirname),
    ),
  ]);

  /** The files that the name in the ELF may stand for, the likeliest first. */
  candidatesFor(name: string): string[] {
    const located = this.locate(name);
    if (this.host.stat(located)?.kind === "file") return [located];
    const parts = splitPath(name).names.toReversed();
    const sharedEnd = (path: string): number => {
      const differing = splitPath(path)
        .names.toReversed()
        .findIndex((part, index) => part !== parts[index]);
      return differing < 0 ? parts.length : differing;
    };
    return this.sources()
      .filter((path) => basename(path) === parts[0])
      .sort((left, right) => sharedEnd(right) - sharedEnd(left));
  }

  /** All that look like `-D` and `-I` flags in the makefiles, whichever tool they are for: they are only guesses. */
  readonly makeFlags = lazy((): MakeFlags => {
    const text = this.files()
      .filter((path) => MAKEFILE.test(basename(path)))
      .map((path) => this.textOf(path))
      .join("\n");
    const variables = new Map(
      [...text.matchAll(/^(\w+)[ \t]*[?:]?=[ \t]*(\S*)/gm)].map(([, name, value]) => [name, value]),
    );
    const expand = (value: string, depth = 0): string =>
      depth > MAX_VARIABLE_DEPTH
        ? ""
        : value
            .slice(0, 200)
            .replace(/\$[({](\w+)[)}]/g, (_, name: string) => expand(variables.get(name) ?? "", depth + 1))
            .slice(0, 200);
    const folders = [...text.matchAll(/\s-[Ii] ?(\S+)/g)].map(([, folder]) => resolve(this.root(), expand(folder)));
    return {
      defines: [...text.matchAll(/\s-[Dd] ?(\w+)(?:=(\S*))?/g)].map(([, name, value = ""]) => [name, expand(value)]),
      includeFolders: [...new Set(folders)].filter((folder) => this.host.stat(folder)?.kind === "directory"),
    };
  });

  /** Empty if the file cannot be read. */
  readonly textOf = memoize((path: string): string => {
    try {
      return decodeText(this.host.readFile(path) ?? new Uint8Array());
    } catch (error) {
      if (error instanceof UserError) return "";
      throw error;
    }
  });
}
