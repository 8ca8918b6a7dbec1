/** Formulas around `Math.random()`, the only place where a literal may be a fraction. */
import ts from "typescript";
import { isCompared } from "./expectations";
import { nameOfCallee, unwrap, wrapped } from "./syntax";

const { SyntaxKind } = ts;

const OPERATORS = [SyntaxKind.PlusToken, SyntaxKind.MinusToken, SyntaxKind.AsteriskToken, SyntaxKind.SlashToken];
const MAX_DECIMALS = 9;

/** The operands of `+`, `-`, `*` or `/`, and none for anything else. */
export function operandsOf(node: ts.Node): ts.Expression[] {
  if (ts.isPrefixUnaryExpression(node)) return node.operator === SyntaxKind.MinusToken ? [node.operand] : [];
  return ts.isBinaryExpression(node) && OPERATORS.includes(node.operatorToken.kind) ? [node.left, node.right] : [];
}

export function isRandomCall(node: ts.Node): boolean {
  return ts.isCallExpression(node) && nameOfCallee(node) === "Math.random";
}

export function isRandomFormula(expression: ts.Expression): boolean {
  // No recursion, as this is asked before the depth of the syntax has been checked.
  const parts = [expression];
  for (const part of parts) parts.push(...operandsOf(unwrap(part)));
  return parts.map(unwrap).some(isRandomCall);
}

/** Whether the literal is part of such a formula, or of what one is compared with. */
export function goesWithRandom(literal: ts.NumericLiteral): boolean {
  let whole = wrapped(literal);
  while (operandsOf(whole.parent).length > 0) whole = wrapped(whole.parent as ts.Expression);
  const comparison = isCompared(whole) && (whole.parent as ts.BinaryExpression);
  return (comparison ? [comparison.left, comparison.right] : [whole]).some(isRandomFormula);
}

/** 0.25 is 25 / 100. Undefined for an integer, and for a literal with too many decimals. */
export function fractionOfLiteral(literal: ts.NumericLiteral): [dividend: number, divisor: number] | undefined {
  const value = Number(literal.text);
  for (let decimals = 1; decimals <= MAX_DECIMALS && !Number.isInteger(value); decimals++) {
    if (Number(value.toFixed(decimals)) === value) return [Math.round(value * 10 ** decimals), 10 ** decimals];
  }
  return undefined;
}
