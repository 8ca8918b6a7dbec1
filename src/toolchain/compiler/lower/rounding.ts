/** Sums and products that give what Node's doubles give. model/large-numbers.ts decides which must. */
import ts from "typescript";
import { FIRST_TAGGED_NUMBER } from "../../../formats/object-layout";
import { constant, isSafeInteger, type JumpLabel, type Operand, type Register, test } from "../ir/instructions";
import { operatorOf } from "../model/operators";
import { isAssignmentOperator, unwrap } from "../model/syntax";
import { Kinds } from "../model/types";
import type { Context } from "./context";
import { lowerAs } from "./expressions";
import { convert, number, tagged, toTagged, type Value } from "./values";

type Operator = "add" | "sub" | "imul";

/** `wide` is set for a literal from 2⁶³ on, whose word is negative. */
interface Leaf {
  readonly operand: Operand;
  readonly wide?: Operand;
}

/** A formula whose leaves are evaluated. It is computed once with integers, and again if a step of that gets large. */
export type Formula = Leaf | { readonly operator: Operator; readonly left: Formula; readonly right: Formula };

const OPERATORS: Partial<Record<ts.SyntaxKind, Operator>> = {
  [ts.SyntaxKind.PlusToken]: "add",
  [ts.SyntaxKind.MinusToken]: "sub",
  [ts.SyntaxKind.AsteriskToken]: "imul",
};

const MANTISSA_BITS = 53;
/** What `wide_to_integer` gives for a number that does not fit in a word. */
const TOO_LARGE = -(2n ** 63n);
const TOO_LARGE_MESSAGE =
  "This result is past 2^63, so it cannot be kept as Node keeps it. A % or a bit operator in this very expression keeps " +
  "it small, but gives other numbers than one that comes later.";

/** The operator of `a * b`, `a += b` and their kin, if the result must be rounded. */
export function roundedOperatorOf({ program }: Context, node: ts.BinaryExpression): Operator | undefined {
  const operator = OPERATORS[operatorOf(node)];
  if (!operator || !program.largeNumbers.roundsLikeNode(node)) return undefined;
  return program.types.kindsAt(node) === Kinds.Number ? operator : undefined;
}

export function lowerFormula(context: Context, expression: ts.Expression): Formula {
  const node = unwrap(expression);
  const known = context.program.constants.of(node);
  const isStep = ts.isBinaryExpression(node) && !isAssignmentOperator(node.operatorToken.kind) && known === undefined;
  const operator = isStep && roundedOperatorOf(context, node);
  if (operator) return { operator, left: lowerFormula(context, node.left), right: lowerFormula(context, node.right) };
  const hasWrapped = typeof known === "bigint" && known < 0n && !isSafeInteger(known);
  return { operand: lowerAs(context, expression, "number"), wide: hasWrapped ? wideLiteral(context, node) : undefined };
}

/** The formula's value. */
export function roundedValue(context: Context, formula: Formula): Operand {
  return compute(context, formula, (wide) => {
    const value = context.code.helper("wide_to_integer", wide);
    context.check(test(value, "!=", TOO_LARGE), TOO_LARGE_MESSAGE);
    return value;
  });
}

/** For the exact result of a `+` whose types do not tell if it adds or joins. */
export function roundedIfNumber(context: Context, sum: Value): Value {
  const round = (): Operand => {
    const left = { operand: convert(context, sum, "number") };
    return toTagged(context, number(roundedValue(context, { operator: "add", left, right: { operand: constant(0) } })));
  };
  return tagged(context.code.choose(test(sum.operand, "below", FIRST_TAGGED_NUMBER), () => sum.operand, round));
}

/** A number that has the same low 32 bits as the formula's value. */
export function roundedLowBits(context: Context, formula: Formula): Operand {
  return compute(context, formula, (wide) => context.code.helper("wide_low_bits", wide));
}

/** A number that leaves the same remainder as the formula's value. */
export function roundedModulo(context: Context, formula: Formula, divisor: Operand): Operand {
  return compute(context, formula, (wide) => context.code.helper("wide_remainder", wide, divisor));
}

function compute(context: Context, formula: Formula, narrow: (wide: Operand) => Operand): Operand {
  if ("operand" in formula) return formula.operand;
  if (hasWideLeaf(formula)) return narrow(computeWide(context, formula));
  const { code } = context;
  const [isLarge, end] = [code.newLabel(), code.newLabel()];
  const result = computeStep(context, formula, isLarge);
  code.branch(test(result, "isSafe", 0), end);
  code.place(isLarge);
  code.move(result, narrow(computeWide(context, formula)));
  code.place(end);
  return result;
}

function hasWideLeaf(formula: Formula): boolean {
  return "operand" in formula ? formula.wide !== undefined : hasWideLeaf(formula.left) || hasWideLeaf(formula.right);
}

/** The caller checks that the last step's result is safe. */
function computeStep(context: Context, formula: Exclude<Formula, Leaf>, isLarge: JumpLabel): Register {
  const { code } = context;
  const sides = [formula.left, formula.right];
  const [left, right] = sides.map((side) => {
    if ("operand" in side) return side.operand;
    const result = computeStep(context, side, isLarge);
    code.branch(test(result, "isUnsafe", 0), isLarge);
    return result;
  });
  // A sum with a safe integer may wrap around, but never as far as the safe ones.
  const hasSafeSide = sides.some((side) => !("operand" in side) || isSafeConstant(side.operand));
  return formula.operator !== "imul" && hasSafeSide
    ? code.binary(formula.operator, left, right)
    : code.binaryUnlessOverflow(formula.operator, left, right, isLarge);
}

function isSafeConstant(operand: Operand): boolean {
  return operand.kind === "constant" && isSafeInteger(operand.value);
}

/** kernel/runtime/wide-numbers.asm describes the form of the result. */
function computeWide(context: Context, formula: Formula): Operand {
  const { code } = context;
  if ("operand" in formula) {
    const { operand, wide } = formula;
    return wide ?? (isSafeConstant(operand) ? operand : code.helper("wide_from_integer", operand));
  }
  const [left, right] = [computeWide(context, formula.left), computeWide(context, formula.right)];
  if (formula.operator === "imul") return code.helper("wide_product", left, right);
  return code.helper("wide_sum", left, formula.operator === "sub" ? code.unary("neg", right) : right);
}

/** Node's value of a large literal, or of the constant that holds one. */
function wideLiteral(context: Context, node: ts.Expression): Operand | undefined {
  if (ts.isNumericLiteral(node)) {
    const value = BigInt(Number(node.text));
    const exponent = BigInt(value.toString(2).length - MANTISSA_BITS);
    return constant((exponent << BigInt(MANTISSA_BITS)) | (value >> exponent));
  }
  const entity = context.program.entities.of(node);
  const initializer =
    entity?.kind === "global" && "initializer" in entity.declaration && entity.declaration.initializer;
  return initializer ? wideLiteral(context, unwrap(initializer)) : undefined;
}
