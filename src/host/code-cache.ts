import { isAscii } from "node:buffer";
import { readFileSync } from "node:fs";
import Module from "node:module";
import { Script } from "node:vm";
import type { Cache } from "../formats/file-host";
import { dirname, isSamePath } from "../formats/paths";

// Imported by name, webpack would replace it with `undefined`.
const { createRequire } = Module;

/** Smaller files compile in less time than it takes to check their entry. */
const MIN_SOURCE_LENGTH = 50_000;
/** By then a start is over. */
const SAVE_AFTER_MS = 5000;

/**
 * Keeps V8's bytecode for the files that are loaded from `folder` from now on. It is saved after a while, when it also holds
 * the functions that V8 compiles on their first call; Node's own `enableCompileCache` needs Node 22.
 */
export function cacheCompiledCode(folder: string, cache: Cache): void {
  const { extensions } = createRequire(`${folder}/`);
  const unsaved = new Map<string, Script>();
  const save = (): void => {
    for (const [key, script] of unsaved) cache.write(key, script.createCachedData());
    unsaved.clear();
  };
  process.on("exit", save);

  const loadPlainly = extensions[".js"];
  extensions[".js"] = (module, filename) => {
    const source = isSamePath(dirname(filename), folder) ? readScript(filename) : "";
    if (source.length < MIN_SOURCE_LENGTH) return loadPlainly(module, filename);
    const key = `code ${filename}`;
    const cachedData = cache.read(key);
    const script = new Script(Module.wrap(source), { filename, cachedData });
    if (!cachedData || script.cachedDataRejected) {
      unsaved.set(key, script);
      // An editor may kill its debug adapter, which then never exits.
      setTimeout(save, SAVE_AFTER_MS).unref();
    }
    return script.runInThisContext()(module.exports, createRequire(filename), module, filename, folder);
  };
}

/** Decoding the compiler's 9 MB as UTF-8 would take a tenth of a second. */
function readScript(path: string): string {
  const bytes = readFileSync(path);
  return bytes.toString(isAscii(bytes) ? "latin1" : "utf8");
}
