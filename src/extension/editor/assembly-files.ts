import * as vscode from "vscode";
import { isInside } from "../../formats/paths";
import { LIBRARY_FOLDER } from "../installation";
import { pathOf } from "../places";
import type { Projects } from "../project/projects";
import { languageToClaim } from "./languages";

/**
 * Many languages have .inc and .s files, so the manifest does not claim them. Only those of a kernel get an assembly
 * language, without which VS Code allows no breakpoint in them.
 */
export function registerAssemblyFiles(projects: Projects): vscode.Disposable[] {
  // Each is claimed once, so that the user can choose another language.
  const claimed = new Set<string>();
  const claim = (document: vscode.TextDocument): void => {
    const { uri, languageId } = document;
    if (uri.scheme !== "file" || claimed.has(uri.path)) return;
    if (!projects.of(uri) && !isInside(LIBRARY_FOLDER, pathOf(uri))) return;
    const associations = vscode.workspace.getConfiguration("files", uri).get<object>("associations") ?? {};
    if (languageId !== "plaintext" && Object.values(associations).includes(languageId)) return;
    const language = languageToClaim(uri.path, languageId, () => document.getText());
    if (!language) return;
    claimed.add(uri.path);
    void vscode.languages.setTextDocumentLanguage(document, language);
  };
  const claimOpenFiles = (): void => vscode.workspace.textDocuments.forEach(claim);
  claimOpenFiles();
  return [
    vscode.workspace.onDidOpenTextDocument(claim),
    // A new file with an unusual ending can be recognised only once it has some text.
    vscode.workspace.onDidSaveTextDocument(claim),
    // A change of language closes a document too, but leaves it in the editor.
    vscode.workspace.onDidCloseTextDocument(({ uri, isClosed }) => isClosed && claimed.delete(uri.path)),
    projects.onDidChange(claimOpenFiles),
  ];
}
