/** How the program shows that it expects undefined or NaN where the types do not. */
import ts from "typescript";
import { isNullOrUndefined, nameOfCallee, unwrap, wrapped } from "./syntax";

const ORDERINGS = [
  ts.SyntaxKind.LessThanToken,
  ts.SyntaxKind.LessThanEqualsToken,
  ts.SyntaxKind.GreaterThanToken,
  ts.SyntaxKind.GreaterThanEqualsToken,
];

/** Whether the expression is one side of `<` or its kin. */
export function isCompared(node: ts.Expression): boolean {
  const { parent } = wrapped(node);
  return ts.isBinaryExpression(parent) && ORDERINGS.includes(parent.operatorToken.kind);
}

/** Whether the program itself deals with the expression being undefined or NaN. */
export function isTestedForUndefined(node: ts.Expression): boolean {
  const outer = wrapped(node);
  const { parent } = outer;
  if (ts.isOptionalChain(parent))
    return parent.expression === outer && "questionDotToken" in parent && !!parent.questionDotToken;
  if (ts.isConditionalExpression(parent) || ts.isForStatement(parent)) return parent.condition === outer;
  if (ts.isCallExpression(parent)) return /^(Number\.)?is(NaN|Finite|Integer|SafeInteger)$/.test(nameOfCallee(parent));
  if (ts.isPrefixUnaryExpression(parent)) return parent.operator === ts.SyntaxKind.ExclamationToken;
  if (!ts.isBinaryExpression(parent)) {
    return (
      ts.isIfStatement(parent) ||
      ts.isWhileStatement(parent) ||
      ts.isDoStatement(parent) ||
      ts.isSwitchStatement(parent) ||
      ts.isTypeOfExpression(parent)
    );
  }
  switch (parent.operatorToken.kind) {
    case ts.SyntaxKind.EqualsEqualsEqualsToken:
    case ts.SyntaxKind.ExclamationEqualsEqualsToken:
    case ts.SyntaxKind.EqualsEqualsToken:
    case ts.SyntaxKind.ExclamationEqualsToken:
      return true;
    case ts.SyntaxKind.QuestionQuestionToken:
    case ts.SyntaxKind.BarBarToken:
    case ts.SyntaxKind.AmpersandAmpersandToken:
      return parent.left === outer || isTestedForUndefined(parent);
    case ts.SyntaxKind.QuestionQuestionEqualsToken:
    case ts.SyntaxKind.BarBarEqualsToken:
    case ts.SyntaxKind.AmpersandAmpersandEqualsToken:
      return parent.left === outer;
    default:
      return false;
  }
}

/** Whether the test would be pointless for a value that is always set, as `x ?? 1` would, and `x || 1` would not. */
export function isTestedOnlyForUndefined(node: ts.Expression): boolean {
  const outer = wrapped(node);
  const { parent } = outer;
  if (!isTestedForUndefined(node)) return false;
  if (!ts.isBinaryExpression(parent))
    return ts.isOptionalChain(parent) || ts.isCallExpression(parent) || ts.isTypeOfExpression(parent);
  const other = unwrap(parent.left === outer ? parent.right : parent.left);
  return parent.operatorToken.getText().startsWith("??") || isNullOrUndefined(other) || ts.isVoidExpression(other);
}

/** `items[i]` inside `for (…; i < items.length; …)`, where the program counts on finding an element. */
export function isIndexedByItsLoop(read: ts.Expression): boolean {
  if (!ts.isElementAccessExpression(read)) return false;
  const guard = `${read.argumentExpression.getText()}<${read.expression.getText()}.length`;
  const guards = (node: ts.Node): boolean =>
    ts.isForStatement(node) && node.condition?.getText().replaceAll(" ", "") === guard;
  return ts.findAncestor(read, guards) !== undefined;
}
