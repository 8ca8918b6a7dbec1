import { randomUUID } from "node:crypto";
import { renameSync, rmSync, writeFileSync } from "node:fs";
import { getSystemErrorMap } from "node:util";

/** Writes all of the file or nothing: after a failure, the old file is still there and no draft is left. */
export function replaceFile(path: string, bytes: Uint8Array, mode?: number): void {
  const draft = `${path}.${randomUUID()}`;
  try {
    writeFileSync(draft, bytes, { mode, flag: "wx" });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** Such as "ENOSPC: no space left on device". */
export function describeSystemError(error: unknown): string {
  const { errno = 0, code, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno)?.join(": ") ?? code ?? message;
}
