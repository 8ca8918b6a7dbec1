import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { UserError } from "../formats/diagnostic";
import { dirname } from "../formats/paths";
import { nodeHost } from "../host/node-host";
import { describeSystemError, replaceFile } from "../host/write-file";

/** A slip such as `-o main.ts` must not cost a source file, so only a file that starts with `magic` may be replaced. */
export function refuseToOverwrite(path: string, kind: string, magic: readonly number[]): void {
  if (nodeHost.stat(path)?.kind === "directory")
    throw new UserError(`${path} is a folder. Name the ${kind} file to write.`);
  const existing = nodeHost.readFile(path);
  if (existing?.length && magic.some((byte, index) => existing[index] !== byte)) {
    throw new UserError(`${path} exists and is no ${kind} file, so it was not overwritten.`);
  }
}

export function writeOutputFile(path: string, bytes: Uint8Array): void {
  try {
    // A device or a pipe, such as /dev/null, must stay what it is.
    if (existsSync(path) && nodeHost.stat(path)?.kind !== "file") return writeFileSync(path, bytes);
    mkdirSync(dirname(path), { recursive: true });
    replaceFile(nodeHost.realPath(path), bytes);
  } catch (error) {
    throw new UserError(`Cannot write ${path} (${describeSystemError(error)}).`);
  }
}
