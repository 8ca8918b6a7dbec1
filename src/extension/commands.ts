import * as vscode from "vscode";
import { plainText } from "./plain-text";

/** Registers `stubs.<name>`. A failure is shown as its message alone. */
export function command<Arguments extends unknown[]>(
  name: string,
  run: (...args: Arguments) => unknown,
): vscode.Disposable {
  return vscode.commands.registerCommand(`stubs.${name}`, async (...args: Arguments) => {
    try {
      await run(...args);
    } catch (error) {
      showFailure(error);
    }
  });
}

/** Says nothing if the user has backed out. */
export function showFailure(error: unknown): undefined {
  if (!(error instanceof vscode.CancellationError)) void vscode.window.showErrorMessage(plainText(messageOf(error)));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Sets `stubs.<name>` for the manifest's `when` clauses. */
export function setContext(name: string, value: boolean): Thenable<unknown> {
  return vscode.commands.executeCommand("setContext", `stubs.${name}`, value);
}
