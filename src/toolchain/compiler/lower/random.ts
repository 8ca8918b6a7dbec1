/** Formulas around `Math.random()`, computed exactly as fractions of integers. */
import ts from "typescript";
import { Refusal } from "../frontend/refusal";
import { type Comparison, constant, type Operand, test, type Test } from "../ir/instructions";
import { fractionOfLiteral, isRandomCall, operandsOf } from "../model/random-formulas";
import { unwrap } from "../model/syntax";
import { checkDivisor, type Fraction } from "./fractions";
import type { Context } from "./context";
import { lowerAs } from "./expressions";
import { callRuntime } from "./invocation";
import { number } from "./values";

/** (Math.random() × scale + offset) / divisor. Without a scale, chance plays no part. */
interface Form {
  readonly scale?: Operand;
  readonly offset: Operand;
  readonly divisor: Operand;
}

const [ZERO, ONE, MINUS_ONE, QUARTERS] = [0, 1, -1, 4].map(constant);

const NOT_LINEAR =
  "A formula can have only one Math.random(), and cannot divide by it, as numbers are integers here. " +
  "Math.floor(Math.random() * n) gives an integer from 0 to n - 1 to compute with.";

export function lowerRandomFraction(context: Context, node: ts.Expression): Fraction {
  return draw(context, lowerForm(context, node));
}

/** The sides compare as their difference does with zero. */
export function compareRandom(context: Context, node: ts.BinaryExpression, comparison: Comparison): Test {
  const { code } = context;
  const [left, right] = [lowerForm(context, node.left), lowerForm(context, node.right)];
  const [dividend, divisor] = draw(context, sum(context, node, left, scaled(context, right, MINUS_ONE, ONE)));
  const signed = code.choose(
    test(divisor, "<", 0),
    () => code.unary("neg", dividend),
    () => dividend,
  );
  return test(signed, comparison, 0);
}

function draw(context: Context, { scale = ZERO, offset, divisor }: Form): Fraction {
  const quarters = callRuntime(context, "randomQuarters", number(scale)).operand;
  return [context.code.binary("add", quarters, times(context, offset, QUARTERS)), times(context, divisor, QUARTERS)];
}

function lowerForm(context: Context, expression: ts.Expression): Form {
  const node = unwrap(expression);
  if (isRandomCall(node)) return { scale: ONE, offset: ZERO, divisor: ONE };
  const fraction = ts.isNumericLiteral(node) && fractionOfLiteral(node);
  if (fraction) return { offset: constant(fraction[0]), divisor: constant(fraction[1]) };
  const [left, right] = operandsOf(node).map((operand) => lowerForm(context, operand));
  if (!left) return { offset: lowerAs(context, expression, "number"), divisor: ONE };
  if (!ts.isBinaryExpression(node)) return scaled(context, left, MINUS_ONE, ONE);

  switch (node.operatorToken.kind) {
    case ts.SyntaxKind.PlusToken:
      return sum(context, node, left, right);
    case ts.SyntaxKind.MinusToken:
      return sum(context, node, left, scaled(context, right, MINUS_ONE, ONE));
    case ts.SyntaxKind.AsteriskToken: {
      const [form, factor] = right.scale ? [right, left] : [left, right];
      if (factor.scale) throw new Refusal(node, NOT_LINEAR);
      return scaled(context, form, factor.offset, factor.divisor);
    }
    default:
      if (right.scale) throw new Refusal(node, NOT_LINEAR);
      checkDivisor(context, right.offset);
      return scaled(context, left, right.divisor, right.offset);
  }
}

/** The form, times `above` and divided by `below`. */
function scaled(context: Context, { scale, offset, divisor }: Form, above: Operand, below: Operand): Form {
  return {
    scale: scale && times(context, scale, above),
    offset: times(context, offset, above),
    divisor: times(context, divisor, below),
  };
}

function sum(context: Context, node: ts.Node, left: Form, right: Form): Form {
  if (left.scale && right.scale) throw new Refusal(node, NOT_LINEAR);
  const first = scaled(context, left, right.divisor, right.divisor);
  const second = scaled(context, right, left.divisor, left.divisor);
  const offset = context.code.binary("add", first.offset, second.offset);
  return { scale: first.scale ?? second.scale, offset, divisor: first.divisor };
}

function times({ code }: Context, left: Operand, right: Operand): Operand {
  if (left.kind === "constant" && right.kind === "constant") return constant(left.value * right.value);
  return right === ONE ? left : code.binary("imul", left, right);
}
