import { dirname, foldersAbove, resolve } from "../../formats/paths";
import { UserError } from "../../formats/diagnostic";
import type { FileHost } from "../../formats/file-host";
import { decodeTextAndEncoding } from "../../formats/text";
import { LIMITS } from "./limits";
import { FatalLineError, type SourceFile } from "./source-line";
import { stringText } from "./syntax/literals";
import type { Token } from "./syntax/tokens";

export interface SourceText extends SourceFile {
  readonly lines: readonly string[];
}

export function sourceText(text: string, path: string, encoding: SourceFile["encoding"] = "utf-8"): SourceText {
  return { path, encoding, lines: text.split("\n") };
}

/** Finds and reads the files of one assembly. */
export class SourceFiles {
  private readonly located = new Map<string, string>();
  private readonly contents = new Map<string, Uint8Array>();
  private readonly texts = new Map<string, SourceText>();

  constructor(
    private readonly host: FileHost,
    private readonly mainPath: string,
    private readonly includeFolders: readonly string[],
  ) {}

  /** What `locate` has found. */
  get included(): string[] {
    return [...new Set(this.located.values())];
  }

  /**
   * nasm looks in the folder that it runs in. That is unknown here, so the search goes through the including
   * file's folder, the given folders, and then the main file's folder and all above it.
   */
  locate(name: Token, includer: SourceFile): string {
    const key = `${includer.path}\0${name.text}`;
    if (!this.located.has(key)) this.located.set(key, this.search(name, includer));
    return this.located.get(key)!;
  }

  private search(name: Token, includer: SourceFile): string {
    const written = stringText(name);
    const folders = [dirname(includer.path), ...this.includeFolders, ...foldersAbove(this.mainPath)];
    const found = folders
      .map((folder) => resolve(folder, written))
      .find((path) => this.host.stat(path)?.kind === "file");
    if (!found) throw new FatalLineError(`Cannot find \`${written}\` beside this file or in a folder above it.`, name);
    return this.host.realPath(found);
  }

  readBytes(path: string): Uint8Array {
    const bytes = this.contents.get(path) ?? this.host.readFile(path);
    if (!bytes) throw new UserError(`Cannot find ${path}.`);
    this.contents.set(path, bytes);
    return bytes;
  }

  readText(path: string): SourceText {
    if (!this.texts.has(path)) {
      const bytes = this.readBytes(path);
      if (bytes.length > LIMITS.sourceBytes) {
        throw new UserError(
          `${path} is larger than ${LIMITS.sourceBytes / 2 ** 20} MiB, the limit for assembly sources.`,
        );
      }
      const { text, encoding } = decodeTextAndEncoding(bytes);
      if (text.includes("\0")) throw new UserError(`${path} is not a text file.`);
      this.texts.set(path, sourceText(text, path, encoding));
    }
    return this.texts.get(path)!;
  }
}
