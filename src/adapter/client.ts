import { fileURLToPath, pathToFileURL } from "node:url";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { basename, dirname, fromNative, replaceFolder, toNative } from "../formats/paths";
import { UserError } from "../formats/diagnostic";
import type { FileHost } from "../formats/file-host";

export type ClientCapabilities = Partial<DebugProtocol.InitializeRequestArguments>;

/** How the client counts lines and spells paths, and what it can take. */
export class Client {
  capabilities: ClientCapabilities = {};
  /** Real paths of files and folders, and the symbolic links through which the client sees them. */
  private readonly aliases = new Map<string, string>();

  constructor(private readonly host: FileHost) {}

  toLine(line: number): number {
    return this.capabilities.linesStartAt1 === false ? line - 1 : line;
  }

  fromLine(line: number): number {
    return this.capabilities.linesStartAt1 === false ? line + 1 : line;
  }

  toColumn(column: number): number {
    return this.capabilities.columnsStartAt1 === false ? column - 1 : column;
  }

  fromColumn(column: number): number {
    return this.capabilities.columnsStartAt1 === false ? column + 1 : column;
  }

  /** An absolute path in the lower layers' form. Its spelling is remembered, so that no file opens twice. */
  fromPath(text: string, base?: string): string {
    const path = fromNative(/^file:/i.test(text) ? pathOfUri(text) : text, base);
    let [real, alias] = [this.host.realPath(path), path];
    if (real === alias) return path;
    while (
      basename(real) === basename(alias) &&
      this.host.realPath(dirname(alias)) === dirname(real) &&
      dirname(real) !== real
    ) {
      [real, alias] = [dirname(real), dirname(alias)];
    }
    this.aliases.set(real, alias);
    return path;
  }

  /** As the host's operating system writes it. */
  toNativePath(path: string): string {
    const [aliased] = [...this.aliases].flatMap(([real, alias]) => replaceFolder(path, real, alias) ?? []);
    return toNative(aliased ?? path);
  }

  toPath(path: string): string {
    const native = this.toNativePath(path);
    return this.capabilities.pathFormat === "uri" ? pathToFileURL(native).href : native;
  }
}

function pathOfUri(uri: string): string {
  try {
    return fileURLToPath(uri);
  } catch {
    throw new UserError(`${uri} does not name a file on this computer.`);
  }
}
