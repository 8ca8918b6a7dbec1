/** How the lower layers reach files. Paths are absolute, in the form that paths.ts describes. */
export interface FileHost {
  /** Undefined if there is no such file. Throws `UserError` if there is one that cannot be read. */
  readFile(path: string): Uint8Array | undefined;
  /** Names in the folder, sorted; empty if there is no such folder. */
  listDirectory(path: string): string[];
  /** Follows symbolic links. */
  stat(path: string): FileStatus | undefined;
  /** The path with symbolic links resolved, or the path itself if it does not exist. */
  realPath(path: string): string;
  readonly cache?: Cache;
}

/** Keeps results from one start to the next. It gives back only what this version of the code wrote, and intact. */
export interface Cache {
  read(key: string): Uint8Array | undefined;
  write(key: string, bytes: Uint8Array): void;
}

export interface FileStatus {
  readonly kind: "file" | "directory";
  readonly size: number;
  readonly modifiedMs: number;
}
