/** Decides which modules' top-level code runs, and in which order. */
import ts from "typescript";
import type { Program } from "../model/program";

type ModuleLink = ts.ImportDeclaration | ts.ExportDeclaration;

/**
 * A module runs after those that it imports, as in Node. Of the library, only the modules run that the program imports
 * a name from, as some of them set up hardware.
 */
export function modulesInOrder(program: Program): ts.SourceFile[] {
  const { sources, variables } = program;
  const seen = new Set<ts.SourceFile>();
  const order: ts.SourceFile[] = [];
  // Looking only at the syntax spares analysing all of the library.
  const isUsed = (node: ts.ImportDeclaration): boolean =>
    sources.originOf(node) === "user" ? variables.isImportUsed(node) : !node.importClause?.isTypeOnly;
  const runsModule = (node: ts.Statement): node is ModuleLink =>
    ts.isImportDeclaration(node) ? isUsed(node) : ts.isExportDeclaration(node) && !node.isTypeOnly;
  const visit = (file: ts.SourceFile): void => {
    if (seen.has(file) || file.isDeclarationFile) return;
    seen.add(file);
    for (const link of file.statements.filter(runsModule)) modulesBehind(program, link).forEach(visit);
    order.push(file);
  };
  visit(sources.runtime);
  visit(sources.entry);
  return order;
}

function modulesBehind({ sources, checker }: Program, link: ModuleLink): ts.SourceFile[] {
  const module = link.moduleSpecifier && checker.getSymbolAtLocation(link.moduleSpecifier)?.valueDeclaration;
  if (!module || !ts.isSourceFile(module)) return [];
  const names = ts.isImportDeclaration(link) ? link.importClause?.namedBindings : link.exportClause;
  if (module !== sources.library || !names || !("elements" in names)) return [module];
  return names.elements.flatMap(({ name, isTypeOnly }) => {
    const alias = isTypeOnly ? undefined : checker.getSymbolAtLocation(name);
    return (alias && checker.getAliasedSymbol(alias).valueDeclaration?.getSourceFile()) ?? [];
  });
}
