/** All handling of paths. They have forward slashes and an upper-case drive letter, on every system. */
import { dirname } from "pathe";

export { basename, dirname, extname, isAbsolute, join, normalize, relative, resolve } from "pathe";

/** The folders that contain the path, innermost first. */
export function foldersAbove(path: string): string[] {
  const folder = dirname(path);
  return folder === path ? [] : [folder, ...foldersAbove(folder)];
}

/** Whether the path is the folder or lies below it. */
export function isInside(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith("/") ? folder : `${folder}/`);
}
