/**
 * The worker thread that checks a project, so that the extension host never waits for the compiler. It leaves the
 * kernel in the cache, where F5 finds it once the same text is saved.
 */
import { parentPort } from "node:worker_threads";
import type { Diagnostic } from "../../formats/diagnostic";
import type { FileHost, FileStatus } from "../../formats/file-host";
import { openUserCache } from "../../host/disk-cache";
import { nodeHost } from "../../host/node-host";
import { buildCached, buildIntoCache } from "../../toolchain/cached-build";
import { LIBRARY_FOLDER } from "../installation";

export interface CheckRequest {
  /** A TypeScript kernel's entry file, or one assembly file of a kernel that make builds. */
  readonly entry: string;
  /** The text of files with unsaved changes, by path. */
  readonly unsaved: ReadonlyMap<string, string>;
}

const cache = openUserCache(__dirname);
let hasBuilt = false;

function hostWith(unsaved: ReadonlyMap<string, string>): FileHost {
  const files = new Map([...unsaved].map(([path, text]) => [nodeHost.realPath(path), new TextEncoder().encode(text)]));
  const unsavedAt = (path: string): Uint8Array | undefined =>
    files.size > 0 ? files.get(nodeHost.realPath(path)) : undefined;
  return {
    ...nodeHost,
    cache,
    readFile: (path) => unsavedAt(path) ?? nodeHost.readFile(path),
    stat(path: string): FileStatus | undefined {
      const status = nodeHost.stat(path);
      return status && { ...status, size: unsavedAt(path)?.length ?? status.size };
    },
  };
}

/** The assembler is imported lazily, as in the command, so that both share one bundle of it. */
async function check({ entry, unsaved }: CheckRequest): Promise<readonly Diagnostic[]> {
  const host = hostWith(unsaved);
  if (entry.endsWith(".ts")) {
    // The first check gets the compiler going before the user types.
    const build = hasBuilt ? buildCached : buildIntoCache;
    hasBuilt = true;
    return (await build({ entry, libraryFolder: nodeHost.realPath(LIBRARY_FOLDER), host })).diagnostics;
  }

  // Only the Makefile knows whether the file is 32-bit or 64-bit code. The reading with fewer errors is the one meant.
  const { assemble } = await import("../../toolchain/assembler");
  const [as64, as32] = (["elf64", "elf32"] as const).map((format) => assemble(entry, host, { format }).diagnostics);
  return as32.length < as64.length ? as32 : as64;
}

parentPort?.on("message", async (request: CheckRequest) => parentPort?.postMessage(await check(request)));
