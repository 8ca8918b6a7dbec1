import ts from "typescript";
import type { Sources } from "../frontend/sources";
import type { AbsentValues } from "./absent-values";
import { cached } from "./cache";
import { ITERATOR_KEY } from "../../../formats/object-layout";
import type { DeclaredField, Shape, Shapes } from "./shapes";
import { isTestedForUndefined } from "./expectations";
import { forEachDescendant, hasModifier, keyOf, unwrap, wrapped } from "./syntax";
import type { Types } from "./types";

/** A place where objects come from. Without a shape, their layout is only known at run time. */
interface Site {
  readonly keys: { has(key: string): boolean; keys(): Iterable<string> };
  readonly shape?: Shape;
}

export function keyOfProperty({ name }: ts.Symbol): string {
  return name.startsWith("__@iterator") ? ITERATOR_KEY : name;
}

/** All the classes and object literals of the program, to be found by the names of their properties. */
export class ObjectSites {
  /** Whether the program makes objects whose properties its types do not spell out, as generic code can. */
  hasDictionaries = false;
  private readonly byKey = new Map<string, Set<Site>>();
  private readonly literalShapes = new Map<ts.Node, Shape | undefined>();
  private readonly deletedKeys = new Set<string>();
  private readonly known = new Set<Shape>();
  private readonly matches = new Map<string, Shape[] | undefined>();

  constructor(
    private readonly sources: Sources,
    private readonly checker: ts.TypeChecker,
    private readonly types: Types,
    private readonly shapes: Shapes,
    private readonly absentValues: AbsentValues,
  ) {}

  survey(): void {
    const literals: ts.ObjectLiteralExpression[] = [];
    for (const file of [
      ...this.sources.filesOf("runtime"),
      ...this.sources.filesOf("user"),
      ...this.sources.filesOf("library"),
    ]) {
      const isUsers = this.sources.originOf(file) === "user";
      forEachDescendant(file, (node) => {
        if (ts.isClassDeclaration(node)) this.addClass(node);
        else if (ts.isObjectLiteralExpression(node)) literals.push(node);
        else if (isUsers) this.surveyUserNode(node);
      });
    }
    literals.forEach((literal) => this.addLiteral(literal));
  }

  /** Undefined for a literal that keeps its properties in a map. */
  shapeOfLiteral(literal: ts.ObjectLiteralExpression): Shape | undefined {
    return this.literalShapes.get(literal);
  }

  /** The shapes that have all these properties; undefined if an object of unknown layout may have them too. */
  shapesWith(keys: readonly string[]): Shape[] | undefined {
    return cached(this.matches, JSON.stringify(keys), () => {
      const groups = keys.map((key) => this.byKey.get(key) ?? new Set<Site>());
      const rarest = groups.reduce((best, group) => (group.size < best.size ? group : best));
      const sites = [...rarest].filter((site) => keys.every((key) => site.keys.has(key)));
      return sites.every(({ shape }) => shape) ? sites.flatMap(({ shape }) => shape ?? []) : undefined;
    });
  }

  /** Whether the assertion claims more than the checker knows, apart from the value not being null. */
  isDowncast(node: ts.AssertionExpression): boolean {
    if (ts.isConstTypeReference(node.type)) return false;
    const known = this.types.of(node.expression);
    const isUnchecked = (known.flags & ts.TypeFlags.Any) !== 0;
    return isUnchecked || !this.checker.isTypeAssignableTo(this.checker.getNonNullableType(known), this.types.of(node));
  }

  /** `(pet as Fish).swim !== undefined` asks whether the assertion is true, so nothing may rely on it. */
  isProbe(receiver: ts.Expression): boolean {
    const inner = ts.isParenthesizedExpression(receiver) ? receiver.expression : receiver;
    if (!ts.isAssertionExpression(inner) || this.sources.originOf(inner) !== "user") return false;
    const access = wrapped(inner).parent;
    return ts.isPropertyAccessExpression(access) && isTestedForUndefined(access) && this.isDowncast(inner);
  }

  private surveyUserNode(node: ts.Node): void {
    if (ts.isDeleteExpression(node)) {
      this.addDeletedKeys(unwrap(node.expression));
    } else if (ts.isAssertionExpression(node) && this.isDowncast(node)) {
      // An assertion to a class is checked when it runs. Any other may be wrong, and must then do no harm.
      if (!this.isClass(node) || ts.isObjectLiteralExpression(unwrap(node))) this.addUnknownLayout(this.types.of(node));
    } else if (ts.isTypePredicateNode(node) && node.type && !this.isClass(node.type)) {
      this.addUnknownLayout(this.types.of(node.type));
    } else if (makesDictionary(node)) {
      this.hasDictionaries = true;
    }
  }

