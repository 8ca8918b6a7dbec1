import ts from "typescript";
import { ITERATOR_KEY } from "../../../formats/object-layout";
import type { Sources } from "../frontend/sources";
import { cached } from "./cache";
import type { Entities } from "./entities";
import { isShortCircuit, operatorOf } from "./operators";
import { Place } from "./places";
import {
  forEachDescendant,
  isAssignmentOperator,
  isFunctionWithBody,
  isStatic,
  keyOf,
  keyOfExpression,
  parametersOf,
  unwrap,
} from "./syntax";

const { SyntaxKind } = ts;

const GROWING_OPERATORS = new Set([
  SyntaxKind.PlusToken,
  SyntaxKind.MinusToken,
  SyntaxKind.AsteriskToken,
  SyntaxKind.AsteriskAsteriskToken,
  SyntaxKind.SlashToken,
]);

/** The library's callbacks take their elements in the first two parameters. */
const CALLBACK_PARAMETERS = [0, 1];
/** The parameters to which arguments of `call`, `apply` and `bind` are followed. */
const INDIRECT_PARAMETERS = [0, 1, 2, 3, 4, 5, 6, 7];

/**
 * Where the values of the user's code can go. The graph ignores the order of statements, and takes all properties of one
 * name for one place. So it may show a way that no run takes.
 */
export class Flow {
  /** Every node of the user's files. */
  readonly nodes: ts.Node[] = [];
  private readonly places = new Map<ts.Node | string, Place>();
  private readonly hasOwnIterator: boolean;

  constructor(
    private readonly sources: Sources,
    private readonly checker: ts.TypeChecker,
    private readonly entities: Entities,
  ) {
    for (const file of sources.filesOf("user")) forEachDescendant(file, (node) => this.nodes.push(node));
    this.hasOwnIterator = this.nodes.some((node) => ts.isComputedPropertyName(node) && keyOf(node) === ITERATOR_KEY);
    for (const node of this.nodes) this.connect(node);
  }

  covers(node: ts.Node): boolean {
    return this.sources.originOf(node) === "user";
  }

  /** Where an expression's value is. */
  of(expression: ts.Expression): Place {
    const node = unwrap(expression);
    const entity = this.entities.of(node);
    if (entity?.kind === "local") return this.ofDeclaration(entity.name.parent);
    if (entity && "declaration" in entity && this.covers(entity.declaration))
      return this.ofDeclaration(entity.declaration);
    if (ts.isPropertyAccessExpression(node)) return this.at(keyOf(node.name) ?? node);
    if (!ts.isElementAccessExpression(node)) return this.at(node);
    const key = keyOfExpression(node.argumentExpression);
    return key === undefined ? this.of(node.expression).part("element") : this.at(key);
  }

  /** Where the value of a variable, a parameter, a member, a function or a class is. */
  ofDeclaration(node: ts.Node): Place {
    const isMember =
      ts.isAccessor(node) || (ts.isClassElement(node) ? !isStatic(node) : ts.isObjectLiteralElement(node));
    const name = isMember ? (node as ts.ClassElement).name : undefined;
    return this.at((name && keyOf(name)) ?? node);
  }

  ofProperty(key: string): Place {
    return this.at(key);
  }

  resultOf(node: ts.SignatureDeclaration): Place {
    return ts.isGetAccessor(node) ? this.ofDeclaration(node) : this.ofDeclaration(node).part("result");
  }

  /** The name of the standard library's function or constant that the expression is, such as `Math.pow` or `parseInt`. */
  builtinName(expression: ts.Expression): string | undefined {
    const node = unwrap(expression);
    if (ts.isIdentifier(node)) return this.isInTypings(node) ? node.text : undefined;
    const owner = ts.isPropertyAccessExpression(node) && ts.isIdentifier(node.expression) && node.expression;
    return owner && this.isInTypings(owner) ? `${owner.text}.${node.name.text}` : undefined;
  }

  isNotANumber(node: ts.Node): boolean {
    const name = ts.isPropertyAccessExpression(node) ? node.name : node;
    return ts.isIdentifier(name) && name.text === "NaN" && this.builtinName(node as ts.Expression) !== undefined;
  }

  private at(key: ts.Node | string): Place {
    return cached(this.places, key, () => new Place(typeof key !== "string" && this.computes(key)));
  }

  private computes(node: ts.Node): boolean {
    if (ts.isCallExpression(node)) return this.builtinName(node.expression)?.startsWith("Math.") ?? false;
    return ts.isPrefixUnaryExpression(node) || (ts.isBinaryExpression(node) && !choosesOperand(node));
  }

