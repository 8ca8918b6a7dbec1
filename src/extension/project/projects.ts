import { dirname, resolve } from "../../formats/paths";
import * as vscode from "vscode";
import { nodeHost } from "../../host/node-host";
import { setContext } from "../commands";
import { pathOf } from "../places";
import { findProjects, projectOf, type Project } from "../../host/discovery";

/** Lets a checkout or a build finish before the folders are searched again. */
const RESCAN_DELAY_MS = 1000;

/** The StuBS projects in the workspace. */
export class Projects implements vscode.Disposable {
  all: readonly Project[] = [];

  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;

  private readonly subscriptions: vscode.Disposable[];
  private timer?: NodeJS.Timeout;

  constructor() {
    const landmarks = vscode.workspace.createFileSystemWatcher("**/{main.ts,Makefile,stage-*.ts}", false, true);
    this.subscriptions = [
      landmarks,
      landmarks.onDidCreate(() => this.scanSoon()),
      landmarks.onDidDelete(() => this.scanSoon()),
      vscode.workspace.onDidChangeWorkspaceFolders(() => this.scanSoon()),
      vscode.workspace.onDidChangeConfiguration((event) => event.affectsConfiguration("launch") && this.scanSoon()),
      // The first import of "stubs" makes a folder a project.
      vscode.workspace.onDidSaveTextDocument((document) => {
        if (!this.of(document.uri) && /["']stubs["']/.test(document.getText())) this.scanSoon();
      }),
    ];
    this.scan();
  }

  get withMakefile(): Project[] {
    return this.all.filter((project) => project.kind === "native" && project.hasMakefile);
  }

  /** Until then VS Code does not offer the debugger, so that F5 in other projects is left to other extensions. */
  async enableDebugger(): Promise<void> {
    await setContext("hasDebugger", true);
  }

  of(uri: vscode.Uri): Project | undefined {
    return uri.scheme === "file" ? projectOf(this.all, pathOf(uri)) : undefined;
  }

  scan(): void {
    const folders = vscode.workspace.workspaceFolders ?? [];
    const projects = folders.flatMap((folder) => [...configuredProjects(folder), ...findProjects(pathOf(folder.uri))]);
    this.all = [
      ...new Map(projects.map((project) => ["entry" in project ? project.entry : project.folder, project])).values(),
    ];
    setContext("inProject", this.all.length > 0);
    const isConfigured = folders.some((folder) => launchConfigurations(folder).some(({ type }) => type === "stubs"));
    if (this.all.length > 0 || isConfigured) void this.enableDebugger();
    // Otherwise F5 would first ask which debugger is meant.
    setContext(
      "startsWithoutConfiguration",
      this.all.length > 0 && folders.every((folder) => launchConfigurations(folder).length === 0),
    );
    this.changed.fire();
  }

  private scanSoon(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.scan(), RESCAN_DELAY_MS);
  }

  dispose(): void {
    clearTimeout(this.timer);
    vscode.Disposable.from(this.changed, ...this.subscriptions).dispose();
  }
}

export function launchConfigurations(folder?: vscode.WorkspaceFolder): vscode.DebugConfiguration[] {
  const configurations = vscode.workspace.getConfiguration("launch", folder).get<unknown>("configurations");
  return Array.isArray(configurations) ? configurations.filter((entry) => entry && typeof entry === "object") : [];
}

/** The TypeScript kernels that launch.json names, whatever their entry files are called. */
function configuredProjects(folder: vscode.WorkspaceFolder): Project[] {
  const root = pathOf(folder.uri);
  return launchConfigurations(folder)
    .filter(({ type, program }) => type === "stubs" && typeof program === "string" && program.endsWith(".ts"))
    .map(({ program }) =>
      resolve(
        root,
        program.replace("${workspaceFolder}", () => root),
      ),
    )
    .filter((entry) => nodeHost.stat(entry))
    .map((entry) => ({ kind: "typescript", folder: dirname(entry), entry }));
}
