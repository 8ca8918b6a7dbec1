import ts from "typescript";
import type { AbsentValues } from "./absent-values";
import { cached } from "./cache";
import { isIndexedByItsLoop } from "./expectations";
import {
  type FunctionNode,
  isCharacterCode,
  isClosure,
  isNullOrUndefined,
  isStatic,
  parametersOf,
  thisParameterOf,
  unwrap,
} from "./syntax";
import type { Variables } from "./variables";

/** How a word holds a value: see docs/object-layout.md. */
export type Representation = "number" | "boolean" | "tagged";

/** A set of these says what a value may be at run time. */
export enum Kinds {
  Number = 1,
  Boolean = 2,
  String = 4,
  Null = 8,
  Undefined = 16,
  Object = 32,
  Nullish = Null | Undefined,
  Any = 63,
}

export interface Signature {
  /** Absent if the function takes no `this`. */
  readonly self?: Representation;
  readonly parameters: readonly Representation[];
  /** Whether an array of the remaining arguments follows the parameters. */
  readonly hasRest: boolean;
  readonly result: Representation | "void";
}

export function isOnly(kinds: Kinds, allowed: Kinds): boolean {
  return (kinds & ~allowed) === 0;
}

function representationFor(kinds: Kinds): Representation {
  return kinds === Kinds.Number ? "number" : kinds === Kinds.Boolean ? "boolean" : "tagged";
}

function isFallback(node: ts.Node): node is ts.BinaryExpression {
  const operator = ts.isBinaryExpression(node) && node.operatorToken.kind;
  return operator === ts.SyntaxKind.QuestionQuestionToken || operator === ts.SyntaxKind.BarBarToken;
}

/** What the checker's types mean for the machine. */
export class Types {
  private readonly kinds = new Map<ts.Type, Kinds>();
  private readonly expressionTypes = new Map<ts.Node, ts.Type>();
  private readonly variableRepresentations = new Map<ts.Node, Representation>();

  constructor(
    private readonly checker: ts.TypeChecker,
    private readonly variables: Variables,
    /** A function, as finding them takes the types. */
    private readonly absentValues: () => AbsentValues,
  ) {}

  of(node: ts.Node): ts.Type {
    return cached(this.expressionTypes, node, () => this.checker.getTypeAtLocation(node));
  }

  /** The type without null and undefined, and a type parameter's constraint in its place. */
  definite(type: ts.Type): ts.Type {
    const bound = type.flags & ts.TypeFlags.Instantiable ? this.checker.getBaseConstraintOfType(type) : type;
    return this.checker.getNonNullableType(bound ?? this.checker.getUnknownType());
  }

  kindsOf(type: ts.Type): Kinds {
    return cached(this.kinds, type, () => this.computeKinds(type));
  }

  kindsAt(node: ts.Expression): Kinds {
    const inner = unwrap(node);
    // The checker ignores the right side of `items[i] ?? "none"`, as it takes the left for granted.
    const kinds = this.kindsOf(this.of(node)) | (isFallback(inner) ? this.kindsOf(this.of(inner.right)) : 0);
    // The checker keeps `x` narrowed to null after `x = null`, even if a callback has assigned to it since.
    return isOnly(kinds, Kinds.Nullish) && !isNullOrUndefined(inner) ? Kinds.Any : kinds;
  }

  representationOf(type: ts.Type): Representation {
    return representationFor(this.kindsOf(type));
  }

  representationAt(node: ts.Expression): Representation {
    return representationFor(this.kindsAt(node));
  }

  /** The declared type of a variable, parameter or field. */
  declaredType(name: ts.Node): ts.Type {
    const symbol = this.checker.getSymbolAtLocation(name);
    return symbol ? this.checker.getTypeOfSymbol(symbol) : this.of(name.parent);
  }

  representationOfVariable(name: ts.Identifier): Representation {
    return cached(this.variableRepresentations, name, () => {
      const initializer = ts.isVariableDeclaration(name.parent) && name.parent.initializer;
      const isWider = initializer && isFallback(unwrap(initializer)) && this.representationAt(initializer) === "tagged";
      return isWider || this.mayBeMissing(name)
        ? "tagged"
        : this.representationIn(name.parent, this.declaredType(name));
    });
  }

  /** For a variable, a parameter or a static field that is declared with this type. */
  representationIn(declaration: ts.Node, type: ts.Type): Representation {
    const representation = this.representationOf(type);
    return representation !== "tagged" && this.absentValues().mayBeIn(declaration) ? "tagged" : representation;
  }

