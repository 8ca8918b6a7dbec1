import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { isAbsolute, normalize } from "../formats/paths";
import { UserError } from "../formats/diagnostic";
import type { FileHost, FileStatus } from "../formats/file-host";

/** Kernels with debug information have a few MiB, initrds a few dozen. */
const MAX_FILE_MIB = 256;

function stat(path: string): FileStatus | undefined {
  try {
    const status = statSync(path);
    // Reading a pipe or a device could block for ever, so they count as absent.
    if (!status.isFile() && !status.isDirectory()) return undefined;
    return { kind: status.isFile() ? "file" : "directory", size: status.size, modifiedMs: status.mtimeMs };
  } catch {
    return undefined;
  }
}

function realPathBy(lookUp: (path: string) => string, path: string): string | undefined {
  try {
    const real = lookUp(path);
    return isAbsolute(real) ? normalize(real) : undefined;
  } catch {
    return undefined;
  }
}

export const nodeHost: FileHost = {
  stat,

  readFile(path: string): Uint8Array | undefined {
    const status = stat(path);
    if (status?.kind !== "file") return undefined;
    if (status.size > MAX_FILE_MIB * 2 ** 20) throw new UserError(`${path} is larger than ${MAX_FILE_MIB} MiB.`);
    try {
      const bytes = readFileSync(path);
      return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
    } catch (error) {
      throw new UserError(`Cannot read ${path} (${(error as NodeJS.ErrnoException).code}).`);
    }
  },

  listDirectory(path: string): string[] {
    try {
      return readdirSync(path).sort();
    } catch {
      return [];
    }
  },

  realPath(path: string): string {
    // Only the native call corrects the case, but Windows has no answer for some RAM disks and network drives.
    return realPathBy(realpathSync.native, path) ?? realPathBy(realpathSync, path) ?? normalize(path);
  },
};
