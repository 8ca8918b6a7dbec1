import type { DebugProtocol } from "@vscode/debugprotocol";
import { basename } from "../formats/paths";
import type { Sources } from "../debugger/types";
import { type SourcePosition, UserError } from "../formats/diagnostic";
import type { Client } from "./client";
import type { Place } from "./protocol";

export interface SourceLocation {
  readonly source: DebugProtocol.Source;
  readonly line: number;
  readonly column: number;
}

/** Puts positions of the debug information in the client's terms, following the edits made since the build. */
export class Locations {
  /** The files whose text as built has been offered; a source reference is an index here, plus one. */
  private readonly referenced: string[] = [];

  constructor(
    private readonly client: Client,
    private readonly sources: Sources,
  ) {}

  of(built: SourcePosition): SourceLocation {
    const view = this.sources.view(built);
    const { file, line, column } = view.position;
    const place = { line: this.client.toLine(line), column: this.client.toColumn(Math.max(column, 1)) };
    switch (view.kind) {
      case "file":
        return {
          ...place,
          source: { ...this.sourceOf(file), origin: view.isNewerThanKernel ? "newer than the kernel" : undefined },
        };
      case "missing":
        return { ...place, source: { ...this.sourceOf(file), origin: "not found", presentationHint: "deemphasize" } };
      case "as-built":
        if (!this.referenced.includes(file)) this.referenced.push(file);
        return {
          ...place,
          source: { name: basename(file), origin: "as built", sourceReference: this.referenced.indexOf(file) + 1 },
        };
    }
  }

  sourceOf(file: string): DebugProtocol.Source {
    return { name: basename(file), path: this.client.toPath(file) };
  }

  /** For the views, which can only open files: undefined if the line is in none. */
  placeOf(built: SourcePosition | undefined): Place | undefined {
    const view = built && this.sources.view(built);
    if (view?.kind !== "file") return undefined;
    const { file, line, column } = view.position;
    return { path: this.client.toNativePath(file), line, column: Math.max(column, 1) };
  }

  fileOfReference(sourceReference: number): string {
    const file = this.referenced[sourceReference - 1];
    if (!file) throw new UserError(`There is no source with the reference ${sourceReference} in this run.`);
    return file;
  }
}
