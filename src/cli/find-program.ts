/** Finds the program that the user means by a folder, or by naming none. F5 makes the same choice. */
import { UserError } from "../formats/diagnostic";
import { foldersAbove, join, fromNative } from "../formats/paths";
import { ENTRY_FILE, findProjects, isProjectMarker, programOf, type Project } from "../host/discovery";
import { nodeHost } from "../host/node-host";

const MAX_LISTED_KERNELS = 10;

/** The absolute path of the program. A file is taken as it is. */
export function findProgram(argument: string | undefined): string {
  const path = fromNative(argument ?? ".");
  if (nodeHost.stat(path)?.kind !== "directory") return path;

  const project = onlyProjectIn(path) ?? (argument === undefined ? projectAround(path) : undefined);
  if (!project) return plainProgram(path);
  const program = programOf(project);
  if (!program) throw new UserError(`The kernel in ${project.folder} is not built yet. Run make there first.`);
  return program;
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
