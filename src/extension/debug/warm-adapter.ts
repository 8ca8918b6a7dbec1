import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import * as vscode from "vscode";
import { CLI, RUN_AS_NODE } from "../installation";
import type { Projects } from "../project/projects";

export type AdapterChild = ChildProcessWithoutNullStreams;

/**
 * Starts the adapter's process when a StuBS project opens, and keeps it from one session to the next. It holds the compiler, the
 * decoder and translated code, and ends when its input does, so also with the window.
 */
export class WarmAdapter implements vscode.Disposable {
  private idle: AdapterChild | undefined;
  private hasStarted = false;
  private readonly projectChanges: vscode.Disposable;

  constructor(private readonly projects: Projects) {
    this.projectChanges = projects.onDidChange(() => this.followProjects());
    this.followProjects();
  }

  take(): AdapterChild {
    const { idle } = this;
    this.idle = undefined;
    this.hasStarted = true;
    return idle?.pid !== undefined && idle.exitCode === null && idle.signalCode === null ? idle : startAdapter();
  }

  /** For a process that has answered `disconnect`. */
  giveBack(child: AdapterChild): void {
    if (this.idle || this.projects.all.length === 0) child.kill();
    else this.idle = child;
  }

  dispose(): void {
    this.projectChanges.dispose();
    this.endIdle();
  }

  private followProjects(): void {
    if (this.projects.all.length === 0) return this.endIdle();
    if (!this.hasStarted && vscode.workspace.isTrusted) this.idle ??= startAdapter();
  }

  private endIdle(): void {
    this.idle?.kill();
    this.idle = undefined;
  }
}

function startAdapter(): AdapterChild {
  const child = spawn(process.execPath, [CLI, "dap", "--reusable"], {
    env: { ...process.env, ...RUN_AS_NODE },
    windowsHide: true,
  });
  // A session reports it if its process fails, and an idle one is simply replaced.
  child.stdin.on("error", () => {});
  child.on("error", () => {});
  return child;
}
