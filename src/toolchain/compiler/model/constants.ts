import ts from "typescript";
import { cached } from "./cache";
import type { Entities, GlobalDeclaration } from "./entities";
import type { LargeNumbers } from "./large-numbers";
import { hasModifier, unwrap } from "./syntax";

export type Constant = bigint | string | boolean | null;

const int32 = (value: bigint): bigint => BigInt.asIntN(32, value);
const WORD_BITS = 64;
/** A longer chain of constants that name each other would use up the stack. The program computes it when it starts. */
const MAX_DEPTH = 1000;

const BINARY_FOLDS: Partial<Record<ts.SyntaxKind, (left: bigint, right: bigint) => bigint | undefined>> = {
  [ts.SyntaxKind.PlusToken]: (left, right) => left + right,
  [ts.SyntaxKind.MinusToken]: (left, right) => left - right,
  [ts.SyntaxKind.AsteriskToken]: (left, right) => left * right,
  [ts.SyntaxKind.PercentToken]: (left, right) => (right === 0n ? undefined : left % right),
  [ts.SyntaxKind.AsteriskAsteriskToken]: (left, right) =>
    right >= 0n && right <= WORD_BITS ? left ** right : undefined,
  [ts.SyntaxKind.AmpersandToken]: (left, right) => int32(left & right),
  [ts.SyntaxKind.BarToken]: (left, right) => int32(left | right),
  [ts.SyntaxKind.CaretToken]: (left, right) => int32(left ^ right),
  [ts.SyntaxKind.LessThanLessThanToken]: (left, right) => int32(left << (right & 31n)),
  [ts.SyntaxKind.GreaterThanGreaterThanToken]: (left, right) => int32(left) >> (right & 31n),
  [ts.SyntaxKind.GreaterThanGreaterThanGreaterThanToken]: (left, right) => BigInt.asUintN(32, left) >> (right & 31n),
};

const UNARY_FOLDS: Partial<Record<ts.SyntaxKind, (operand: bigint) => bigint>> = {
  [ts.SyntaxKind.PlusToken]: (operand) => operand,
  [ts.SyntaxKind.MinusToken]: (operand) => -operand,
  [ts.SyntaxKind.TildeToken]: (operand) => int32(~operand),
};

/** Exact to 64 bits, unlike the parser's own value. Undefined for a fraction, or a number that is too large. */
export function integerOfLiteral(literal: ts.NumericLiteral): bigint | undefined {
  const text = literal.getText().replaceAll("_", "");
  const isPlain = /^(\d+|0[box][\da-f]+)$/i.test(text);
  if (!isPlain && !Number.isInteger(Number(text))) return undefined;
  const value = BigInt(isPlain ? text : Number(text));
  return BigInt.asUintN(WORD_BITS, value) === value ? BigInt.asIntN(WORD_BITS, value) : undefined;
}

/** Evaluates literals, enum members, module constants, and arithmetic on them. */
export class Constants {
  private readonly values = new Map<ts.Node, Constant | undefined>();
  private depth = 0;

  constructor(
    private readonly checker: ts.TypeChecker,
    private readonly entities: Entities,
    private readonly largeNumbers: LargeNumbers,
  ) {}

  of(expression: ts.Expression): Constant | undefined {
    if (this.depth === MAX_DEPTH) return undefined;
    const node = unwrap(expression);
    return cached(this.values, node, () => {
      // Ends a cycle of constants that name each other.
      this.values.set(node, undefined);
      this.depth++;
      const value = this.evaluate(node);
      this.depth--;
      return typeof value === "bigint" ? BigInt.asIntN(WORD_BITS, value) : value;
    });
  }

  /** Undefined for a member that is computed at run time, or is no integer. */
  ofEnumMember(member: ts.EnumMember): bigint | string | undefined {
    const value = this.checker.getConstantValue(member);
    if (typeof value === "string") return value;
    const exact = member.initializer && this.of(member.initializer);
    if (typeof exact === "bigint") return exact;
    return value !== undefined && Number.isInteger(value) ? BigInt(value) : undefined;
  }

  /** What the variable holds from the start, with no code run. */
  initialValueOf(declaration: GlobalDeclaration): Constant | undefined {
    if (!ts.isVariableDeclaration(declaration) && !ts.isPropertyDeclaration(declaration)) return undefined;
    return declaration.initializer && this.of(declaration.initializer);
  }

  private evaluate(node: ts.Expression): Constant | undefined {
    if (ts.isNumericLiteral(node)) return integerOfLiteral(node);
    if (ts.isStringLiteralLike(node)) return node.text;
    if (node.kind === ts.SyntaxKind.NullKeyword) return null;
    if (node.kind === ts.SyntaxKind.TrueKeyword) return true;
    if (node.kind === ts.SyntaxKind.FalseKeyword) return false;
    if (ts.isPrefixUnaryExpression(node)) {
      const operand = this.of(node.operand);
      return typeof operand === "bigint" ? UNARY_FOLDS[node.operator]?.(operand) : undefined;
    }
    if (ts.isBinaryExpression(node)) return this.evaluateBinary(node);
    const entity = this.entities.of(node);
    if (entity?.kind === "enumMember") return this.ofEnumMember(entity.declaration);
    return entity?.kind === "global" && isReadOnly(entity.declaration)
      ? this.initialValueOf(entity.declaration)
      : undefined;
  }

  private evaluateBinary(node: ts.BinaryExpression): Constant | undefined {
    const fold = BINARY_FOLDS[node.operatorToken.kind];
    const first = fold && this.of(node.left);
    const second = first === undefined ? undefined : this.of(node.right);
    if (typeof first !== "bigint" || typeof second !== "bigint") return undefined;
    const value = fold?.(first, second);
    // What Node would round is left to the code that rounds as Node does.
    const isExact = value === undefined || [first, second, value].every(isSameInNode);
    return isExact || ts.findAncestor(node, ts.isEnumMember) || !this.largeNumbers.roundsLikeNode(node)
      ? value
      : undefined;
  }
}

function isSameInNode(value: bigint): boolean {
  return BigInt.asIntN(WORD_BITS, value) === value && BigInt(Number(value)) === value;
}

function isReadOnly(declaration: GlobalDeclaration): boolean {
  return (
    (ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const) !== 0 ||
    hasModifier(declaration, ts.ModifierFlags.Readonly)
  );
}
