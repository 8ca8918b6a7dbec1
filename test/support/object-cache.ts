/**
 * Most C++ test kernels differ from another in one or two files. This keeps compiled objects, so that `make` compiles
 * only those files again.
 */

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "pathe";

type Sources = ReadonlyMap<string, string>;

/** The file and all that it includes, with their texts. */
function inputsOf(file: string, sources: Sources, found = new Map<string, string>()) {
  const text = sources.get(file);
  if (text === undefined || found.has(file)) return found;
  found.set(file, text);
  for (const [, name] of text.matchAll(/^\s*#\s*include\s*["<](.*)[">]/gm)) {
    for (const candidate of [join(dirname(file), name), name]) inputsOf(candidate, sources, found);
  }
  return found;
}

function replaced(bytes: Buffer, from: string, to: string) {
  return Buffer.from(bytes.toString("latin1").replaceAll(from, () => to), "latin1"); // prettier-ignore
}

/**
 * Puts the known objects into `draft`, calls `make`, and keeps the objects that it has compiled. An object's DWARF names
 * the kernel's `folder`, which is exchanged for another path of the same length.
 */
export function withCachedObjects(
  { cache, draft, folder }: Record<"cache" | "draft" | "folder", string>,
  sources: Sources,
  makeVariables: readonly string[],
  make: () => void,
) {
  const path = Buffer.from(folder).toString("latin1");
  const placeholder = "<the kernel's folder>".padEnd(path.length, "~");
  const objects = [...sources.keys()]
    .filter((file) => file.endsWith(".cc"))
    .map((file) => {
      const key = JSON.stringify([path.length, makeVariables, sources.get("Makefile"), [...inputsOf(file, sources)]]);
      const kept = join(cache, `${createHash("sha256").update(key).digest("hex")}.o`);
      return { kept, built: join(draft, `.build/${file}.o`), isKnown: existsSync(kept) };
    });
  for (const { kept, built } of objects.filter(({ isKnown }) => isKnown)) {
    mkdirSync(dirname(built), { recursive: true });
    writeFileSync(built, replaced(readFileSync(kept), placeholder, path));
  }
  make();
  mkdirSync(cache, { recursive: true });
  for (const { kept, built } of objects.filter(({ isKnown, built }) => !isKnown && existsSync(built))) {
    // Renaming makes a parallel test find the whole object or none.
    writeFileSync(`${kept}.${process.pid}`, replaced(readFileSync(built), path, placeholder));
    renameSync(`${kept}.${process.pid}`, kept);
  }
}
