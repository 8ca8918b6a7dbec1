/** Kernels made by small patches to the TypeScript example, or to a variant of the C++ one. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "pathe";
import { loadProgram, type Program } from "../../../src/debugger/program";
import { formatDiagnostic } from "../../../src/formats/diagnostic";
import { nodeHost } from "../../../src/host/node-host";
import { buildCppKernel, type CppChanges, type CppVariant } from "../../support/cpp-kernels";
import { buildHigherHalfKernel, type HigherHalfBase } from "../../support/higher-half";

/** The text to find must occur once in the file. */
export type Patch = readonly [file: string, find: string, replace: string];

export interface PatchedKernel {
  readonly base: "typescript" | CppVariant;
  readonly patches?: readonly Patch[];
  readonly changes?: Omit<CppChanges, "patches">;
  /** Links a 64-bit C++ kernel at this address. */
  readonly linkedAt?: HigherHalfBase;
}

/** A file, and text that only the meant line of it has. */
export type Line = readonly [file: string, text: string];

export interface BrokenKernel extends PatchedKernel {
  readonly name: string;
  /** The default is one. With more, seeds are tried until one shows the finding. */
  readonly cores?: number;
  /** Its mistake is in boot code that a kernel in the higher half does not have. */
  readonly isOnlyLow?: boolean;
  readonly kind: string;
  readonly at: Line;
  readonly says: RegExp;
  readonly cause?: Line;
}

const ROOT = (function find(folder: string): string {
  return existsSync(join(folder, "package.json")) ? folder : find(dirname(folder));
})(resolve(__dirname));
export const TYPESCRIPT_EXAMPLE = join(ROOT, "examples/context-switch");
export const LIBRARY = { libraryFolder: join(ROOT, "kernel") };

/** The example's files that the patches change. */
export function patchedFiles(patches: readonly Patch[]) {
  const files: Record<string, string> = {};
  for (const [file, find, replace] of patches) {
    const parts = (files[file] ?? readFileSync(join(TYPESCRIPT_EXAMPLE, file), "utf8")).split(find);
    if (parts.length !== 2) throw new Error(`${file} has ${JSON.stringify(find)} ${parts.length - 1} times, not once.`);
    files[file] = parts.join(replace);
  }
  return files;
}

export async function buildKernel({ base, patches = [], changes, linkedAt }: PatchedKernel) {
  const all = { ...changes, patches: patches.map(([file, find, replace]) => ({ file, find, replace })) };
  const cpp =
    base === "typescript"
      ? undefined
      : linkedAt
        ? buildHigherHalfKernel(base, linkedAt, all)
        : buildCppKernel(base, all);
  const folder = cpp?.folder ?? TYPESCRIPT_EXAMPLE;
  const changed = new Map(
    Object.entries(cpp ? {} : patchedFiles(patches)).map(([file, text]) => [join(folder, file), text]),
  );
  const host = {
    ...nodeHost,
    readFile: (path: string) =>
      changed.has(path) ? new TextEncoder().encode(changed.get(path)) : nodeHost.readFile(path),
  };
  const { program, diagnostics } = await loadProgram({ path: cpp?.elf ?? join(folder, "main.ts"), host, ...LIBRARY });
  if (!program) throw new Error(diagnostics.map(formatDiagnostic).join("\n"));

  const lineAt = (position?: { file: string; line: number }) =>
    position && [
      position.file.replace(`${folder}/`, ""),
      new TextDecoder().decode(host.readFile(position.file)).split("\n")[position.line - 1]?.trim(),
    ];
  return { program: program as Program, lineAt };
}