  /** `const next = items[i + 1]` has the type number, and yet the program may go on to test it for undefined. */
  mayBeMissing(name: ts.Identifier): boolean {
    const declaration = name.parent;
    const { isUsed, isTestedForUndefined, isCompared } = this.variables.factsOf(name);
    // `(_, index) => …` is called for empty elements too. Other functions' parameters are fixed by their signatures.
    if (ts.isParameter(declaration)) return isClosure(declaration.parent) && (isTestedForUndefined || !isUsed);
    const source = ts.isVariableDeclaration(declaration) && declaration.initializer && unwrap(declaration.initializer);
    if (source)
      return (isTestedForUndefined || (isCompared && !isIndexedByItsLoop(source))) && this.mayFindNothing(source);
    const isOfArray = ts.isArrayBindingPattern(declaration.parent);
    if (isCompared && isOfArray && this.checker.isArrayType(this.of(declaration.parent))) return true;
    return isTestedForUndefined || (!isUsed && ts.isForOfStatement(declaration.parent.parent));
  }

  private mayFindNothing(read: ts.Expression): boolean {
    if (ts.isOptionalChain(read) || ts.isElementAccessExpression(read) || isCharacterCode(read)) return true;
    return ts.isPropertyAccessExpression(read) && this.isIndexed(read);
  }

  private isIndexed(access: ts.PropertyAccessExpression): boolean {
    return this.of(access.expression).getStringIndexType() !== undefined;
  }

  inherits(declaration: ts.ClassDeclaration, key: string): boolean {
    return (
      this.of(declaration)
        .getBaseTypes()
        ?.some((base) => this.checker.getPropertyOfType(base, key)) ?? false
    );
  }

  resultTypeOf(node: FunctionNode): ts.Type {
    return this.checker.getSignatureFromDeclaration(node)?.getReturnType() ?? this.checker.getVoidType();
  }

  signatureOf(node: FunctionNode): Signature {
    const all = parametersOf(node);
    const fixed = all.filter(({ dotDotDotToken }) => !dotDotDotToken);
    const result = this.resultTypeOf(node);
    const isVoid = ts.isConstructorDeclaration(node) || result.flags & (ts.TypeFlags.Void | ts.TypeFlags.Never);
    const declaredThis = thisParameterOf(node);
    const hasThis = ts.isClassLike(node.parent) ? !isStatic(node) : declaredThis !== undefined;
    return {
      self: !hasThis ? undefined : declaredThis ? this.representationOf(this.of(declaredThis)) : "tagged",
      parameters: fixed.map((each) => (each.initializer ? "tagged" : this.representationIn(each, this.of(each)))),
      hasRest: fixed.length < all.length,
      result: isVoid ? "void" : this.absentValues().mayBeResultOf(node) ? "tagged" : this.representationOf(result),
    };
  }

  private computeKinds(type: ts.Type): Kinds {
    const { flags } = type;
    if (type.isUnion()) return type.types.map((member) => this.kindsOf(member)).reduce((all, kinds) => all | kinds);
    if (type.isIntersection()) return this.kindsOfIntersection(type);
    if (flags & ts.TypeFlags.NumberLike) return Kinds.Number;
    if (flags & ts.TypeFlags.BooleanLike) return Kinds.Boolean;
    if (flags & ts.TypeFlags.StringLike) return Kinds.String;
    if (flags & ts.TypeFlags.Null) return Kinds.Null;
    if (flags & (ts.TypeFlags.Undefined | ts.TypeFlags.Never)) return Kinds.Undefined;
    if (flags & ts.TypeFlags.NonPrimitive) return Kinds.Object;
    if (flags & ts.TypeFlags.Object) return this.kindsOfObjectType(type);
    const constraint = flags & ts.TypeFlags.Instantiable && this.checker.getBaseConstraintOfType(type);
    return constraint && constraint !== type ? this.kindsOf(constraint) : Kinds.Any;
  }

  /** In a branded type such as `number & { brand: "id" }` the primitive decides. */
  private kindsOfIntersection(type: ts.IntersectionType): Kinds {
    const parts = type.types.map((part) => this.kindsOf(part));
    return parts.find((kinds) => !(kinds & Kinds.Object)) ?? parts.reduce((common, kinds) => common & kinds);
  }

  /** A string is a `{ length: number }`. */
  private kindsOfObjectType(type: ts.Type): Kinds {
    const { checker } = this;
    if (
      checker.isArrayType(type) ||
      checker.isTupleType(type) ||
      (type.getSymbol()?.flags ?? 0) & ts.SymbolFlags.Class
    ) {
      return Kinds.Object;
    }
    const required = type.getProperties().filter(({ flags }) => !(flags & ts.SymbolFlags.Optional));
    const fits = (primitive: ts.Type): boolean =>
      required.every(({ name }) => name.startsWith("__@") || checker.getApparentType(primitive).getProperty(name));
    if (type.getCallSignatures().length > 0) return Kinds.Object;
    return (
      Kinds.Object |
      (fits(checker.getStringType()) ? Kinds.String : 0) |
      (fits(checker.getNumberType()) ? Kinds.Number : 0) |
      (fits(checker.getBooleanType()) ? Kinds.Boolean : 0)
    );
  }
}
