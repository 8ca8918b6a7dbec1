import { UserError } from "../formats/diagnostic";
import type { FileHost, FileStatus } from "../formats/file-host";
import { findFiles } from "../formats/find-files";

/** Every .asm file below the entry is linked in, so an entry in the home folder would search all of it. */
const MAX_FOLDER_ENTRIES = 50_000;

/** All that a build can ask about files, apart from their contents. */
const QUESTIONS = {
  listDirectory: (host: FileHost, path: string): string[] => host.listDirectory(path),
  realPath: (host: FileHost, path: string): string => host.realPath(path),
  /** Without the time, so that saving an unchanged file changes nothing. */
  stat(host: FileHost, path: string): FileStatus | null {
    const status = host.stat(path);
    return status ? { kind: status.kind, size: status.kind === "file" ? status.size : 0, modifiedMs: 0 } : null;
  },
  /** One question for the whole search, so that other files can come and go. */
  assemblyFiles(host: FileHost, folder: string): readonly string[] {
    const { paths, isComplete } = findFiles(host, [folder], { name: /\.asm$/i, maxEntries: MAX_FOLDER_ENTRIES });
    if (isComplete) return paths;
    throw new UserError(
      `${folder} holds more than ${MAX_FOLDER_ENTRIES} files, too many to search for .asm files. ` +
        "Give the program a folder of its own.",
    );
  },
};
type Questions = typeof QUESTIONS;

export interface Answer {
  readonly question: keyof Questions;
  readonly path: string;
  readonly value: unknown;
}

/**
 * A host that notes what it is asked, and gives the same answer each time. So a build sees one state of the files
 * even while they are saved, and whether it is still up to date can be told by asking again.
 */
export class FileJournal implements FileHost {
  readonly contents = new Map<string, Uint8Array>();
  private readonly known = new Map<string, Answer>();

  constructor(private readonly host: FileHost) {}

  get answers(): Answer[] {
    return [...this.known.values()];
  }

  readFile(path: string): Uint8Array | undefined {
    if (this.stat(path)?.kind !== "file") return undefined;
    const bytes = this.contents.get(path) ?? this.host.readFile(path);
    if (!bytes) throw new UserError(`${path} was removed during the build.`);
    this.contents.set(path, bytes);
    return bytes;
  }

  listDirectory(path: string): string[] {
    return this.ask("listDirectory", path);
  }

  stat(path: string): FileStatus | undefined {
    return this.ask("stat", path) ?? undefined;
  }

  realPath(path: string): string {
    return this.ask("realPath", path);
  }

  assemblyFiles(folder: string): readonly string[] {
    return this.ask("assemblyFiles", folder);
  }

  /** Whether the files still give this answer. */
  confirms({ question, path, value }: Answer): boolean {
    return JSON.stringify(this.ask(question, path)) === JSON.stringify(value);
  }

  private ask<Question extends keyof Questions>(question: Question, path: string): ReturnType<Questions[Question]> {
    const key = `${question} ${path}`;
    if (!this.known.has(key)) this.known.set(key, { question, path, value: QUESTIONS[question](this.host, path) });
    return this.known.get(key)!.value as ReturnType<Questions[Question]>;
  }
}
