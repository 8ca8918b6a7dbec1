/**
 * All handling of paths. Every function accepts both kinds of slash, and returns paths in one form on every system:
 * forward slashes, no `.` or needless `..`, and a last slash only on a root. A root is `/`, a drive such as `C:/`, or a
 * network share such as `//server/share/`.
 *
 * A path's own root says whether Windows' rules apply to it, as a kernel is often built on another system than this one.
 */

export interface PathParts {
  /** Empty for a relative path. */
  readonly root: string;
  readonly names: readonly string[];
}

/** `\\?\` and `\\.\` only tell Windows to take the rest literally. */
const LITERAL_DRIVE = /^\/\/[?.]\/(?=[a-z]:)/i;
const LITERAL_SHARE = /^\/\/[?.]\/UNC\//i;
const DRIVE = /^([a-z]):(?:\/|$)/i;
const SHARE = /^\/\/([^/]+)\/+([^/]+)/;
/** `C:main.ts` is relative to the current folder of drive C. */
const DRIVE_RELATIVE = /^([a-z]:)(?![/\\])(.*)$/is;
/** The shares through which Windows sees the files of WSL. Below them, case matters. */
const WSL_SHARE = /^\/\/wsl(?:\$|\.localhost)\//i;

/** The host's own conventions. A browser has none, and counts as POSIX. */
const IS_WINDOWS = globalThis.process?.platform === "win32";

/** A start splits the same few hundred paths many thousand times. */
const recentSplits = new Map<string, PathParts>();
const MAX_RECENT_SPLITS = 4096;

export function splitPath(path: string): PathParts {
  let parts = recentSplits.get(path);
  if (parts) return parts;
  if (recentSplits.size >= MAX_RECENT_SPLITS) recentSplits.clear();
  recentSplits.set(path, (parts = split(path)));
  return parts;
}

function split(path: string): PathParts {
  const text = path.replaceAll("\\", "/").replace(LITERAL_DRIVE, "").replace(LITERAL_SHARE, "//");
  const [drive, share] = [DRIVE.exec(text), SHARE.exec(text)];
  let root = text.startsWith("/") ? "/" : "";
  if (drive) root = `${drive[1].toUpperCase()}:/`;
  if (share) root = `//${share[1]}/${share[2]}/`;

  const names: string[] = [];
  for (const name of text.slice((drive ?? share)?.[0].length).split("/")) {
    if (name === "" || name === ".") continue;
    if (name !== "..") names.push(name);
    else if (names.length > 0 && names.at(-1) !== "..") names.pop();
    else if (root === "") names.push(name);
  }
  return { root, names };
}

function format(root: string, names: readonly string[]): string {
  return root + names.join("/") || ".";
}

export function normalize(path: string): string {
  const { root, names } = splitPath(path);
  return format(root, names);
}

/** Only the first part can have a root. */
export function join(...parts: string[]): string {
  const [first = "", ...rest] = parts.filter((part) => part !== "");
  // Two slashes at the start would make a network path of `/` and what follows it.
  return normalize(normalize(first) === "/" ? `/./${rest.join("/")}` : [normalize(first), ...rest].join("/"));
}

export function isAbsolute(path: string): boolean {
  return splitPath(path).root !== "";
}

/** Whether it starts with a drive or a network share. */
export function isWindowsPath(path: string): boolean {
  return splitPath(path).root.length > 1;
}

export function isWslShare(path: string): boolean {
  return WSL_SHARE.test(splitPath(path).root);
}

/** Follows the paths one after the other from the current folder, as `cd` does. */
export function resolve(...paths: string[]): string {
  // Asking for the current folder fails once it has been deleted, so it is done only where it matters.
  const needsCurrentFolder = IS_WINDOWS || !paths.some(isAbsolute);
  return paths.reduce(follow, needsCurrentFolder ? normalize(globalThis.process?.cwd() ?? "/") : "/");
}

function follow(folder: string, path: string): string {
  const onDrive = isWindowsPath(folder) ? DRIVE_RELATIVE.exec(path) : null;
  if (onDrive) return join(isInside(onDrive[1], folder) ? folder : onDrive[1], onDrive[2]);
  const { root, names } = splitPath(path);
  if (root === "") return join(folder, path);
  return format(root === "/" ? splitPath(folder).root : root, names);
}

/** The absolute form of a path that a user or a client of this computer has written. */
export function fromNative(path: string, folder = "."): string {
  return resolve(folder, IS_WINDOWS ? path : path.replace(/^\/+/, "/"));
}

/** As this computer writes it. A path of another system stays as it is. */
export function toNative(path: string): string {
  return IS_WINDOWS && isWindowsPath(path) ? path.replaceAll("/", "\\") : path;
}

/** A root is its own folder. */
export function dirname(path: string): string {
  const { root, names } = splitPath(path);
  return format(root, names.slice(0, -1));
}

/** Empty for a root. */
export function basename(path: string): string {
  return splitPath(path).names.at(-1) ?? "";
}

/** With its dot. The dot that starts a hidden file's name does not count. */
export function extname(path: string): string {
  const name = basename(path);
  const dot = name.lastIndexOf(".");
  return dot > 0 && name !== ".." ? name.slice(dot) : "";
}

/** The folders that contain the path, innermost first. */
export function foldersAbove(path: string): string[] {
  const { root, names } = splitPath(path);
  return names.map((_, count) => format(root, names.slice(0, count))).reverse();
}

/** The root and then the names, in lower case wherever the system ignores case. */
function comparableParts(path: string): string[] {
  const { root, names } = splitPath(path);
  if (WSL_SHARE.test(root)) return [root.toLowerCase().replace(WSL_SHARE, "//wsl.localhost/"), ...names];
  return root.length > 1 ? [root, ...names].map((part) => part.toLowerCase()) : [root, ...names];
}

/**
 * Equal for two spellings of one path. Only the disk knows of links, and whether a Mac's volume ignores case, so compare
 * files by the key of their `FileHost.realPath`.
 */
export function pathKey(path: string): string {
  const [root, ...names] = comparableParts(path);
  return format(root, names);
}

export function isSamePath(first: string, second: string): boolean {
  return pathKey(first) === pathKey(second);
}

/** How many parts two paths share at their start. The root counts as one. */
export function sharedDepth(first: string, second: string): number {
  const [parts, others] = [comparableParts(first), comparableParts(second)];
  const differing = parts.findIndex((part, index) => part !== others[index]);
  return differing < 0 ? parts.length : differing;
}

/** Whether the path is the folder or lies below it. */
export function isInside(folder: string, path: string): boolean {
  return sharedDepth(folder, path) > splitPath(folder).names.length;
}

/** The way from a folder to a path. It is empty if they are the same, and the whole path if their roots differ. */
export function relative(folder: string, path: string): string {
  const [from, to] = [resolve(folder), resolve(path)];
  const sharedNames = sharedDepth(from, to) - 1;
  if (sharedNames < 0) return to;
  const up = splitPath(from)
    .names.slice(sharedNames)
    .map(() => "..");
  return [...up, ...splitPath(to).names.slice(sharedNames)].join("/");
}

/** Where the path would be if the folder `from` were at `to`. Undefined if it is not inside that folder. */
export function replaceFolder(path: string, from: string, to: string): string | undefined {
  return isInside(from, path) ? join(to, ...splitPath(path).names.slice(splitPath(from).names.length)) : undefined;
}
