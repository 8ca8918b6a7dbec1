import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "../formats/paths";
import type { Cache } from "../formats/file-host";
import { replaceFile } from "./write-file";

const MAX_ENTRIES = 100;
const CHECKSUM_BYTES = 32;
/** An entry, or the draft of one. Nothing else in the folder is ever removed. */
const ENTRY_NAME = /^[\da-f]{64}\.stubs-cache/;

/** The user's cache, for results of the code in `codeFolder`. `STUBS_CACHE` names another folder, or is `off`. */
export function openUserCache(codeFolder: string): Cache | undefined {
  const { STUBS_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (STUBS_CACHE === "off") return undefined;
  try {
    const folder =
      STUBS_CACHE || join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), ".cache"), "stubs-debugger/results");
    return new DiskCache(folder, codeFolder, identify(codeFolder));
  } catch {
    return undefined;
  }
}

/** Packages give all their files one modification time, but no copy or edit keeps the time of the last status change. */
function identify(codeFolder: string): string {
  const files = readdirSync(codeFolder).filter((name) => /\.c?js$/.test(name));
  const states = files
    .map((name) => statSync(join(codeFolder, name)))
    .map(({ size, ctimeMs, mtimeMs }) => [size, ctimeMs, mtimeMs]);
  return JSON.stringify([process.version, files, states]);
}

/** A cache only saves time, so whatever goes wrong with it counts as a miss. */
export class DiskCache implements Cache {
  /** Entries are kept apart by `owner`, and are valid only for the `version` that wrote them. */
  constructor(
    private readonly folder: string,
    private readonly owner: string,
    private readonly version: string,
  ) {}

  read(key: string): Uint8Array | undefined {
    try {
      const path = this.pathOf(key);
      // Entries are run as code, so those of other users of a shared folder are not trusted.
      if (process.getuid && statSync(path).uid !== process.getuid()) return undefined;
      const file = readFileSync(path);
      const bytes = new Uint8Array(file.buffer, file.byteOffset + CHECKSUM_BYTES, file.length - CHECKSUM_BYTES);
      return this.checksum(key, bytes).equals(file.subarray(0, CHECKSUM_BYTES)) ? bytes : undefined;
    } catch {
      return undefined;
    }
  }

  write(key: string, bytes: Uint8Array): void {
    try {
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      replaceFile(this.pathOf(key), Buffer.concat([this.checksum(key, bytes), bytes]), 0o600);
      this.prune();
    } catch {
      // A full or read-only disk, or another process that prunes at the same time.
    }
  }

  private prune(): void {
    const paths = readdirSync(this.folder)
      .filter((name) => ENTRY_NAME.test(name))
      .map((name) => join(this.folder, name));
    if (paths.length <= MAX_ENTRIES) return;
    const entries = paths.map((path) => ({ path, written: statSync(path).mtimeMs }));
    for (const { path } of entries.sort((left, right) => right.written - left.written).slice(MAX_ENTRIES)) rmSync(path);
  }

  private pathOf(key: string): string {
    return join(this.folder, `${createHash("sha256").update(`${this.owner}\0${key}`).digest("hex")}.stubs-cache`);
  }

  private checksum(key: string, bytes: Uint8Array): Buffer {
    return createHash("sha256").update(`${this.version}\0${key}\0`).update(bytes).digest();
  }
}
