import * as vscode from "vscode";
import type { CustomEvents } from "../../adapter/protocol";
import { locationOf } from "../places";

export type Problem = CustomEvents["stubs/diagnostics"]["diagnostics"][number];

/** Our part of the Problems view. Each program's latest check or build replaces its earlier ones. */
export class ProblemList implements vscode.Disposable {
  private readonly collection = vscode.languages.createDiagnosticCollection("StuBS");
  private readonly byProgram = new Map<string, readonly Problem[]>();
  private published = "[]";

  /** What the TypeScript service reports decides which of ours are needed. */
  private readonly subscription = vscode.languages.onDidChangeDiagnostics(() => this.publish());

  set(program: string, problems: readonly Problem[]): void {
    this.byProgram.set(program, problems);
    this.publish();
  }

  forgetFile(program: string, file: string): void {
    const problems = this.byProgram.get(program);
    if (problems)
      this.set(
        program,
        problems.filter(({ place }) => place?.path !== file),
      );
  }

  keepOnly(isKept: (program: string) => boolean): void {
    for (const program of this.byProgram.keys()) if (!isKept(program)) this.byProgram.delete(program);
    this.publish();
  }

  private publish(): void {
    const unique = new Map<string, [vscode.Uri, vscode.Diagnostic[]]>();
    // Programs that share a file report the same mistakes, and so do make and the check while typing.
    const reporters = new Map<string, string>();
    for (const [program, problems] of this.byProgram) {
      for (const { severity, message, place, length } of problems) {
        const { uri, range } = locationOf(place ?? { path: program, line: 1, column: 1 });
        const mistake = `${uri.path}:${range.start.line} ${severity}`;
        if ((reporters.get(mistake) ?? program) !== program) continue;
        reporters.set(mistake, program);
        const level = severity === "error" ? vscode.DiagnosticSeverity.Error : vscode.DiagnosticSeverity.Warning;
        const diagnostic = new vscode.Diagnostic(
          range.with(undefined, range.end.translate(0, length ?? 0)),
          message,
          level,
        );
        diagnostic.source = "StuBS";
        if (!isReportedByTypeScript(uri, diagnostic))
          unique.set(JSON.stringify([uri.path, diagnostic]), [uri, [diagnostic]]);
      }
    }
    const keys = JSON.stringify([...unique.keys()]);
    if (keys === this.published) return;
    this.published = keys;
    this.collection.clear();
    this.collection.set([...unique.values()]);
  }

  dispose(): void {
    vscode.Disposable.from(this.subscription, this.collection).dispose();
  }
}

function isReportedByTypeScript(uri: vscode.Uri, { range, message }: vscode.Diagnostic): boolean {
  return vscode.languages
    .getDiagnostics(uri)
    .some((other) => other.source === "ts" && other.range.start.isEqual(range.start) && other.message === message);
}
