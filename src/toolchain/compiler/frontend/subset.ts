import ts from "typescript";
import { integerOfLiteral } from "../model/constants";
import { fractionOfLiteral, goesWithRandom } from "../model/random-formulas";
import { hasModifier } from "../model/syntax";
import { NO_ASYNC, NO_BIGINT, NO_GENERATORS, NO_REGEXP, NO_SYMBOL } from "./advice";
import { adviceOnLiteral } from "./fraction-advice";
import { Refusal } from "./refusal";

/** The type checker and the compiler recurse as deeply as the syntax tree goes. */
export const MAX_NESTING = 400;
/** A chain of `else if` nests in the tree, though not to the eye, and takes less stack than expressions do. */
const ELSE_IF_WEIGHT = 1 / 2;

const NO_COMMONJS = "CommonJS modules are not supported. Write import … from and export.";

const REFUSED: Partial<Record<ts.SyntaxKind, string>> = {
  [ts.SyntaxKind.AnyKeyword]: "The type any is not supported. Name the type, or write unknown and narrow it.",
  [ts.SyntaxKind.AsyncKeyword]: NO_ASYNC,
  [ts.SyntaxKind.AwaitExpression]: NO_ASYNC,
  [ts.SyntaxKind.AwaitKeyword]: NO_ASYNC,
  [ts.SyntaxKind.BigIntKeyword]: NO_BIGINT,
  [ts.SyntaxKind.BigIntLiteral]: NO_BIGINT,
  [ts.SyntaxKind.SymbolKeyword]: NO_SYMBOL,
  [ts.SyntaxKind.RegularExpressionLiteral]: NO_REGEXP,
  [ts.SyntaxKind.Decorator]: "Decorators are not supported. Call the function yourself.",
  [ts.SyntaxKind.AccessorKeyword]: "Auto-accessors are not supported. Write a plain field, or get and set.",
  [ts.SyntaxKind.ClassExpression]: "Class expressions are not supported. Declare the class by name.",
  [ts.SyntaxKind.TaggedTemplateExpression]: "Tagged templates are not supported. Call the function with arguments.",
  [ts.SyntaxKind.MetaProperty]: "new.target and import.meta are not supported. Pass what you need as an argument.",
  [ts.SyntaxKind.ExternalModuleReference]: NO_COMMONJS,
};

/** Finds what is outside the supported subset by its syntax alone. */
export function findRefusals(file: ts.SourceFile): Refusal[] {
  const refusals: Refusal[] = [];
  const visit = (node: ts.Node, depth: number): void => {
    const message =
      depth > MAX_NESTING
        ? `This code is nested more than ${MAX_NESTING} levels deep. Split it into variables or functions.`
        : (REFUSED[node.kind] ?? objectionTo(node));
    if (message) refusals.push(new Refusal(node, message));
    else ts.forEachChild(node, (child) => visit(child, depth + (isElseIf(child) ? ELSE_IF_WEIGHT : 1)));
  };
  visit(file, 0);
  return refusals;
}

function isElseIf(node: ts.Node): boolean {
  return ts.isIfStatement(node) && ts.isIfStatement(node.parent) && node.parent.elseStatement === node;
}

function objectionTo(node: ts.Node): string | undefined {
  if (ts.isNumericLiteral(node)) return objectionToNumber(node);
  if ("asteriskToken" in node && node.asteriskToken) return NO_GENERATORS;
  if (ts.isExportAssignment(node) && node.isExportEquals) return NO_COMMONJS;
  if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) {
    return "import() is not supported. A module can only be loaded by import … from, which runs it before this file.";
  }
  if (ts.isVariableDeclarationList(node) && node.flags & ts.NodeFlags.Using) {
    return "using is not supported. Write try … finally.";
  }
  if (ts.isClassDeclaration(node) && hasModifier(node, ts.ModifierFlags.Ambient)) {
    return "A class cannot be bound to assembly. Write the class, and have its methods call declared functions.";
  }
  return undefined;
}

function objectionToNumber(literal: ts.NumericLiteral): string | undefined {
  if (integerOfLiteral(literal) !== undefined) return undefined;
  if (fractionOfLiteral(literal) && goesWithRandom(literal)) return undefined;
  return Math.abs(Number(literal.text)) < 2 ** 53
    ? `${literal.getText()} is not an integer. ${adviceOnLiteral(literal)}`
    : `${literal.getText()} does not fit in the 64 bits of a number.`;
}
