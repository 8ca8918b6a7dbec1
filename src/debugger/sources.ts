import { diffArrays } from "diff";
import { areSameBytes } from "../formats/byte-reader";
import { basename, pathKey } from "../formats/paths";
import { type SourcePosition, UserError } from "../formats/diagnostic";
import type { FileHost } from "../formats/file-host";
import { decodeText } from "../formats/text";
import type { Program } from "./program";

/** Where a position of the debug information can be shown truthfully. */
export type SourceView =
  | { readonly kind: "file"; readonly position: SourcePosition; readonly isNewerThanKernel: boolean }
  /** The line is no longer in the file, so only the text from the start of the run has it. */
  | { readonly kind: "as-built"; readonly position: SourcePosition }
  | { readonly kind: "missing"; readonly position: SourcePosition };

interface LineMap {
  readonly toCurrent: ReadonlyMap<number, number>;
  readonly toBuilt: ReadonlyMap<number, number>;
}

interface SourceFile {
  readonly built: Uint8Array;
  readonly isNewerThanKernel: boolean;
  /** The size and time of the version that `edits` describes. */
  stamp?: string;
  edits?: LineMap;
  hasWarned?: boolean;
}

/** A file that differs by more counts as rewritten. */
const MAX_EDITED_LINES = 2000;

/** The program's source files as they were at the start of the run, and how they have been edited since. */
export class Sources {
  private readonly files = new Map<string, SourceFile>();
  private readonly justChecked = new Set<string>();
  private readonly byRealPath = new Map<string, string>();

  constructor(
    program: Program,
    private readonly host: FileHost,
    private readonly warn: (text: string) => void,
  ) {
    const builtAt = program.builtFrom ? Infinity : (host.stat(program.path)?.modifiedMs ?? Infinity);
    for (const path of program.info.sourceFiles) {
      this.byRealPath.set(pathKey(host.realPath(path)), path);
      const built = program.builtFrom?.get(path) ?? this.read(path);
      if (built) this.files.set(path, { built, isNewerThanKernel: (host.stat(path)?.modifiedMs ?? 0) > builtAt });
    }
  }

  /** The files that exist, by the names that the debug information has for them. */
  get paths(): string[] {
    return [...this.files.keys()];
  }

  get newerThanKernel(): string[] {
    return this.paths.filter((path) => this.files.get(path)?.isNewerThanKernel);
  }

  /** The debug information's name for a file, however the user reaches it. */
  find(path: string): string | undefined {
    return this.byRealPath.get(pathKey(this.host.realPath(path)));
  }

  builtText(path: string): string | undefined {
    const file = this.files.get(path);
    return file && decodeText(file.built);
  }

  /** Of any file, also one that the debug information does not name. Empty if it cannot be read. */
  currentText(path: string): string {
    return decodeText(this.read(path) ?? new Uint8Array());
  }

  /** What a line of the file as it is now was in the build; undefined if it is new or changed. */
  builtLine(path: string, line: number): number | undefined {
    const edits = this.editsOf(path);
    return edits ? edits.toBuilt.get(line) : line;
  }

  view(position: SourcePosition): SourceView {
    const file = this.files.get(position.file);
    if (!file) return { kind: "missing", position };
    const edits = this.editsOf(position.file);
    const line = edits ? edits.toCurrent.get(position.line) : position.line;
    if (line === undefined) return { kind: "as-built", position };
    return { kind: "file", position: { ...position, line }, isNewerThanKernel: file.isNewerThanKernel };
  }

  private editsOf(path: string): LineMap | undefined {
    const file = this.files.get(path);
    if (!file || this.justChecked.has(path)) return file?.edits;
    // One answer names thousands of places, and each would ask the disk.
    if (this.justChecked.add(path).size === 1) queueMicrotask(() => this.justChecked.clear());
    const status = this.host.stat(path);
    const stamp = `${status?.size}@${status?.modifiedMs}`;
    if (stamp === file.stamp) return file.edits;
    file.stamp = stamp;
    file.edits = compare(file.built, this.read(path) ?? new Uint8Array());
    if (file.edits && !file.hasWarned) {
      file.hasWarned = true;
      this.warn(
        `${basename(path)} has changed since the kernel was built. The old code runs until you rebuild and restart.`,
      );
    }
    return file.edits;
  }

  private read(path: string): Uint8Array | undefined {
    try {
      return this.host.readFile(path);
    } catch (error) {
      if (error instanceof UserError) return undefined;
      throw error;
    }
  }
}

/** Pairs the unchanged lines; undefined if all are. */
function compare(built: Uint8Array, current: Uint8Array): LineMap | undefined {
  if (areSameBytes(built, current)) return undefined;
  const [before, after] = [built, current].map((bytes) => decodeText(bytes).split(/\r\n?|\n/));
  const changes = diffArrays(before, after, { maxEditLength: MAX_EDITED_LINES }) ?? [];
  if (changes.length === 1 && !changes[0].added && !changes[0].removed) return undefined;
  const map = { toCurrent: new Map<number, number>(), toBuilt: new Map<number, number>() };
  let [builtLine, currentLine] = [1, 1];
  for (const { added, removed, count } of changes) {
    for (let index = 0; index < count && !added && !removed; index++) {
      map.toCurrent.set(builtLine + index, currentLine + index);
      map.toBuilt.set(currentLine + index, builtLine + index);
    }
    if (!added) builtLine += count;
    if (!removed) currentLine += count;
  }
  return map;
}
