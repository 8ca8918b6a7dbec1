import { dirname, join } from "../../formats/paths";
import { decodeText } from "../../formats/text";
import { nodeHost } from "../../host/node-host";

/** Enough for a repository with every assignment built, and still quick in a home folder. */
const MAX_ENTRIES = 10_000;
const MAX_DEPTH = 5;
const MAX_SOURCE_BYTES = 2 ** 20;

/** StuBS Makefiles build into .build and its kin; other hidden folders belong to tools. */
const SKIPPED_FOLDER = /^(node_modules$|\.(?!build))/;

/** The files under a folder, nearest first, up to a limit. Links are followed but stay in the paths, as in the editor. */
export function* filesUnder(root: string): Generator<string> {
  const folders = [{ folder: root, depth: 0 }];
  let entries = 0;
  for (const { folder, depth } of folders) {
    for (const name of nodeHost.listDirectory(folder)) {
      if (++entries > MAX_ENTRIES) return;
      const path = join(folder, name);
      const kind = nodeHost.stat(path)?.kind;
      if (kind === "file") yield path;
      if (kind === "directory" && depth < MAX_DEPTH && !SKIPPED_FOLDER.test(name)) {
        folders.push({ folder: path, depth: depth + 1 });
      }
    }
  }
}

/** The folders that contain the path, innermost first. */
export function* foldersAbove(path: string): Generator<string> {
  for (let inner = path, folder = dirname(path); folder !== inner; inner = folder, folder = dirname(folder))
    yield folder;
}

export function isInside(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith("/") ? folder : `${folder}/`);
}

/** Empty for what is absent, unreadable or too large for a source: a search goes on past such files. */
export function readSource(path: string): string {
  try {
    const bytes = (nodeHost.stat(path)?.size ?? 0) <= MAX_SOURCE_BYTES ? nodeHost.readFile(path) : undefined;
    return bytes ? decodeText(bytes) : "";
  } catch {
    return "";
  }
}
