/** Quotients, roots and logarithms, which exist only where they are rounded or compared. */
import ts from "typescript";
import { type Operand, test } from "../ir/instructions";
import { isRandomFormula } from "../model/random-formulas";
import { unwrap } from "../model/syntax";
import type { Context } from "./context";
import { lowerAs, lowerExpression } from "./expressions";
import { callRuntime } from "./invocation";
import { lowerRandomFraction } from "./random";
import { number } from "./values";

export type Rounding = "floor" | "ceil" | "round" | "trunc";
export type Fraction = [dividend: Operand, divisor: Operand];

export function checkDivisor(context: Context, divisor: Operand): void {
  context.check(test(divisor, "!=", 0), "Division by zero.");
}

/** The argument of `Math.floor` and its kin, which may be a fraction. */
export function lowerRounded(context: Context, expression: ts.Expression, rounding: Rounding): Operand {
  const node = unwrap(expression);
  const isRandom = isRandomFormula(node);
  if (!isRandom && !isDivision(node))
    return lowerRoundedFunction(context, node, rounding) ?? lowerAs(context, expression, "number");
  const { code } = context;
  const [dividend, divisor] = isRandom ? lowerRandomFraction(context, node) : lowerFraction(context, node);
  if (!isRandom && context.program.largeNumbers.roundsLikeNode(node) && !isPowerOfTwo(divisor)) {
    code.unless(test(dividend, "isSafe", 0), () =>
      callRuntime(context, "checkLargeQuotient", number(dividend), number(divisor)),
    );
  }
  switch (rounding) {
    case "trunc":
      return code.binary("div", dividend, divisor);
    case "floor":
      return floorQuotient(context, dividend, divisor);
    case "ceil":
      return code.unary("neg", floorQuotient(context, code.unary("neg", dividend), divisor));
    case "round":
      return floorQuotient(
        context,
        code.binary("add", code.binary("shl", dividend, 1), divisor),
        code.binary("shl", divisor, 1),
      );
  }
}

export function isFraction(context: Context, expression: ts.Expression): boolean {
  const node = unwrap(expression);
  return (
    isDivision(node) || (ts.isCallExpression(node) && fractionalFunctionOf(context, node.expression) !== undefined)
  );
}

function isDivision(node: ts.Expression): boolean {
  return ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.SlashToken;
}

/** `a / b / c` is `a / (b * c)`. */
function lowerFraction(context: Context, expression: ts.Expression): Fraction {
  const node = unwrap(expression) as ts.BinaryExpression;
  const [dividend, earlier] = isDivision(unwrap(node.left))
    ? lowerFraction(context, node.left)
    : [lowerAs(context, node.left, "number")];
  const divisor = lowerAs(context, node.right, "number");
  checkDivisor(context, divisor);
  return [dividend, earlier ? context.code.binary("imul", earlier, divisor) : divisor];
}

function isPowerOfTwo(operand: Operand): boolean {
  return operand.kind === "constant" && operand.value > 0n && (operand.value & (operand.value - 1n)) === 0n;
}

function floorQuotient({ code }: Context, dividend: Operand, divisor: Operand): Operand {
  if (divisor.kind === "constant" && isPowerOfTwo(divisor)) {
    return code.binary("sar", dividend, divisor.value.toString(2).length - 1);
  }
  // The processor rounds towards zero, which is one too high for an inexact quotient below zero.
  const quotient = code.binary("div", dividend, divisor);
  code.unless(test(code.binary("xor", dividend, divisor), ">=", 0), () => {
    const isExact = test(code.binary("imul", quotient, divisor), "==", dividend);
    code.unless(isExact, () => code.move(quotient, code.binary("sub", quotient, 1)));
  });
  return quotient;
}

/** `Math.floor(Math.sqrt(n))` is the runtime's `floorSqrt(n)`. */
function lowerRoundedFunction(context: Context, node: ts.Expression, rounding: Rounding): Operand | undefined {
  const name = ts.isCallExpression(node) ? fractionalFunctionOf(context, node.expression) : undefined;
  if (!name) return undefined;
  const rounded = `${rounding === "trunc" ? "floor" : rounding}${name[0].toUpperCase()}${name.slice(1)}`;
  if (!context.program.entities.inRuntime(rounded)) return undefined;
  return callRuntime(context, rounded, lowerExpression(context, (node as ts.CallExpression).arguments[0])).operand;
}

/** The name of a function of `Math` that the typings declare, but that only exists rounded. */
export function fractionalFunctionOf({ program }: Context, node: ts.Expression): string | undefined {
  if (!ts.isPropertyAccessExpression(node) || program.entities.of(node)) return undefined;
  return program.entities.of(node.expression) === program.entities.inRuntime("Math") ? node.name.text : undefined;
}
