import ts from "typescript";
import type { Diagnostic } from "../../../formats/diagnostic";
import { positionOf } from "../frontend/refusal";
import type { Flow } from "./flow";
import type { MachineBoundary } from "./machine-boundary";
import { type Place, reachable } from "./places";
import { isCompared, isTestedForUndefined, isTestedOnlyForUndefined } from "./expectations";
import { isAmbient, isCharacterCode, isStatic, keyOf, nameOf, wrapped } from "./syntax";
import { Kinds, type Types } from "./types";
import type { Variables } from "./variables";

const PARSERS = ["Number", "parseInt", "Number.parseInt"];

/** Arithmetic on undefined or NaN is a fault, so only copies pass them on. */
function copiesAmong(places: readonly Place[]): Place[] {
  return places.filter(({ isComputed }) => !isComputed);
}

/**
 * Finds the numbers and booleans that may be NaN, or not set yet, although their types do not say so. They are kept as
 * tagged words.
 */
export class AbsentValues {
  /** Whether the program can come to hold a NaN. */
  readonly hasNaN: boolean;
  /** For the fields that the program tests for undefined, but that must stay plain words. */
  readonly warnings: Diagnostic[] = [];
  private readonly places: Set<Place>;
  private readonly keysTestedOnThis = new Set<string>();
  private readonly tested: Set<Place>;
  private readonly observed: Set<Place>;

  constructor(
    private readonly flow: Flow,
    private readonly boundary: MachineBoundary,
    private readonly types: Types,
    private readonly variables: Variables,
  ) {
    const reads = flow.nodes.filter(ts.isExpression).filter((node) => this.isObserved(node));
    const tests = reads.filter(isTestedOnlyForUndefined);
    const leadingTo = (nodes: ts.Expression[]): Set<Place> =>
      reachable(copiesAmong(nodes.map((node) => flow.of(node))), ({ inputs }) => copiesAmong(inputs));
    this.tested = leadingTo(tests);
    this.observed = leadingTo(reads);
    for (const node of tests.filter(ts.isPropertyAccessExpression)) {
      // Another class may have a reference of the same name, which says nothing about this number.
      const isPlain = this.hasPlainType(types.declaredType(node.name));
      if (isPlain && node.expression.kind === ts.SyntaxKind.ThisKeyword)
        this.keysTestedOnThis.add(keyOf(node.name) ?? "");
    }

    const notANumbers = flow.nodes.flatMap((node) => this.sourceOfNaN(node) ?? []);
    const unset = flow.nodes.filter((node) => this.mayStayUnset(node)).map((node) => flow.ofDeclaration(node));
    // A variable that the program tests may also get undefined from an element or a property that is missing.
    const doubted = tests.filter((node) => ts.isIdentifier(node) && this.isDoubted(node)).map((node) => flow.of(node));
    this.hasNaN = notANumbers.length > 0 || flow.nodes.some(isCharacterCode);
    this.places = reachable([...notANumbers, ...unset, ...doubted], ({ outputs }) => copiesAmong(outputs));
  }

  /** For a variable, a parameter, a static field or an expression that chooses among values. */
  mayBeIn(node: ts.Node): boolean {
    return !this.isFixed(ts.isParameter(node) ? node.parent : node) && this.places.has(this.flow.ofDeclaration(node));
  }

  mayBeResultOf(node: ts.SignatureDeclaration): boolean {
    return !this.isFixed(node) && this.places.has(this.flow.resultOf(node));
  }

  mayBeInProperty(owner: ts.Node, key: string): boolean {
    return !this.isFixed(owner) && this.places.has(this.flow.ofProperty(key)) && !this.mustBePlain(key);
  }

  /** Whether the element is assigned or passed, and may then be tested for undefined. */
  isTestedLater(read: ts.Expression): boolean {
    const { parent } = wrapped(read);
    const isAssigned = ts.isBinaryExpression(parent) && parent.operatorToken.kind === ts.SyntaxKind.EqualsToken;
    const isPassedOn = isAssigned || ts.isCallExpression(parent) || ts.isNewExpression(parent);
    return (
      isPassedOn &&
      this.flow.covers(read) &&
      this.tested.has(this.flow.of(read)) &&
      this.hasPlainType(this.types.of(read))
    );
  }

