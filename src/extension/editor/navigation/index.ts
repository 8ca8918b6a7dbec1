/** The outline of assembly, and definitions and references between it and the rest of a kernel. */
import * as vscode from "vscode";
import { pathKey } from "../../../formats/paths";
import { projectOf } from "../../../host/discovery";
import { filesUnder, readSource } from "../../../host/project-files";
import { pathOf } from "../../places";
import type { Projects } from "../../project/projects";
import { rangeOf } from "../documents";
import { ASSEMBLY_LANGUAGES, LANGUAGES } from "../languages";
import type { DefinitionKind, OutlineEntry } from "./assembly-names";
import type { Mention } from "./linked-names";
import { type Cursor, Navigator, readAssemblyFile } from "./navigator";

const SYMBOL_KINDS: Record<DefinitionKind, vscode.SymbolKind> = {
  label: vscode.SymbolKind.Function,
  "local label": vscode.SymbolKind.Key,
  data: vscode.SymbolKind.Variable,
  constant: vscode.SymbolKind.Constant,
  macro: vscode.SymbolKind.Operator,
  struc: vscode.SymbolKind.Struct,
  field: vscode.SymbolKind.Field,
};

/** The providers exist only for the projects' folders, as even one without answers adds to the editor's menus. */
export function registerNavigation(projects: Projects): vscode.Disposable {
  let providers: vscode.Disposable | undefined;
  let registeredFor = "";
  const update = (): void => {
    const folders = projects.all.map(({ folder }) => folder);
    if (folders.join("\n") === registeredFor) return;
    registeredFor = folders.join("\n");
    providers?.dispose();
    providers = folders.length > 0 ? registerProviders(projects, folders) : undefined;
  };
  update();
  return vscode.Disposable.from(projects.onDidChange(update), { dispose: () => providers?.dispose() });
}

function registerProviders(projects: Projects, folders: readonly string[]): vscode.Disposable {
  const patterns = folders.map((folder) => new vscode.RelativePattern(vscode.Uri.file(folder), "**"));
  const selector = (languages: readonly string[]): vscode.DocumentSelector =>
    patterns.flatMap((pattern) => languages.map((language) => ({ language, pattern })));

  function ask(
    document: vscode.TextDocument,
    { line, character: column }: vscode.Position,
    question: (navigator: Navigator, cursor: Cursor) => Mention[],
  ): vscode.Location[] {
    const navigator = navigatorFor(projects, document);
    const mentions = navigator ? question(navigator, { path: pathOf(document.uri), line, column }) : [];
    return mentions.map((mention) => new vscode.Location(vscode.Uri.file(mention.path), rangeOf(mention)));
  }

  return vscode.Disposable.from(
    vscode.languages.registerDocumentSymbolProvider(selector(ASSEMBLY_LANGUAGES), {
      provideDocumentSymbols: (document) =>
        readAssemblyFile(pathOf(document.uri), document.getText()).outline.map((entry) => symbolOf(entry, document)),
    }),
    vscode.languages.registerDefinitionProvider(selector(LANGUAGES), {
      provideDefinition: (document, position) =>
        ask(document, position, (navigator, cursor) => navigator.definitionsAt(cursor)),
    }),
    vscode.languages.registerReferenceProvider(selector(LANGUAGES), {
      provideReferences: (document, position, { includeDeclaration }) =>
        ask(document, position, (navigator, cursor) =>
          navigator.referencesAt(cursor).filter(({ role }) => includeDeclaration || role === "use"),
        ),
    }),
  );
}

function navigatorFor(projects: Projects, document: vscode.TextDocument): Navigator | undefined {
  const project = projects.of(document.uri);
  if (!project) return undefined;
  const open = vscode.workspace.textDocuments.filter(({ uri }) => uri.scheme === "file");
  const documents = new Map(open.map((other) => [pathKey(pathOf(other.uri)), other]));
  return new Navigator({
    paths: filesUnder(project.folder).filter((path) => projectOf(projects.all, path)?.folder === project.folder),
    textOf: (path) => documents.get(pathKey(path))?.getText() ?? readSource(path),
  });
}

function symbolOf(entry: OutlineEntry, document: vscode.TextDocument): vscode.DocumentSymbol {
  const children = entry.children.map((child) => symbolOf(child, document));
  const lines = new vscode.Range(new vscode.Position(entry.line, 0), document.lineAt(entry.lastLine).range.end);
  const symbol = new vscode.DocumentSymbol(entry.text, entry.kind, SYMBOL_KINDS[entry.kind], lines, rangeOf(entry));
  return Object.assign(symbol, { children });
}
