/** Between the adapter's places, which count from 1, and the editor's. */
import { isInside, normalize, relative } from "../formats/paths";
import * as vscode from "vscode";
import type { Place } from "../adapter/protocol";
import { nodeHost } from "../host/node-host";

/** The path in the form that `FileHost` uses. */
export function pathOf(uri: vscode.Uri): string {
  return normalize(uri.fsPath);
}

/** The toolchain resolves links, but the editor knows a file by its path through the workspace folder. */
function uriOf(path: string): vscode.Uri {
  for (const { uri } of vscode.workspace.workspaceFolders ?? []) {
    const real = nodeHost.realPath(pathOf(uri));
    if (isInside(real, path)) return vscode.Uri.joinPath(uri, relative(real, path));
  }
  return vscode.Uri.file(path);
}

function positionOf({ line, column }: Place): vscode.Position {
  return new vscode.Position(Math.max(line - 1, 0), Math.max(column - 1, 0));
}

export function locationOf(place: Place): vscode.Location {
  return new vscode.Location(uriOf(place.path), positionOf(place));
}

/** The editor group in which the user reads code, rather than one with our views. */
export function codeColumn(): vscode.ViewColumn {
  const editor = vscode.window.visibleTextEditors.find(
    ({ viewColumn, document }) => viewColumn && document.uri.scheme === "file",
  );
  return editor?.viewColumn ?? vscode.ViewColumn.One;
}

/** Selects the line, or with `takesFocus` puts the cursor there. */
export async function showPlace(place: Place, { takesFocus = false } = {}): Promise<void> {
  const document = await vscode.workspace.openTextDocument(uriOf(place.path));
  const line = document.lineAt(document.validatePosition(positionOf(place)));
  const start = line.range.start.translate(0, line.firstNonWhitespaceCharacterIndex);
  const cursor = positionOf(place).isAfter(start) ? document.validatePosition(positionOf(place)) : start;
  await vscode.window.showTextDocument(document, {
    viewColumn: codeColumn(),
    // With the focus on a selected line, the next key would replace it.
    selection: takesFocus ? new vscode.Range(cursor, cursor) : line.range.with(start),
    preserveFocus: !takesFocus,
  });
}
