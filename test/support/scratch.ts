import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "pathe";

export const PROJECT_ROOT = resolve(__dirname, "../..");

const folders: string[] = [];

export function removeScratchFolders() {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
}

/** A new folder with these files in it, removed after the test file. */
export function scratchFolder(files: Record<string, string | Uint8Array> = {}) {
  const folder = resolve(realpathSync(mkdtempSync(join(tmpdir(), "stubs-test-"))));
  folders.push(folder);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}
