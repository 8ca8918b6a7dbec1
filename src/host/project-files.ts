import { findFiles } from "../formats/find-files";
import { decodeText } from "../formats/text";
import { nodeHost } from "./node-host";

/** Enough for a repository with every assignment built, and still quick in a home folder. */
const MAX_ENTRIES = 10_000;
const MAX_DEPTH = 5;
const MAX_SOURCE_BYTES = 2 ** 20;

/** StuBS Makefiles build into .build and its kin; other hidden folders belong to tools. */
const SKIPPED = /^(node_modules$|\.(?!build))/;

/** The files under a folder, nearest first, up to a limit. Links are followed but stay in the paths, as in the editor. */
export function filesUnder(root: string): readonly string[] {
  const query = { skipped: SKIPPED, maxEntries: MAX_ENTRIES, maxDepth: MAX_DEPTH, keepsLinks: true };
  return findFiles(nodeHost, [root], query).paths;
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
