import * as vscode from "vscode";
import { isInside } from "../../formats/paths";
import { LIBRARY_FOLDER } from "../installation";
import { pathOf } from "../places";
import type { Projects } from "./projects";

/** Many languages have .inc files, so the manifest does not claim them. Only those of a kernel are taken for NASM. */
export function registerIncludeFiles(projects: Projects): vscode.Disposable[] {
  // Each is claimed once, so that the user can choose another language.
  const claimed = new Set<string>();
  const claim = (document: vscode.TextDocument): void => {
    const { uri, languageId } = document;
    if (!/\.inc$/i.test(uri.path) || languageId !== "plaintext" || claimed.has(uri.path)) return;
    if (!projects.of(uri) && !isInside(LIBRARY_FOLDER, pathOf(uri))) return;
    claimed.add(uri.path);
    void vscode.languages.setTextDocumentLanguage(document, "nasm");
  };
  const claimOpenFiles = (): void => vscode.workspace.textDocuments.forEach(claim);
  claimOpenFiles();
  return [
    vscode.workspace.onDidOpenTextDocument(claim),
    // A change of language closes a document too, but leaves it in the editor.
    vscode.workspace.onDidCloseTextDocument(({ uri, isClosed }) => isClosed && claimed.delete(uri.path)),
    projects.onDidChange(claimOpenFiles),
  ];
}