  private isClass(node: ts.Node): boolean {
    return ((this.types.definite(this.types.of(node)).getSymbol()?.flags ?? 0) & ts.SymbolFlags.Class) !== 0;
  }

  private addDeletedKeys(target: ts.Expression): void {
    if (ts.isPropertyAccessExpression(target)) this.deletedKeys.add(target.name.text);
    if (!ts.isElementAccessExpression(target)) return;
    const owner = this.types.definite(this.types.of(target.expression));
    for (const { name } of owner.getProperties()) this.deletedKeys.add(name);
  }

  private addClass(declaration: ts.ClassDeclaration): void {
    const shape = this.shapes.ofClass(declaration);
    const isRuntime = this.sources.originOf(declaration) === "runtime";
    const isInternal = isRuntime && this.shapes.builtin(shape.name) !== shape && !shape.members.has(ITERATOR_KEY);
    if (!isInternal && !hasModifier(declaration, ts.ModifierFlags.Abstract)) this.addShape(shape);
  }

  private addLiteral(literal: ts.ObjectLiteralExpression): void {
    const expected = this.checker.getContextualType(literal);
    const context = expected && this.types.definite(expected);
    const keys = literal.properties.map((each) => (each.name && !ts.isAccessor(each) ? keyOf(each.name) : undefined));
    const isFixed = keys.every((key) => key !== undefined && !this.deletedKeys.has(key));
    const isIndexed = context?.getStringIndexType() !== undefined || context?.getNumberIndexType() !== undefined;
    const isUsers = this.sources.originOf(literal) === "user";
    if (!isFixed || isIndexed) {
      this.hasDictionaries ||= isUsers;
      return this.addUnknownLayout(this.types.of(literal));
    }
    const outer = wrapped(literal);
    if (isUsers && ts.isAssertionExpression(outer) && this.isDowncast(outer)) this.hasDictionaries = true;
    const fields = literal.properties.map((each, index) => this.fieldFor(keys[index] as string, each, context));
    const typeName = (context?.aliasSymbol ?? context?.getSymbol())?.name;
    const shape = this.shapes.ofLiteral(fields, typeName?.startsWith("__") ? undefined : typeName);
    this.literalShapes.set(literal, shape);
    this.addShape(shape);
  }

  /** A field must hold whatever its declared type lets the program store later. */
  private fieldFor(key: string, property: ts.ObjectLiteralElementLike, context: ts.Type | undefined): DeclaredField {
    const own = this.checker.getBaseTypeOfLiteralType(this.types.of(property));
    const declared = (context?.isUnion() ? context.types : context ? [context] : [])
      .flatMap((member) => member.getProperty(key) ?? [])
      .map((symbol) => this.checker.getTypeOfSymbol(symbol));
    const [first, ...others] = [own, ...declared].map((type) => this.types.representationOf(type));
    const isUniform = others.every((other) => other === first) && !this.absentValues.mayBeInProperty(property, key);
    const representation = isUniform ? first : "tagged";
    return { key, representation, type: declared.length === 0 ? own : declared.length === 1 ? declared[0] : undefined };
  }

  private addShape(shape: Shape): void {
    if (!this.known.has(shape)) this.addSite({ keys: shape.members, shape });
    this.known.add(shape);
  }

  private addUnknownLayout(type: ts.Type): void {
    const definite = this.types.definite(type);
    for (const member of definite.isUnion() ? definite.types : [definite]) {
      const isObject =
        member.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection) && !this.checker.isArrayLikeType(member);
      if (isObject) this.addSite({ keys: new Set(member.getProperties().map(keyOfProperty)) });
    }
  }

  private addSite(site: Site): void {
    for (const key of site.keys.keys()) cached(this.byKey, key, () => new Set()).add(site);
  }
}

/** `in` makes none, but lets a type name a property that was added to an object later. */
function makesDictionary(node: ts.Node): boolean {
  if (ts.isBinaryExpression(node)) return node.operatorToken.kind === ts.SyntaxKind.InKeyword;
  if (ts.isBindingElement(node)) return node.dotDotDotToken !== undefined && ts.isObjectBindingPattern(node.parent);
  return ts.isPropertyAccessExpression(node) && ["assign", "fromEntries"].includes(node.name.text);
}
