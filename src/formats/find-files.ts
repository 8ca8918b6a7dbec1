import type { FileHost } from "./file-host";
import { join } from "./paths";

export interface FileQuery {
  /** Tested against a file's name. Without it, every file is found. */
  readonly name?: RegExp;
  /** Files and folders with such a name are left out. By default these are hidden ones and `node_modules`. */
  readonly skipped?: RegExp;
  readonly maxEntries?: number;
  /** How many levels of folders are entered. */
  readonly maxDepth?: number;
  /** Gives each file the path by which it was reached, as an editor does, in place of its real path. */
  readonly keepsLinks?: boolean;
}

export interface FileSearch {
  /** Those of shallower folders come first. */
  readonly paths: readonly string[];
  /** False if the search gave up because the folders hold too much. */
  readonly isComplete: boolean;
}

const HIDDEN_OR_INSTALLED = /^\.|^node_modules$/;

/** Finds files below the folders. It follows links, but enters no folder twice. */
export function findFiles(host: FileHost, folders: readonly string[], query: FileQuery): FileSearch {
  const { name, skipped = HIDDEN_OR_INSTALLED, maxEntries = Infinity, maxDepth = Infinity, keepsLinks } = query;
  const paths = new Set<string>();
  const queue = new Map<string, { folder: string; depth: number }>();
  const enqueue = (folder: string, depth: number): void => {
    const real = host.realPath(folder);
    if (!queue.has(real)) queue.set(real, { folder: keepsLinks ? folder : real, depth });
  };
  for (const folder of folders) enqueue(folder, 0);

  let entries = 0;
  // Iterating over a map also visits what is added meanwhile.
  for (const { folder, depth } of queue.values()) {
    for (const entry of host.listDirectory(folder)) {
      if (++entries > maxEntries) return { paths: [...paths], isComplete: false };
      if (skipped.test(entry)) continue;
      const path = join(folder, entry);
      const kind = host.stat(path)?.kind;
      if (kind === "directory" && depth < maxDepth) enqueue(path, depth + 1);
      if (kind === "file" && (name?.test(entry) ?? true)) paths.add(keepsLinks ? path : host.realPath(path));
    }
  }
  return { paths: [...paths], isComplete: true };
}
