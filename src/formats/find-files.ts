import { join } from "./paths";
import type { FileHost } from "./file-host";

export interface FileSearch {
  /** Real paths; those of shallower folders first. */
  readonly paths: readonly string[];
  /** False if the search gave up because the folders hold too much. */
  readonly isComplete: boolean;
}

/** Finds files below the folders, leaving out hidden entries and `node_modules`. Follows links, but none twice. */
export function findFiles(host: FileHost, folders: readonly string[], name: RegExp, maxEntries: number): FileSearch {
  const paths = new Set<string>();
  // Iterating over a set also visits what is added meanwhile.
  const queue = new Set(folders.map((folder) => host.realPath(folder)));
  let entries = 0;
  for (const folder of queue) {
    for (const entry of host.listDirectory(folder)) {
      if (++entries > maxEntries) return { paths: [...paths], isComplete: false };
      if (entry.startsWith(".") || entry === "node_modules") continue;
      const path = join(folder, entry);
      const kind = host.stat(path)?.kind;
      if (kind === "directory") queue.add(host.realPath(path));
      else if (kind === "file" && name.test(entry)) paths.add(host.realPath(path));
    }
  }
  return { paths: [...paths], isComplete: true };
}
