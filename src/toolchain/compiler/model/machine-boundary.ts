import ts from "typescript";
import type { Entities } from "./entities";
import type { Flow } from "./flow";
import { type Place, reachable } from "./places";
import { type FunctionNode, isAmbient, isFunctionWithBody, nameOf, parametersOf } from "./syntax";

/** These give the program an object's address, or the object at one. No assembly need ever see its fields. */
const ADDRESS_FUNCTIONS = ["addressOf", "objectAt"];

/** What the user's code shares with assembly and raw memory. There a number must be the plain 64-bit word. */
export class MachineBoundary {
  /** The functions and variables that assembly knows. */
  readonly declarations: Set<ts.Node>;
  /** The names of the properties that assembly can reach. */
  readonly keysInAssembly = new Set<string>();
  /** The names of the properties of objects whose address the program takes. */
  readonly keysAtAddresses = new Set<string>();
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
    this.words = new Set([
      ...reachable(this.incoming, ({ outputs }) => outputs),
      ...reachable(this.outgoing, ({ inputs }) => inputs),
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
    for (const parameter of parametersOf(node)) {
      this.incoming.push(this.flow.ofDeclaration(parameter));
      this.addKeys(this.keysAtAddresses, parameter);
    }
  }

  private shareVariable(node: ts.Node): void {
    for (const places of [this.incoming, this.outgoing]) places.push(this.flow.ofDeclaration(node));
    this.addKeys(this.keysInAssembly, node);
  }

  /** The properties of the node's type, and those of the objects that they hold. */
  private addKeys(keys: Set<string>, node: ts.Node): void {
    const { checker } = this;
    const types = new Set([checker.getTypeAtLocation(node)]);
    const seen = new Set<ts.Node | undefined>();
    // The set grows as it is walked.
    for (const type of types) {
      if (type.isUnion()) type.types.forEach((member) => types.add(member));
      for (const property of checker.getApparentType(type).getProperties()) {
        if (property.flags & ts.SymbolFlags.Method || seen.has(property.valueDeclaration)) continue;
        seen.add(property.valueDeclaration);
        keys.add(property.name);
        types.add(checker.getTypeOfSymbol(property));
      }
    }
  }
}
