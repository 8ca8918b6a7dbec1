/** Recognises StuBS projects by what is in their files. */
import { closeSync, openSync, readSync } from "node:fs";
import { ASSEMBLY_FILE } from "../formats/assembly-files";
import { basename, dirname, foldersAbove, isInside, join } from "../formats/paths";
import { ELF_MAGIC, ELF_TYPE } from "../formats/elf";
import { MULTIBOOT_SEARCH_BYTES, findMultibootHeader } from "../formats/multiboot";
import { nodeHost } from "./node-host";
import { filesUnder, readSource } from "./project-files";

export type Project =
  | { readonly kind: "typescript"; readonly folder: string; readonly entry: string }
  /** A kernel that make builds, or that lies there ready. */
  | { readonly kind: "native"; readonly folder: string; readonly hasMakefile: boolean };

export const ENTRY_FILE = "main.ts";

const MAKEFILE = /^(GNUm|[Mm])akefile$/;
const IMPORTS_STUBS = /^[^\S\n]*(import\s*|(import|export|\})[^"'\n]*\bfrom\s*)["']stubs["']/m;
const DEPENDS_ON_STUBS = /"stubs"\s*:\s*"[\^~]?\d/;
/** The number, outside a comment. */
const MULTIBOOT_MAGIC_IN_SOURCE = /^(?![ \t]*(\*|# ))((?!;|\/[/*]).)*1bad_?b002/im;
const INCLUDED_SOURCE = /\.inc$|multiboot[^/]*\.h$/i;
const USES_MULTIBOOT = /multiboot/i;
const KERNEL_NAME = /^[^.]+(\.(elf|bin|img|dbg|debug)\d*)?$/i;
const ELF_TYPE_OFFSET = 16;

export function findProjects(root: string): Project[] {
  const files = filesUnder(root);
  const typescript = files
    .filter((file) => basename(file) === ENTRY_FILE && isKernelEntry(file, files))
    .map((entry): Project => ({ kind: "typescript", folder: dirname(entry), entry }));
  // What `stubs build` wrote beside its sources is no second project.
  const native = nativeProjects(root, files).filter(
    (project) =>
      project.hasMakefile ||
      !typescript.some(({ folder }) => isInside(project.folder, folder) || isInside(folder, project.folder)),
  );
  return [...typescript, ...native];
}

function isKernelEntry(entry: string, files: readonly string[]): boolean {
  const own = files.filter((file) => isInside(dirname(entry), file));
  if (foldersAbove(entry).some(usesNpmStubs)) return false;
  const nested = own.filter((file) => file !== entry && basename(file) === ENTRY_FILE).map((file) => dirname(file));
  const sources = own.filter((file) => file.endsWith(".ts") && !nested.some((folder) => isInside(folder, file)));
  return sources.some((file) => IMPORTS_STUBS.test(readSource(file)));
}

/** npm has an unrelated package of that name. */
function usesNpmStubs(folder: string): boolean {
  const isInstalled = nodeHost.stat(join(folder, "node_modules/stubs")) !== undefined;
  return isInstalled || DEPENDS_ON_STUBS.test(readSource(join(folder, "package.json")));
}

function nativeProjects(root: string, files: readonly string[]): Extract<Project, { kind: "native" }>[] {
  const makeFolders = new Set(files.filter((file) => MAKEFILE.test(basename(file))).map((file) => dirname(file)));
  const makeFolderOf = (file: string): string | undefined =>
    foldersAbove(file).find((folder) => makeFolders.has(folder));
  const sources = new Map<string | undefined, string[]>([...makeFolders].map((folder) => [folder, []]));
  for (const file of files) {
    if (ASSEMBLY_FILE.test(file) || INCLUDED_SOURCE.test(file)) sources.get(makeFolderOf(file))?.push(file);
  }
  const folders = [
    ...[...makeFolders].filter((folder) => hasMultibootHeader(sources.get(folder)!)),
    ...files.filter(isKernel).map((file) => makeFolderOf(file) ?? root),
  ];
  return [...new Set(folders)].map((folder) => ({ kind: "native", folder, hasMakefile: makeFolders.has(folder) }));
}

/** The header is written in assembly. A file that merely defines its magic number may be a boot loader's or a tool's. */
function hasMultibootHeader(sources: readonly string[]): boolean {
  const assembly = sources.filter((file) => ASSEMBLY_FILE.test(file)).map(readSource);
  if (assembly.some((text) => MULTIBOOT_MAGIC_IN_SOURCE.test(text))) return true;
  return (
    assembly.some((text) => USES_MULTIBOOT.test(text)) &&
    sources.some((file) => MULTIBOOT_MAGIC_IN_SOURCE.test(readSource(file)))
  );
}

/** Whether a file of this name stands at the top of a project. */
export function isProjectMarker(name: string): boolean {
  return name === ENTRY_FILE || MAKEFILE.test(name);
}

/** Undefined if make has not built it yet. */
export function programOf(project: Project): string | undefined {
  return project.kind === "typescript" ? project.entry : findBuiltKernel(project.folder);
}

/** The innermost project that holds the file. */
export function projectOf(projects: readonly Project[], file: string): Project | undefined {
  return projects.filter(({ folder }) => isInside(folder, file)).sort((a, b) => b.folder.length - a.folder.length)[0];
}

/** The kernel that was built last. Of its copies in one folder, the largest has the debug information. */
export function findBuiltKernel(folder: string, isWanted = (_path: string): boolean => true): string | undefined {
  const kernels = filesUnder(folder)
    .filter((path) => isKernel(path) && isWanted(path))
    .map((path) => ({ path, ...nodeHost.stat(path)! }));
  const [newest] = kernels.sort((a, b) => b.modifiedMs - a.modifiedMs);
  const copies = kernels.filter(({ path }) => dirname(path) === dirname(newest.path));
  return copies.sort((a, b) => b.size - a.size).at(0)?.path;
}

function isKernel(path: string): boolean {
  if (!KERNEL_NAME.test(basename(path))) return false;
  const head = readHead(path);
  const isExecutable =
    ELF_MAGIC.every((byte, index) => head[index] === byte) && head[ELF_TYPE_OFFSET] === ELF_TYPE.executable;
  return isExecutable && findMultibootHeader(head) !== undefined;
}

function readHead(path: string): Uint8Array {
  const head = new Uint8Array(MULTIBOOT_SEARCH_BYTES);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    return head.subarray(0, readSync(descriptor, head));
  } catch {
    return new Uint8Array();
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
