/** Puts `stubs` on the PATH of the integrated terminal in StuBS projects. It runs on the Node inside VS Code. */
import { mkdirSync, writeFileSync } from "node:fs";
import * as vscode from "vscode";
import { join, toNative } from "../../formats/paths";
import { readSource } from "../../host/project-files";
import { messageOf } from "../commands";
import { CLI } from "../installation";
import { pathOf } from "../places";
import { plainText } from "../plain-text";
import type { Projects } from "../project/projects";
import { launcherScripts } from "./launcher-scripts";

export function registerTerminalCommand(context: vscode.ExtensionContext, projects: Projects): vscode.Disposable {
  const folder = join(pathOf(context.globalStorageUri), "bin");
  const variables = context.environmentVariableCollection;
  let isOnPath: boolean | undefined;

  function update(): void {
    if (isOnPath === projects.all.length > 0) return;
    isOnPath = projects.all.length > 0;
    if (!isOnPath) return variables.clear();
    try {
      writeLaunchers(folder);
    } catch (error) {
      const text = `The terminal will lack the stubs command, as it could not be written: ${messageOf(error)}`;
      return void vscode.window.showWarningMessage(plainText(text));
    }
    variables.description = "Adds the stubs command.";
    // A login shell may set the PATH anew, so it is changed again once the shell has started.
    variables.prepend("PATH", toNative(folder) + (process.platform === "win32" ? ";" : ":"), {
      applyAtProcessCreation: true,
      applyAtShellIntegration: true,
    });
  }

  update();
  return projects.onDidChange(update);
}

/** They name VS Code's and the extension's folders, which change with every update. */
function writeLaunchers(folder: string): void {
  mkdirSync(toNative(folder), { recursive: true });
  for (const [name, text] of Object.entries(launcherScripts(process.execPath, toNative(CLI), process.platform))) {
    const path = join(folder, name);
    if (readSource(path) !== text) writeFileSync(toNative(path), text, { mode: 0o755 });
  }
}
