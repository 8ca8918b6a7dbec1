import ts from "typescript";
import { cached } from "./cache";
import { type Entities, isVar, rootDeclarationOf, scopeOf, thisContainerOf } from "./entities";
import { isCompared, isTestedForUndefined } from "./expectations";
import { isAssignmentOperator, isClosure, isIncrement, isStatic, wrapped } from "./syntax";

/** A local is known by the identifier that declares it; `this` by the node that `ownerOf` gives for its function. */
export type VariableKey = ts.Node;

export interface VariableFacts {
  isUsed: boolean;
  isAssigned: boolean;
  /** As in `f(i, i++)`: a value read earlier in the expression must be a copy. */
  isAssignedWithinExpression: boolean;
  isCaptured: boolean;
  /** A closure that captures it may be made before it has its value. */
  isCapturedEarly: boolean;
  isTestedForUndefined: boolean;
  isCompared: boolean;
}

/** How each variable is used. Files are analysed on first need. */
export class Variables {
  private readonly analysed = new Set<ts.SourceFile>();
  private readonly facts = new Map<VariableKey, VariableFacts>();
  private readonly captures = new Map<ts.Node, Set<VariableKey>>();
  private readonly byScope = new Map<ts.Node, Set<ts.Identifier>>();
  private readonly usedImports = new Set<ts.Node>();

  constructor(private readonly entities: Entities) {}

  factsOf(key: VariableKey): VariableFacts {
    this.analyse(key.getSourceFile());
    return cached(this.facts, key, () => ({
      isUsed: false,
      isAssigned: false,
      isAssignedWithinExpression: false,
      isCaptured: false,
      isCapturedEarly: false,
      isTestedForUndefined: false,
      isCompared: false,
    }));
  }

  /** Whether the variable lives on the heap. Closures copy any other. */
  needsCell(key: VariableKey): boolean {
    const { isCaptured, isAssigned, isCapturedEarly } = this.factsOf(key);
    return isCaptured && (isAssigned || isCapturedEarly);
  }

  capturesOf(closure: ts.Node): VariableKey[] {
    this.analyse(closure.getSourceFile());
    return [...(this.captures.get(closure) ?? [])];
  }

  localsOf(scope: ts.Node): ts.Identifier[] {
    this.analyse(scope.getSourceFile());
    return [...(this.byScope.get(scope) ?? [])];
  }

  /** As with tsc, an import that supplies only types does not run its module. */
  isImportUsed(node: ts.ImportDeclaration): boolean {
    this.analyse(node.getSourceFile());
    return !node.importClause || this.usedImports.has(node);
  }

  private analyse(file: ts.SourceFile): void {
    if (this.analysed.has(file)) return;
    this.analysed.add(file);
    const visit = (node: ts.Node): void => {
      if (ts.isIdentifier(node)) this.visitName(node);
      else if (node.kind === ts.SyntaxKind.ThisKeyword || node.kind === ts.SyntaxKind.SuperKeyword)
        this.visitThis(node);
      else if (ts.isExportSpecifier(node)) this.noteImport(this.entities.symbolOfExport(node));
      else if (!isTypeOnly(node)) ts.forEachChild(node, visit);
    };
    visit(file);
  }

  private visitName(node: ts.Identifier): void {
    if (!namesVariable(node)) return;
    const symbol = this.entities.symbolOfName(node);
    if (this.noteImport(symbol)) return;
    const entity = this.entities.ofSymbol(symbol);
    const name =
      entity?.kind === "local" ? entity.name : entity?.kind === "global" ? entity.declaration.name : undefined;
    if (!name || !ts.isIdentifier(name) || name.getSourceFile() !== node.getSourceFile()) return;

    const facts = this.factsOf(name);
    if (node !== name) facts.isUsed = true;
    if (isTestedForUndefined(node)) facts.isTestedForUndefined = true;
    if (isCompared(node)) facts.isCompared = true;
    if (entity?.kind !== "local") return;
    cached(this.byScope, scopeOf(name), () => new Set()).add(name);
    const assignment = assignmentTo(node);
    if (assignment || isVar(rootDeclarationOf(name))) facts.isAssigned = true;
    if (assignment && !isWholeStatement(assignment, node)) facts.isAssignedWithinExpression = true;
    const closure = name === node ? undefined : this.capture(name, ownerOfVariable(name), node);
    if (closure && !isInitialisedBefore(name, closure)) facts.isCapturedEarly = true;
  }

