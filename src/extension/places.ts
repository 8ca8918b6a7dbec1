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

/** Selects the line, in a group of text editors rather than on top of one of our views. */
export async function showPlace(place: Place): Promise<void> {
  const document = await vscode.workspace.openTextDocument(uriOf(place.path));
  const line = document.lineAt(document.validatePosition(positionOf(place)));
  await vscode.window.showTextDocument(document, {
    viewColumn:
      vscode.window.visibleTextEditors.find((editor) => editor.viewColumn)?.viewColumn ?? vscode.ViewColumn.One,
    selection: line.range.with(line.range.start.translate(0, line.firstNonWhitespaceCharacterIndex)),
    preserveFocus: true,
  });
}
