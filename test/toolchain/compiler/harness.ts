import { format } from "node:util";
import { dirname, join } from "pathe";
import ts from "typescript";
import { formatDiagnostic } from "../../../src/formats/diagnostic";
import type { FileHost } from "../../../src/formats/file-host";
import { decodeText } from "../../../src/formats/text";
import { nodeHost } from "../../../src/host/node-host";
import { createMachine } from "../../../src/machine";
import { build } from "../../../src/toolchain";

export const LIBRARY_FOLDER = join(process.cwd(), "kernel");
const MEMORY_FOLDER = "/program";
const TIME_LIMIT_NS = 20e9;

export interface Source {
  readonly entry: string;
  readonly host: FileHost;
}

export function onDisk(entry: string): Source {
  return { entry, host: nodeHost };
}

/** A program whose files exist only in memory; a lone text is its main.ts. */
export function inMemory(source: string | Record<string, string | Uint8Array>): Source {
  const named = Object.entries(typeof source === "string" ? { "main.ts": source } : source);
  const files = new Map(named.map(([name, content]) => [join(MEMORY_FOLDER, name), Buffer.from(content)]));
  const host: FileHost = {
    realPath: nodeHost.realPath,
    readFile: (path) => files.get(path) ?? nodeHost.readFile(path),
    listDirectory: (path) => (path === MEMORY_FOLDER ? named.map(([name]) => name) : nodeHost.listDirectory(path)),
    stat(path) {
      if (path === MEMORY_FOLDER) return { kind: "directory", size: 0, modifiedMs: 0 };
      return files.has(path) ? { kind: "file", size: files.get(path)!.length, modifiedMs: 0 } : nodeHost.stat(path);
    },
  };
  return { entry: join(MEMORY_FOLDER, "main.ts"), host };
}

export function buildSource(source: Source) {
  return build({ ...source, libraryFolder: LIBRARY_FOLDER });
}

export function buildElf(source: Source) {
  const { elf, diagnostics } = buildSource(source);
  if (!elf) throw new Error(diagnostics.map(formatDiagnostic).join("\n"));
  return elf;
}

/** What the compiled program writes to the serial port. */
export function outputOfKernel(source: Source) {
  return outputOfElf(buildElf(source));
}

export function outputOfElf(image: Uint8Array, { cores = 1, seed = 0 } = {}) {
  const machine = createMachine({ image, imageName: "kernel.elf", cores, seed });
  const bytes: number[] = [];
  machine.onSerial((byte) => bytes.push(byte));
  const stop = machine.run({ untilTime: TIME_LIMIT_NS });
  return Buffer.from(bytes).toString() + (stop.kind === "ended" ? "" : JSON.stringify(stop));
}

/** What the program prints in this very Node, once TypeScript has made JavaScript of it. */
export function outputOfNode({ entry, host }: Source) {
  let output = "";
  const log = (...values: unknown[]) => void (output += `${format(...values)}\n`);
  const modules = new Map<string, Record<string, unknown>>();
  const load = (path: string) => {
    if (modules.has(path)) return modules.get(path)!;
    const exports = {};
    modules.set(path, exports);
    const require = (name: string) => {
      const stem = join(dirname(path), name.replace(/\.js$/, ""));
      return load(host.stat(`${stem}.ts`) ? `${stem}.ts` : join(stem, "index.ts"));
    };
    const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.CommonJS };
    const code = ts.transpile(decodeText(host.readFile(path)!), compilerOptions);
    new Function("exports", "require", "console", code)(exports, require, { log, info: log });
    return modules.get(path)!;
  };
  (load(entry).main as (() => void) | undefined)?.();
  // As on any terminal, a lone surrogate arrives as the replacement character.
  return Buffer.from(output).toString();
}