  /** Whether a class's own code asks if the field has its value yet. */
  isTestedEarly(owner: ts.Node, key: string): boolean {
    return this.keysTestedOnThis.has(key) && !this.isFixed(owner) && !this.mustBePlain(key);
  }

  /** The library's layout is the same in every program, and assembly relies on that of what it knows. */
  private isFixed(declaration: ts.Node): boolean {
    return !this.flow.covers(declaration) || this.boundary.declarations.has(declaration);
  }

  private mustBePlain(key: string): boolean {
    const { keysInAssembly, keysAtAddresses, sharesUnknownObject, words } = this.boundary;
    const place = this.flow.ofProperty(key);
    return (
      keysInAssembly.has(key) ||
      words.has(place) ||
      ((sharesUnknownObject || keysAtAddresses.has(key)) && !this.tested.has(place))
    );
  }

  private isDoubted(name: ts.Identifier): boolean {
    return !ts.isCallExpression(wrapped(name).parent) && this.hasPlainType(this.types.declaredType(name));
  }

  private hasPlainType(type: ts.Type): boolean {
    return this.types.representationOf(type) !== "tagged";
  }

  private isObserved(node: ts.Expression): boolean {
    const { parent } = node;
    const isPrinted = ts.isCallExpression(parent) && /^(console|String$)/.test(this.calleeOf(parent));
    return isPrinted || ts.isTemplateSpan(parent) || isTestedForUndefined(node) || isCompared(node);
  }

  private calleeOf(call: ts.CallExpression): string {
    return this.flow.builtinName(call.expression) ?? "";
  }

  private sourceOfNaN(node: ts.Node): Place | undefined {
    const { flow, types } = this;
    if (ts.isCallExpression(node)) return PARSERS.includes(this.calleeOf(node)) ? flow.of(node) : undefined;
    if (ts.isPrefixUnaryExpression(node)) {
      const converts = node.operator === ts.SyntaxKind.PlusToken && types.kindsAt(node.operand) !== Kinds.Number;
      return converts ? flow.of(node) : undefined;
    }
    if (!ts.isIdentifier(node) && !ts.isPropertyAccessExpression(node)) return undefined;
    if (flow.isNotANumber(node)) return flow.of(node);
    // As in `texts.map(Number)`.
    const isValue = !ts.isPropertyAccessExpression(node.parent) && PARSERS.includes(node.getText());
    return isValue && flow.builtinName(node) ? flow.of(node).part("result") : undefined;
  }

  private mayStayUnset(node: ts.Node): boolean {
    if (!ts.isVariableDeclaration(node) && !ts.isPropertyDeclaration(node)) return false;
    const isField = ts.isPropertyDeclaration(node) && !isStatic(node);
    const key = isField ? (keyOf(node.name) ?? "") : "";
    if (isField ? !node.exclamationToken && !this.isTestedEarly(node, key) : node.initializer) return false;
    if (isAmbient(node) || !this.hasPlainType(this.types.declaredType(node.name))) return false;

    const place = this.flow.ofDeclaration(node);
    const isPlain = isField ? this.mustBePlain(key) : this.boundary.declarations.has(node);
    if (isPlain && this.tested.has(place)) this.warnings.push(neverUndefined(node));
    return !isPlain && (isField || (this.observed.has(place) && !this.isProvenSet(node)));
  }

  /** The checker sees to it that a function assigns its own variable before it reads it. */
  private isProvenSet(node: ts.VariableDeclaration | ts.PropertyDeclaration): boolean {
    if (ts.isPropertyDeclaration(node) || node.exclamationToken) return false;
    const statement = node.parent.parent;
    if (!ts.isVariableStatement(statement)) return true;
    const isGlobal = ts.isSourceFile(statement.parent) || ts.isModuleBlock(statement.parent);
    return !isGlobal && !this.variables.factsOf(node.name).isCaptured;
  }
}

function neverUndefined(declaration: ts.VariableDeclaration | ts.PropertyDeclaration): Diagnostic {
  const name = nameOf(declaration);
  const message =
    `${name} is never undefined here, although the program tests for that. It is shared with assembly or raw memory, ` +
    "so it starts as 0 or false. Keep whether it has been set in a boolean of its own.";
  return { severity: "warning", message, position: positionOf(declaration.name), length: name.length };
}
