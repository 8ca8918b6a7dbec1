/** What all providers need to know of the editor's documents. */
import * as vscode from "vscode";
import type { Found } from "./source-text";

export function rangeOf({ text, line, column }: Found): vscode.Range {
  return new vscode.Range(line, column, line, column + text.length);
}
