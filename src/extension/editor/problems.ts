/** Fills Problems: from every build, and while the user types in a StuBS project. */
import { ASSEMBLY_ENDINGS, ASSEMBLY_FILE, isNasmSource } from "../../formats/assembly-files";
import { normalize } from "../../formats/paths";
import * as vscode from "vscode";
import type { Diagnostic } from "../../formats/diagnostic";
import { nodeHost } from "../../host/node-host";
import { readSource } from "../../host/project-files";
import { messageOf } from "../commands";
import type { KernelLink } from "../debug/kernel-link";
import { pathOf } from "../places";
import type { Projects } from "../project/projects";
import { Checker } from "./checker";
import type { Problem, ProblemList } from "./problem-list";

const TYPING_PAUSE_MS = 400;
const SOURCE_FILE = new RegExp(`\\.(ts|inc)$|${ASSEMBLY_FILE.source}`, "i");
const SETTING = "stubs.checkWhileTyping";

export function registerProblems(link: KernelLink, projects: Projects, problems: ProblemList): vscode.Disposable[] {
  const checks = new PendingChecks(problems);
  const check = (uri: vscode.Uri): void => {
    const project = SOURCE_FILE.test(uri.path) ? projects.of(uri) : undefined;
    if (!project || !vscode.workspace.getConfiguration().get(SETTING)) return;
    if (project.kind === "typescript") checks.add(project.entry);
    else if (isNasmSource(pathOf(uri), readSource)) checks.add(pathOf(uri));
  };
  const checkOpenFiles = (): void => vscode.workspace.textDocuments.forEach(({ uri }) => check(uri));
  const sources = vscode.workspace.createFileSystemWatcher(`**/*.{ts,inc,${ASSEMBLY_ENDINGS.join()}}`);
  checkOpenFiles();
  return [
    checks,
    sources,
    link.onCustomEvent("stubs/diagnostics", ({ diagnostics }, { configuration }) => {
      problems.set(normalize(configuration.program), diagnostics);
    }),
    sources.onDidCreate(check),
    sources.onDidChange(check),
    sources.onDidDelete(check),
    vscode.workspace.onDidOpenTextDocument(({ uri }) => check(uri)),
    vscode.workspace.onDidChangeTextDocument(({ document }) => check(document.uri)),
    // Closing a file discards its unsaved changes.
    vscode.workspace.onDidCloseTextDocument(({ uri }) => check(uri)),
    vscode.workspace.onDidChangeConfiguration((event) => {
      if (!event.affectsConfiguration(SETTING)) return;
      problems.keepOnly(() => false);
      checkOpenFiles();
    }),
    projects.onDidChange(() => {
      problems.keepOnly((program) => nodeHost.stat(program) !== undefined);
      checkOpenFiles();
    }),
  ];
}

/** Checks the programs that changed, once typing pauses. */
class PendingChecks implements vscode.Disposable {
  private readonly checker = new Checker();
  private readonly entries = new Set<string>();
  private timer?: NodeJS.Timeout;
  private isChecking = false;

  constructor(private readonly problems: ProblemList) {}

  add(entry: string): void {
    this.entries.add(entry);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.checkAll(), TYPING_PAUSE_MS);
  }

  private async checkAll(): Promise<void> {
    if (this.isChecking) return;
    this.isChecking = true;
    for (const entry of this.entries) {
      this.entries.delete(entry);
      const found = await this.check(entry);
      // If the text has changed meanwhile, the places are outdated and this loop comes to the entry again.
      if (!this.entries.has(entry)) this.problems.set(entry, found);
    }
    this.isChecking = false;
  }

  private async check(entry: string): Promise<Problem[]> {
    if (!nodeHost.stat(entry)) return [];
    const dirty = vscode.workspace.textDocuments.filter(({ isDirty, uri }) => isDirty && uri.scheme === "file");
    const unsaved = new Map(dirty.map((document) => [pathOf(document.uri), document.getText()]));
    try {
      return (await this.checker.check({ entry, unsaved })).map(toProblem);
    } catch (error) {
      return [{ severity: "warning", message: `This kernel could not be checked: ${messageOf(error)}` }];
    }
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.entries.clear();
    this.checker.dispose();
  }
}

function toProblem({ severity, message, position, length }: Diagnostic): Problem {
  return {
    severity,
    message,
    length,
    place: position && { path: position.file, line: position.line, column: position.column },
  };
}
