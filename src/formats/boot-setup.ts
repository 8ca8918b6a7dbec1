/** What the boot loader gives to a kernel beside its ELF. */
import { UserError } from "./diagnostic";
import type { FileHost } from "./file-host";
import { basename, fromNative } from "./paths";

export interface BootModule {
  /** The string that the kernel finds with it: its name, and any arguments. */
  readonly commandLine: string;
  readonly bytes: Uint8Array;
}

export interface BootSetup {
  /** In MiB. Without it, the machine has as much as QEMU has, or more for a large kernel. */
  readonly memory?: number;
  readonly commandLine?: string;
  readonly modules?: readonly BootModule[];
}

export const MEMORY_MIB = { min: 2, max: 2048 } as const;

/** The same as the user names it, in `launch.json` and on the command line. */
export interface BootSettings extends Omit<BootSetup, "modules"> {
  /** The first module. */
  readonly initrd?: string;
  /** As in QEMU, a space and arguments may follow each path. */
  readonly modules?: readonly string[];
}

/** Relative paths start from `folder`, or else from the current folder. */
export function readBootSetup(settings: BootSettings, host: FileHost, folder?: string): BootSetup {
  const { memory, commandLine, initrd, modules = [] } = settings;
  const read = (what: string, path: string, text: string): BootModule => {
    const bytes = host.readFile(path);
    const problem = host.stat(path)?.kind === "directory" ? "is a folder" : "does not exist";
    if (!bytes) throw new UserError(`The ${what} ${path} ${problem}.`);
    return { bytes, commandLine: text };
  };
  const first = initrd === undefined ? [] : [read("initrd", fromNative(initrd, folder), "initrd")];
  const others = modules.map((text) => {
    const { path, rest } = splitModule(text, host, folder);
    return read("module", path, basename(path) + rest);
  });
  return { memory, commandLine, modules: [...first, ...others] };
}

/** A path may have spaces too, so the longest start that names a file counts. */
export function splitModule(text: string, host: FileHost, folder?: string): { path: string; rest: string } {
  const ends = [...text.matchAll(/ |$/g)].map(({ index }) => index);
  const end = ends.findLast((at) => host.stat(fromNative(text.slice(0, at), folder))?.kind === "file") ?? text.length;
  return { path: fromNative(text.slice(0, end), folder), rest: text.slice(end) };
}
