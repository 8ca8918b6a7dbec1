import ts from "typescript";
import { ITERATOR_KEY } from "../../../formats/object-layout";

/** Questions that the syntax tree alone answers. */

export type FunctionNode = ts.FunctionLikeDeclaration;

export function hasModifier(node: ts.Declaration, flags: ts.ModifierFlags): boolean {
  return (ts.getCombinedModifierFlags(node) & flags) !== 0;
}

export function isStatic(member: ts.Declaration): boolean {
  return ts.isClassStaticBlockDeclaration(member) || hasModifier(member, ts.ModifierFlags.Static);
}

/** Declared here and defined in assembly. */
export function isAmbient(node: ts.Node): boolean {
  const declared = (each: ts.Node): boolean => hasModifier(each as ts.Declaration, ts.ModifierFlags.Ambient);
  return node.getSourceFile().isDeclarationFile || ts.findAncestor(node, declared) !== undefined;
}

export function isFunctionWithBody(node: ts.Node): node is FunctionNode {
  return ts.isFunctionLike(node) && "body" in node && node.body !== undefined;
}

function isAtModuleLevel(node: ts.Node): boolean {
  return ts.isSourceFile(node.parent) || ts.isModuleBlock(node.parent);
}

/** Whether evaluating the function's text makes a new function object, which may capture variables. */
export function isClosure(node: ts.Node): node is FunctionNode {
  if (!isFunctionWithBody(node)) return false;
  return ts.isFunctionDeclaration(node) ? !isAtModuleLevel(node) : !ts.isClassLike(node.parent);
}

/** The parameters that take arguments: all but `this`. */
export function parametersOf(node: ts.SignatureDeclaration): readonly ts.ParameterDeclaration[] {
  return thisParameterOf(node) ? node.parameters.slice(1) : node.parameters;
}

export function thisParameterOf(node: ts.SignatureDeclaration): ts.ParameterDeclaration | undefined {
  const first = node.parameters.at(0);
  return first && ts.isIdentifier(first.name) && first.name.text === "this" ? first : undefined;
}

export function constructorOf(node: ts.ClassDeclaration): ts.ConstructorDeclaration | undefined {
  return node.members.filter(ts.isConstructorDeclaration).find(({ body }) => body);
}

export function parameterPropertiesOf(node: ts.ClassDeclaration): ts.ParameterDeclaration[] {
  return constructorOf(node)?.parameters.filter((each) => ts.isParameterPropertyDeclaration(each, each.parent)) ?? [];
}

/** The fields that the class itself gives each instance. */
export function fieldsOf(node: ts.ClassDeclaration): ts.PropertyDeclaration[] {
  const elsewhere = ts.ModifierFlags.Static | ts.ModifierFlags.Abstract | ts.ModifierFlags.Ambient;
  return node.members.filter(ts.isPropertyDeclaration).filter((field) => !hasModifier(field, elsewhere));
}

/** Parentheses, assertions and the like: they produce no value of their own. */
export function isWrapper(node: ts.Node): node is ts.Expression & { readonly expression: ts.Expression } {
  return (
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isNonNullExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isExpressionWithTypeArguments(node)
  );
}

export function unwrap(node: ts.Expression): ts.Expression {
  return isWrapper(node) ? unwrap(node.expression) : node;
}

/** The expression with all the wrappers around it. */
export function wrapped(node: ts.Expression): ts.Expression {
  return isWrapper(node.parent) ? wrapped(node.parent) : node;
}

export function isAssignmentOperator(kind: ts.SyntaxKind): boolean {
  return kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
}

export function isIncrement(node: ts.Node): node is ts.PrefixUnaryExpression | ts.PostfixUnaryExpression {
  if (!ts.isPrefixUnaryExpression(node) && !ts.isPostfixUnaryExpression(node)) return false;
  return node.operator === ts.SyntaxKind.PlusPlusToken || node.operator === ts.SyntaxKind.MinusMinusToken;
}

export function isUndefined(node: ts.Expression): boolean {
  return ts.isIdentifier(node) && node.text === "undefined";
}

export function isNullOrUndefined(node: ts.Expression): boolean {
  return node.kind === ts.SyntaxKind.NullKeyword || isUndefined(node);
}

/** `parseInt` or `Number.isNaN`; empty for a callee that is more than a name or two. */
export function nameOfCallee({ expression }: ts.CallExpression): string {
  if (ts.isIdentifier(expression)) return expression.text;
  const isQualified = ts.isPropertyAccessExpression(expression) && ts.isIdentifier(expression.expression);
  return isQualified ? expression.getText() : "";
}

/** `charCodeAt` gives NaN outside the string. */
export function isCharacterCode(node: ts.Node): boolean {
  return (
    ts.isCallExpression(node) &&
    ts.isPropertyAccessExpression(node.expression) &&
    node.expression.name.text === "charCodeAt"
  );
}

/** The property that a name stands for, if its text says so. A private name differs from class to class. */
export function keyOf(name: ts.PropertyName): string | undefined {
  if (ts.isComputedPropertyName(name)) return keyOfExpression(name.expression);
  if (!ts.isPrivateIdentifier(name)) return name.text;
  const declares = (node: ts.Node): boolean =>
    ts.isClassLike(node) && node.members.some((member) => member.name?.getText() === name.text);
  return `${name.text}$${ts.findAncestor(name, declares)?.pos}`;
}

export function keyOfExpression(node: ts.Expression): string | undefined {
  if (ts.isStringLiteralLike(node)) return node.text;
  return ts.isPropertyAccessExpression(node) && node.getText() === "Symbol.iterator" ? ITERATOR_KEY : undefined;
}

/** The classes and namespaces around a declaration, outermost first. */
export function qualifiersOf(node: ts.Node): string[] {
  const container = ts.findAncestor(node.parent, (each) => ts.isClassLike(each) || ts.isModuleDeclaration(each));
  return container ? [...qualifiersOf(container), nameOf(container)] : [];
}

/** What a debugger calls a declaration. An unnamed function takes the name of what it is assigned to. */
export function nameOf(node: ts.Node): string {
  if (ts.isConstructorDeclaration(node)) return "constructor";
  if (ts.isExportAssignment(node)) return "default";
  const isInitializer = "initializer" in node.parent && node.parent.initializer === node;
  const name = ts.getNameOfDeclaration((isInitializer ? node.parent : node) as ts.Declaration);
  if (!name) return ts.isExpression(node) ? "<anonymous>" : "default";
  return ts.isStringLiteralLike(name) ? name.text : name.getText();
}

export function forEachDescendant(node: ts.Node, visit: (node: ts.Node) => void): void {
  ts.forEachChild(node, (child) => {
    visit(child);
    forEachDescendant(child, visit);
  });
}
