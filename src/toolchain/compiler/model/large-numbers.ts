import ts from "typescript";
import { TYPED_ARRAYS } from "../../../formats/object-layout";
import type { Flow } from "./flow";
import type { MachineBoundary } from "./machine-boundary";
import { type Place, reachable } from "./places";
import { isReduction, operatorOf } from "./operators";
import { isAssignmentOperator, unwrap } from "./syntax";

const { SyntaxKind } = ts;

/** Literals below this cannot add up to 2⁵³ in any sum that is written out. */
const SMALL_LITERAL = 2 ** 40;
/** Nor can a run add one below this often enough. */
const SMALL_STEP = 2 ** 16;

const REDUCING_FUNCTIONS = ["Math.imul", "Math.clz32", "String.fromCharCode"];
const STORING_METHODS = ["fill", "map", "set"];
const LARGE_RESULTS = ["Math.pow", "Number", "parseInt", "Number.parseInt"];
const LARGE_CONSTANTS = ["Number.MAX_SAFE_INTEGER", "Number.MIN_SAFE_INTEGER"];

/**
 * Node rounds a number past 2⁵³, and `%` and the bit operators bring the lost digits to the front. So arithmetic that
 * may get that large, and whose result may reach such an operator, rounds as in Node. All other arithmetic stays exact,
 * and so does that on the words of the machine.
 */
export class LargeNumbers {
  private readonly rounded: Set<Place>;

  constructor(
    private readonly checker: ts.TypeChecker,
    private readonly flow: Flow,
    boundary: MachineBoundary,
  ) {
    const operands = flow.nodes.flatMap((node) => this.reducedPlaces(node));
    const feeding = reachable(operands, ({ inputs }) => inputs);
    const origins = flow.nodes.filter(ts.isExpression).filter((node) => this.mayGrowLarge(node, feeding));
    const large = reachable(
      origins.map((node) => flow.of(node)),
      ({ outputs }) => outputs,
    );
    this.rounded = new Set([...large].filter((place) => feeding.has(place) && !boundary.words.has(place)));
  }

  /** Whether the operation must give what Node's doubles give. */
  roundsLikeNode(node: ts.Expression): boolean {
    return this.flow.covers(node) && this.rounded.has(this.flow.of(node));
  }

  private reducedPlaces(node: ts.Node): Place[] {
    const places = this.reducedOperands(node).map((operand) => this.flow.of(operand));
    // What a typed array is made from may be a list or a callback.
    const isCall = ts.isCallExpression(node) || ts.isNewExpression(node);
    return isCall ? places.flatMap((place) => [place, place.part("element"), place.part("result")]) : places;
  }

  /** The operands of which the node keeps only the low digits. */
  private reducedOperands(node: ts.Node): readonly ts.Expression[] {
    if (ts.isPrefixUnaryExpression(node)) return node.operator === SyntaxKind.TildeToken ? [node.operand] : [];
    if (ts.isCallExpression(node) || ts.isNewExpression(node)) return this.reduces(node) ? (node.arguments ?? []) : [];
    if (!ts.isBinaryExpression(node)) return [];
    if (isReduction(operatorOf(node))) return [node.left, node.right];
    return isAssignmentOperator(node.operatorToken.kind) && this.isTypedElement(node.left) ? [node] : [];
  }

  private reduces(call: ts.CallExpression | ts.NewExpression): boolean {
    const callee = unwrap(call.expression);
    const name = this.flow.builtinName(callee);
    if (name !== undefined) return REDUCING_FUNCTIONS.includes(name) || TYPED_ARRAYS.has(name.split(".")[0]);
    return (
      ts.isPropertyAccessExpression(callee) &&
      STORING_METHODS.includes(callee.name.text) &&
      this.isTypedArray(callee.expression)
    );
  }

  private isTypedElement(node: ts.Expression): boolean {
    return ts.isElementAccessExpression(node) && this.isTypedArray(node.expression);
  }

  private isTypedArray(node: ts.Expression): boolean {
    return TYPED_ARRAYS.has(this.checker.getTypeAtLocation(node).getSymbol()?.name ?? "");
  }

  private mayGrowLarge(node: ts.Expression, feeding: ReadonlySet<Place>): boolean {
    const { flow } = this;
    if (ts.isNumericLiteral(node)) return Number(node.text) >= SMALL_LITERAL;
    if (ts.isCallExpression(node)) return LARGE_RESULTS.includes(flow.builtinName(node.expression) ?? "");
    if (ts.isPropertyAccessExpression(node)) return LARGE_CONSTANTS.includes(flow.builtinName(node) ?? "");
    if (!ts.isBinaryExpression(node)) return false;
    const operator = operatorOf(node);
    if (operator === SyntaxKind.AsteriskToken) return true;
    if (operator === SyntaxKind.AsteriskAsteriskToken) return !isSmallPower(node);
    if (operator !== SyntaxKind.PlusToken && operator !== SyntaxKind.MinusToken) return false;
    // A sum grows only by being added to again and again.
    const sum = flow.of(node);
    if (!feeding.has(sum) || [node.left, node.right].some((side) => literalValue(side) < SMALL_STEP)) return false;
    return reachable(sum.outputs, ({ outputs }) => outputs).has(sum);
  }
}

function literalValue(expression: ts.Expression): number {
  const node = unwrap(expression);
  return ts.isNumericLiteral(node) ? Number(node.text) : Infinity;
}

function isSmallPower({ left, right }: ts.BinaryExpression): boolean {
  return literalValue(left) ** literalValue(right) < SMALL_LITERAL;
}
