import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import * as vscode from "vscode";
import { CLI, RUN_AS_NODE } from "../installation";
import type { Projects } from "../project/projects";

export type AdapterChild = ChildProcessWithoutNullStreams;

/**
 * Keeps the adapter's process from one session to the next, while a StuBS project is open. It holds the compiler, the
 * decoder and translated code, and ends when its input does, so also with the window.
 */
export class WarmAdapter implements vscode.Disposable {
  private idle: AdapterChild | undefined;
  private readonly projectChanges: vscode.Disposable;

  constructor(private readonly projects: Projects) {
    this.projectChanges = projects.onDidChange(() => projects.all.length === 0 && this.endIdle());
  }

  take(): AdapterChild {
    const { idle } = this;
    this.idle = undefined;
    if (idle && idle.exitCode === null && idle.signalCode === null) return idle;
    const child = spawn(process.execPath, [CLI, "dap", "--reusable"], {
      env: { ...process.env, ...RUN_AS_NODE },
      windowsHide: true,
    });
    // Writing fails only when the process has ended, and its session reports that.
    child.stdin.on("error", () => {});
    child.on("error", () => {});
    return child;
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

  private endIdle(): void {
    this.idle?.kill();
    this.idle = undefined;
  }
}
