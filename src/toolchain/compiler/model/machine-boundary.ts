import ts from "typescript";
import type { Entities } from "./entities";
import type { Flow } from "./flow";
import { isReduction, operatorOf } from "./operators";
import { type Place, reachable } from "./places";
import {
  type FunctionNode,
  isAmbient,
  isAssignmentOperator,
  isFunctionWithBody,
  nameOf,
  parametersOf,
  unwrap,
} from "./syntax";

/** These give the program an object's address, or the object at one. No assembly need ever see its fields. */
const ADDRESS_FUNCTIONS = ["addressOf", "objectAt"];
const UNTOLD_TYPES = ts.TypeFlags.NonPrimitive | ts.TypeFlags.Unknown | ts.TypeFlags.Any;

/** What the user's code shares with assembly and raw memory. There a number must be the plain 64-bit word. */
export class MachineBoundary {
  /** The functions and variables that assembly knows. */
  readonly declarations: Set<ts.Node>;
  /** The names of the properties that assembly can reach. */
  readonly keysInAssembly = new Set<string>();
  /** The names of the properties of objects whose address the program takes. */
  readonly keysAtAddresses = new Set<string>();
  /** Set if the program shares an object whose type does not tell which one it is. */
  sharesUnknownObject = false;
  /** The places whose numbers come from the machine, or go to it. */
  readonly words: Set<Place>;
  private readonly incoming: Place[] = [];
  private readonly outgoing: Place[] = [];

  constructor(
    private readonly checker: ts.TypeChecker,
    private readonly entities: Entities,
    private readonly flow: Flow,
    exported: Iterable<ts.Node>,
  ) {
    this.declarations = new Set(exported);
    for (const node of flow.nodes) {
      if (ts.isCallExpression(node)) this.visitCall(node);
      else if (ts.isVariableDeclaration(node) && !node.initializer && isAmbient(node)) this.declarations.add(node);
    }
    for (const node of this.declarations) {
      if (isFunctionWithBody(node)) this.shareFunction(node);
      else this.shareVariable(node);
    }
    for (const key of this.keysInAssembly) this.outgoing.push(flow.ofProperty(key));
    const reduced = new Set(flow.nodes.filter(isReducedInPlace).map(({ left }) => flow.of(left)));
    this.words = new Set([
      ...reachable(this.incoming, ({ outputs }) => outputs),
      ...reachable(this.outgoing, (place) => (reduced.has(place) ? [] : place.inputs)),
    ]);
  }

  private visitCall(call: ts.CallExpression): void {
    const callee = this.entities.of(call.expression);
    if (callee?.kind !== "function" || callee.declaration.body) return;
    const keys = ADDRESS_FUNCTIONS.includes(nameOf(callee.declaration)) ? this.keysAtAddresses : this.keysInAssembly;
    this.incoming.push(this.flow.of(call));
    this.addKeys(keys, call);
    for (const argument of call.arguments) {
      const entity = this.entities.of(argument);
      if (entity?.kind === "function") this.declarations.add(entity.declaration);
      this.outgoing.push(this.flow.of(argument));
      this.addKeys(keys, argument);
    }
  }

  private shareFunction(node: FunctionNode): void {
    this.outgoing.push(this.flow.resultOf(node));
    const signature = this.checker.getSignatureFromDeclaration(node);
    if (signature) this.addKeysOfType(this.keysInAssembly, signature.getReturnType());
    for (const parameter of parametersOf(node)) {
      this.incoming.push(this.flow.ofDeclaration(parameter));
      this.addKeys(this.keysAtAddresses, parameter);
    }
  }

  private shareVariable(node: ts.Node): void {
    for (const places of [this.incoming, this.outgoing]) places.push(this.flow.ofDeclaration(node));
    this.addKeys(this.keysInAssembly, node);
  }

  private addKeys(keys: Set<string>, node: ts.Node): void {
    this.addKeysOfType(keys, this.checker.getTypeAtLocation(node));
  }

  /** The type's properties, and those of the objects that they hold. */
  private addKeysOfType(keys: Set<string>, shared: ts.Type): void {
    const { checker } = this;
    const types = new Set([shared]);
    const seen = new Set<ts.Node | undefined>();
    // The set grows as it is walked.
    for (const type of types) {
      if (type.isUnion()) type.types.forEach((member) => types.add(member));
      const isGeneric = type.isTypeParameter() && !(type.symbol.flags & ts.SymbolFlags.Class);
      this.sharesUnknownObject ||= isGeneric || (type.flags & UNTOLD_TYPES) !== 0;
      const element = type.getNumberIndexType();
      if (element && !(type.flags & ts.TypeFlags.StringLike)) types.add(element);
      for (const property of checker.getApparentType(type).getProperties()) {
        if (property.flags & ts.SymbolFlags.Method || seen.has(property.valueDeclaration)) continue;
        seen.add(property.valueDeclaration);
        keys.add(property.name);
        types.add(checker.getTypeOfSymbol(property));
      }
    }
  }
}

/** After `state %= m` or `state = state >>> 0`, the machine gets the small number, not the product before it. */
function isReducedInPlace(node: ts.Node): node is ts.BinaryExpression {
  if (!ts.isBinaryExpression(node) || !isAssignmentOperator(node.operatorToken.kind)) return false;
  const value = operatorOf(node) === ts.SyntaxKind.EqualsToken ? unwrap(node.right) : node;
  return ts.isBinaryExpression(value) && isReduction(operatorOf(value)) && value.left.getText() === node.left.getText();
}