  private isInTypings(name: ts.Node): boolean {
    const declaration = (ts.isIdentifier(name) ? this.entities.symbolOfName(name) : undefined)?.declarations?.[0];
    return declaration !== undefined && this.sources.originOf(declaration) === "typings";
  }

  private connect(node: ts.Node): void {
    if (ts.isBinaryExpression(node)) this.connectOperator(node);
    else if (ts.isCallExpression(node) || ts.isNewExpression(node)) this.connectCall(node);
    else if (ts.isPropertyAccessExpression(node)) this.connectEntry(node);
    else if (ts.isElementAccessExpression(node)) this.connectComputedKey(node);
    else if (isFunctionWithBody(node)) this.connectFunction(node);
    else if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) {
      const isSmall = node.operator === SyntaxKind.TildeToken || node.operator === SyntaxKind.ExclamationToken;
      if (!isSmall) this.of(node.operand).feed(this.at(node));
    } else if (ts.isConditionalExpression(node)) {
      for (const branch of [node.whenTrue, node.whenFalse]) this.of(branch).copyTo(this.at(node));
    } else if (ts.isArrayLiteralExpression(node)) {
      for (const element of node.elements) this.ofItem(element).copyTo(this.at(node).part("element"));
    } else if (ts.isReturnStatement(node)) {
      const owner = ts.findAncestor(node, ts.isFunctionLike);
      if (owner && node.expression) this.of(node.expression).copyTo(this.resultOf(owner));
    } else if (ts.isForOfStatement(node)) {
      const { initializer } = node;
      const element = this.of(node.expression).part("element");
      if (this.hasOwnIterator) this.at("value").copyTo(element);
      if (ts.isVariableDeclarationList(initializer)) element.copyTo(this.at(initializer.declarations[0]));
      else this.assign(initializer, element);
    } else this.connectDeclaration(node);
  }

  private connectDeclaration(node: ts.Node): void {
    if (ts.isSpreadAssignment(node)) this.of(node.expression).copyTo(this.at(node.parent));
    else if (ts.isPropertyAssignment(node) || ts.isShorthandPropertyAssignment(node)) {
      const value = this.of(ts.isPropertyAssignment(node) ? node.initializer : node.name);
      value.copyTo(this.ofDeclaration(node));
      value.feed(this.at(node.parent).part("element"));
    } else if (ts.isVariableDeclaration(node) || ts.isParameter(node) || ts.isPropertyDeclaration(node)) {
      if (node.initializer) this.of(node.initializer).copyTo(this.ofDeclaration(node));
      if (ts.isParameterPropertyDeclaration(node, node.parent)) this.at(node).copyTo(this.at(node.name.text));
    } else if (ts.isBindingElement(node)) {
      const whole = this.at(node.parent.parent);
      const key = ts.isObjectBindingPattern(node.parent) && keyOf(node.propertyName ?? (node.name as ts.Identifier));
      (node.dotDotDotToken ? whole : key ? this.at(key) : whole.part("element")).copyTo(this.at(node));
      if (node.initializer) this.of(node.initializer).copyTo(this.at(node));
    } else if (ts.isHeritageClause(node) && node.token === SyntaxKind.ExtendsKeyword && ts.isClassLike(node.parent)) {
      // A class without a constructor has that of its base.
      if (!node.parent.members.some(ts.isConstructorDeclaration))
        this.of(node.types[0].expression).copyTo(this.at(node.parent));
    } else if (ts.isExportAssignment(node)) this.of(node.expression).copyTo(this.at(node));
  }

  /** `table.key` is an element like `table[key]`, unless the type declares that property. */
  private connectEntry(node: ts.PropertyAccessExpression): void {
    if (this.checker.getSymbolAtLocation(node.name)?.valueDeclaration) return;
    this.of(node).shareWith(this.of(node.expression).part("element"));
  }

  /** `object[key]` may be any property of a type that has no elements. `table["key"]` is an element of one that has. */
  private connectComputedKey(node: ts.ElementAccessExpression): void {
    const type = this.checker.getApparentType(this.checker.getTypeAtLocation(node.expression).getNonNullableType());
    const hasElements = (type.getNumberIndexType() ?? type.getStringIndexType()) !== undefined;
    if (keyOfExpression(node.argumentExpression) !== undefined) {
      if (hasElements) this.of(node).shareWith(this.of(node.expression).part("element"));
    } else if (!hasElements) for (const { name } of type.getProperties()) this.of(node).shareWith(this.at(name));
  }

  private connectOperator(node: ts.BinaryExpression): void {
    const { left, right } = node;
    const operator = operatorOf(node);
    const result = (): Place => this.at(node);
    if (choosesOperand(node)) {
      this.of(right).copyTo(result());
      if (operator !== SyntaxKind.EqualsToken && operator !== SyntaxKind.CommaToken) this.of(left).copyTo(result());
    } else if (GROWING_OPERATORS.has(operator)) {
      for (const operand of [left, right]) this.of(operand).feed(result());
    } else if (operator === SyntaxKind.PercentToken) this.of(right).feed(result());
    if (isAssignmentOperator(node.operatorToken.kind)) this.assign(left, result());
  }

  private assign(target: ts.Expression, value: Place): void {
    if (ts.isArrayLiteralExpression(target)) {
      for (const element of target.elements) this.assign(element, value.part("element"));
    } else if (ts.isObjectLiteralExpression(target)) {
      for (const property of target.properties) {
        if (ts.isPropertyAssignment(property)) this.assign(property.initializer, this.ofDeclaration(property));
        else if (ts.isShorthandPropertyAssignment(property)) this.assign(property.name, this.ofDeclaration(property));
      }
    } else value.copyTo(this.ofItem(ts.isBinaryExpression(target) ? target.left : target));
  }

  /** What an element of an array literal, or an argument, adds to its list. */
  private ofItem(node: ts.Expression): Place {
    return ts.isSpreadElement(node) ? this.of(node.expression).part("element") : this.of(node);
  }

  private connectFunction(node: ts.FunctionLikeDeclaration): void {
    const self = this.ofDeclaration(ts.isConstructorDeclaration(node) ? node.parent : node);
    parametersOf(node).forEach((parameter, index) => {
      const argument = ts.isSetAccessor(node) ? self : self.part(index);
      argument.copyTo(parameter.dotDotDotToken ? this.at(parameter).part("element") : this.at(parameter));
    });
    if (node.body && !ts.isBlock(node.body)) this.of(node.body).copyTo(this.resultOf(node));
  }

  private connectCall(node: ts.CallExpression | ts.NewExpression): void {
    const callee = unwrap(node.expression);
    const args = node.arguments ?? [];
    const name = this.builtinName(callee);
    if (name !== undefined) return this.connectBuiltin(node, name, args);
    if (ts.isPropertyAccessExpression(callee) && this.isInTypings(callee.name))
      return this.connectMethod(node, this.of(callee.expression), callee.name.text, args);

    const base = callee.kind === SyntaxKind.SuperKeyword && this.checker.getSymbolAtLocation(callee)?.valueDeclaration;
    const target = base ? this.at(base) : this.of(callee);
    const parameters = this.checker.getResolvedSignature(node)?.getDeclaration()?.parameters;
    const last = parameters?.at(-1)?.dotDotDotToken ? parameters.length - 1 : Infinity;
    args.forEach((argument, index) => {
      const end = ts.isSpreadElement(argument) ? Math.max(index + 1, parameters?.length ?? 0) : index + 1;
      for (let position = index; position < end; position++)
        this.ofItem(argument).copyTo(target.part(Math.min(position, last)));
    });
    target.part("result").copyTo(this.at(node));
  }

  private connectBuiltin(node: ts.Expression, name: string, args: readonly ts.Expression[]): void {
    if (/^(\w*Array|Map|Set|Object)\b/.test(name)) return this.connectCollection(node, new Place(), args);
    if (!name.startsWith("Math.") || name === "Math.imul" || name === "Math.clz32") return;
    for (const argument of args) this.ofItem(argument).feed(this.at(node));
  }

  private connectMethod(node: ts.Expression, receiver: Place, name: string, args: readonly ts.Expression[]): void {
    if (!["call", "apply", "bind"].includes(name)) {
      this.connectCollection(node, receiver.part("element"), args);
      // An iterator hands out its elements as `value`.
      if (name === "next") receiver.part("element").copyTo(this.at("value"));
      return;
    }
    // Which parameter gets which argument is not followed here.
    const content = new Place();
    this.connectCollection(node, content, args.slice(1));
    receiver.copyTo(content);
    for (const index of INDIRECT_PARAMETERS) content.copyTo(content.part(index));
  }

  /** All that goes into a collection's method may come out of it, or reach its callback, at any depth. */
  private connectCollection(node: ts.Expression, content: Place, args: readonly ts.Expression[]): void {
    content.shareWith(content.part("element"));
    for (const argument of args) this.ofItem(argument).copyTo(content);
    for (const index of CALLBACK_PARAMETERS) content.copyTo(content.part(index));
    content.part("result").copyTo(content);
    content.copyTo(this.at(node));
  }
}

/** Whether the expression's value is that of one of its operands. */
function choosesOperand(node: ts.BinaryExpression): boolean {
  const operator = operatorOf(node);
  return operator === SyntaxKind.EqualsToken || operator === SyntaxKind.CommaToken || isShortCircuit(operator);
}
