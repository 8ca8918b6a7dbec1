/** Finds the program that the user means by a folder, or by naming none. F5 makes the same choice. */
import { ASSEMBLY_ENDINGS } from "../formats/assembly-files";
import { UserError } from "../formats/diagnostic";
import { foldersAbove, join, fromNative, relative } from "../formats/paths";
import { ENTRY_FILE, findProjects, isProjectMarker, programOf, type Project } from "../host/discovery";
import { nodeHost } from "../host/node-host";
import { filesUnder } from "../host/project-files";

const MAX_LISTED_KERNELS = 10;
const NATIVE_SOURCE = new RegExp(`\\.(cc?|cpp|h|hpp|inc|${ASSEMBLY_ENDINGS.join("|")})$`, "i");

/** The absolute path of the program. A file is taken as it is. */
export function findProgram(argument: string | undefined): string {
  const path = fromNative(argument ?? ".");
  if (nodeHost.stat(path)?.kind !== "directory") return path;

  const project = onlyProjectIn(path) ?? (argument === undefined ? projectAround(path) : undefined);
  if (!project) return plainProgram(path);
  const program = programOf(project);
  if (!program) throw new UserError(`The kernel in ${project.folder} is not built yet. Run make there first.`);
  // A build folder that is named by itself has its Makefile and sources above it.
  const owner = project.kind === "native" && !project.hasMakefile ? projectAround(project.folder) : project;
  if (owner?.kind === "native") warnIfOutdated(program, owner.folder);
  return program;
}

/** Unlike F5, the command does not run make, and its verdict would be about the code from before the last edit. */
function warnIfOutdated(program: string, folder: string): void {
  const modifiedAt = (path: string): number => nodeHost.stat(path)?.modifiedMs ?? 0;
  const builtAt = modifiedAt(program);
  const newer = filesUnder(folder).find((path) => NATIVE_SOURCE.test(path) && modifiedAt(path) > builtAt);
  if (newer) console.error(`stubs: warning: ${program} is older than ${relative(folder, newer)}. Run make first.`);
}

/** The folder's own project goes before those in its subfolders. */
function onlyProjectIn(folder: string): Project | undefined {
  const all = findProjects(folder);
  const own = all.filter((project) => project.folder === folder);
  const candidates = own.length > 0 ? own : all;
  if (candidates.length <= 1) return candidates[0];

  const names = candidates.map((project) => programOf(project) ?? project.folder);
  const listed = names.length > MAX_LISTED_KERNELS ? [...names.slice(0, MAX_LISTED_KERNELS), "…"] : names;
  throw new UserError(`${folder} has ${names.length} kernels. Name one of them:\n  ${listed.join("\n  ")}`);
}

/** The command also works from a kernel's subfolder, such as thread/. */
function projectAround(subfolder: string): Project | undefined {
  if (nodeHost.stat(join(subfolder, ENTRY_FILE))) return undefined;
  const folder = foldersAbove(subfolder).find((above) => nodeHost.listDirectory(above).some(isProjectMarker));
  return folder === undefined ? undefined : findProjects(folder).find((project) => project.folder === folder);
}

/** A program that does not import "stubs" can still run as a kernel. */
function plainProgram(folder: string): string {
  const entry = join(folder, ENTRY_FILE);
  if (nodeHost.stat(entry)) return entry;
  throw new UserError(`${folder} has no StuBS kernel. Name a .ts entry file, a Multiboot ELF, or a folder with one.`);
}