  private visitThis(node: ts.Node): void {
    const container = thisContainerOf(node);
    if (ts.isClassElement(container) && isStatic(container)) return;
    const owner = thisKeyOf(node);
    this.capture(owner, owner, node);
  }

  /** Has each closure between the use and the owner capture the variable. Returns the outermost. */
  private capture(key: VariableKey, owner: ts.Node, use: ts.Node): ts.Node | undefined {
    let outermost: ts.Node | undefined;
    for (let user = ownerOf(use); user !== owner && isClosure(user); user = ownerOf(user)) {
      cached(this.captures, user, () => new Set()).add(key);
      this.factsOf(key).isCaptured = true;
      outermost = user;
    }
    return outermost;
  }

  private noteImport(symbol: ts.Symbol | undefined): boolean {
    const declaration = ts.findAncestor(symbol?.declarations?.[0], ts.isImportDeclaration);
    if (declaration) this.usedImports.add(declaration);
    return declaration !== undefined;
  }
}

/** The function in whose frame the node runs. A class stands for its constructor, with the field initialisers. */
export function ownerOf(node: ts.Node): ts.Node {
  const { parent } = node;
  if (ts.isSourceFile(parent)) return parent;
  if (ts.isComputedPropertyName(node)) return ownerOf(parent);
  if (ts.isConstructorDeclaration(parent) || (ts.isPropertyDeclaration(parent) && !isStatic(parent)))
    return parent.parent;
  return ts.isFunctionLike(parent) ? parent : ownerOf(parent);
}

export function thisKeyOf(node: ts.Node): VariableKey {
  const container = thisContainerOf(node);
  return ts.isConstructorDeclaration(container) || ts.isPropertyDeclaration(container) ? container.parent : container;
}

function ownerOfVariable(name: ts.Identifier): ts.Node {
  return ownerOf(ts.isFunctionDeclaration(name.parent) ? name.parent : name);
}

function isInitialisedBefore(name: ts.Identifier, closure: ts.Node): boolean {
  const root = rootDeclarationOf(name);
  if (ts.isFunctionExpression(root)) return true;
  // Function declarations are hoisted to the start of their block.
  if (ts.isFunctionDeclaration(closure) && closure.parent === scopeOf(name)) return false;
  return ts.isFunctionDeclaration(root) || (root.end <= closure.pos && !ts.isCaseBlock(scopeOf(name)));
}

function isTypeOnly(node: ts.Node): boolean {
  if (ts.isHeritageClause(node)) return node.token === ts.SyntaxKind.ImplementsKeyword;
  if (ts.isTypeNode(node)) return !ts.isExpressionWithTypeArguments(node);
  return ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node) || ts.isImportDeclaration(node);
}

/** False for the names of properties, labels and types. */
function namesVariable(node: ts.Identifier): boolean {
  const { parent } = node;
  if (ts.isBindingElement(parent)) return parent.propertyName !== node;
  if (ts.isParameter(parent)) return node.text !== "this";
  if (!("name" in parent) || parent.name !== node) return !("label" in parent);
  return (
    ts.isVariableDeclaration(parent) ||
    ts.isShorthandPropertyAssignment(parent) ||
    ts.isFunctionDeclaration(parent) ||
    ts.isFunctionExpression(parent)
  );
}

/** The assignment, increment or loop that writes to the expression, perhaps through a pattern. */
function assignmentTo(node: ts.Expression): ts.Node | undefined {
  const outer = wrapped(node);
  const { parent } = outer;
  if (ts.isBinaryExpression(parent)) {
    return parent.left === outer && isAssignmentOperator(parent.operatorToken.kind) ? parent : undefined;
  }
  if (ts.isForOfStatement(parent) || ts.isForInStatement(parent))
    return parent.initializer === outer ? parent : undefined;
  if (ts.isArrayLiteralExpression(parent) || ts.isSpreadElement(parent)) return assignmentTo(parent);
  if (ts.isObjectLiteralExpression(parent.parent ?? parent)) return assignmentTo(parent.parent as ts.Expression);
  return isIncrement(parent) ? parent : undefined;
}

function isWholeStatement(assignment: ts.Node, target: ts.Node): boolean {
  return (
    target.parent === assignment &&
    (ts.isExpressionStatement(assignment.parent) || ts.isForStatement(assignment.parent))
  );
}
