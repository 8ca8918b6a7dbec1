import ts from "typescript";
import { Refusal } from "../frontend/refusal";
import type { AbsentValues } from "./absent-values";
import { cached } from "./cache";
import { keysUsedByBaseConstructors } from "./early-fields";
import type { Entities } from "./entities";
import { ITERATOR_KEY, WORD } from "../../../formats/object-layout";
import { toSymbolName, UniqueNames } from "./names";
import {
  fieldsOf,
  type FunctionNode,
  isFunctionWithBody,
  isStatic,
  keyOf,
  nameOf,
  parameterPropertiesOf,
} from "./syntax";
import type { Representation, Types } from "./types";

export interface Method {
  readonly declaration: FunctionNode;
  readonly slot: number;
}

export interface Field {
  readonly kind: "field";
  readonly offset: number;
  readonly representation: Representation;
  /** A constructor may see it before its initialiser runs, so it starts as undefined. */
  readonly isReadEarly: boolean;
  /** Undefined where the literals that share the shape differ. */
  type?: ts.Type;
}

export type Member =
  | Field
  | { readonly kind: "method"; readonly method: Method }
  | { readonly kind: "accessor"; readonly getter?: Method; readonly setter?: Method };

/** The layout of a class's instances, or of the object literals that have the same fields. */
export interface Shape {
  /** Unique in the program. */
  readonly name: string;
  readonly vtable: string;
  readonly declaration?: ts.ClassDeclaration;
  readonly parent?: Shape;
  readonly children: Shape[];
  /** Inherited ones too. */
  readonly members: Map<string, Member>;
  /** What the vtable holds, under names such as `action` and `get id`. */
  readonly slots: Map<string, Method>;
  /** A literal's last word holds the properties that were added to it. */
  size: number;
}

export interface DeclaredField {
  readonly key: string;
  readonly representation: Representation;
  readonly type?: ts.Type;
}

export function withDescendants(shape: Shape): Shape[] {
  return [shape, ...shape.children.flatMap(withDescendants)];
}

export function fieldOf(shape: Shape, key: string): Field | undefined {
  const member = shape.members.get(key);
  return member?.kind === "field" ? member : undefined;
}

/** Lays out classes and object literals. */
export class Shapes {
  private readonly classes = new Map<ts.ClassDeclaration, Shape>();
  private readonly literals = new Map<string, Shape>();
  private readonly names = new UniqueNames();

  constructor(
    private readonly entities: Entities,
    private readonly types: Types,
    private readonly absentValues: AbsentValues,
  ) {}

  ofClass(declaration: ts.ClassDeclaration): Shape {
    return cached(this.classes, declaration, () => this.layOutClass(declaration));
  }

  /** The runtime's class of this name. */
  builtin(name: string): Shape | undefined {
    const entity = this.entities.inRuntime(name);
    return entity?.kind === "class" ? this.ofClass(entity.declaration) : undefined;
  }

  ofLiteral(fields: readonly DeclaredField[], typeName = "Object"): Shape {
    const layout = JSON.stringify(fields.map(({ key, representation }) => [key, representation]));
    const shape = cached(this.literals, layout, () => {
      const created = this.newShape(`${typeName}$${this.literals.size + 1}`);
      for (const field of fields) addField(created, field, false);
      created.size += WORD;
      return created;
    });
    for (const { key, type } of fields) {
      const field = fieldOf(shape, key);
      if (field && field.type !== type) field.type = undefined;
    }
    return shape;
  }

  private newShape(wish: string, declaration?: ts.ClassDeclaration, parent?: Shape): Shape {
    const name = this.names.claim(toSymbolName(wish));
    const [members, slots] = [new Map(parent?.members), new Map(parent?.slots)];
    const vtable = `_ZTV${name.length}${name}`;
    const shape = { name, vtable, declaration, parent, children: [], members, slots, size: parent?.size ?? WORD };
    parent?.children.push(shape);
    return shape;
  }

  private layOutClass(declaration: ts.ClassDeclaration): Shape {
    const shape = this.newShape(nameOf(declaration), declaration, this.parentOf(declaration));
    for (const member of declaration.members) {
      if (!member.name || !isFunctionWithBody(member) || isStatic(member)) continue;
      addMethod(shape, this.keyIn(shape, member.name), member);
    }
    const usedEarly = keysUsedByBaseConstructors(shape);
    for (const { name } of [...parameterPropertiesOf(declaration), ...fieldsOf(declaration)]) {
      const [key, type] = [this.keyIn(shape, name as ts.PropertyName), this.types.declaredType(name)];
      const isReadEarly = usedEarly.has(key) || this.absentValues.isTestedEarly(declaration, key);
      const isTagged = isReadEarly || this.absentValues.mayBeInProperty(declaration, key);
      addField(
        shape,
        { key, type, representation: isTagged ? "tagged" : this.types.representationOf(type) },
        isReadEarly,
      );
    }
    return shape;
  }

  /** A builtin class has members that its typings don't show, so the checker cannot see a clash with them. */
  private keyIn({ parent, declaration }: Shape, name: ts.PropertyName): string {
    const key = memberKey(name);
    const clashes =
      declaration && parent?.members.has(key) && key !== ITERATOR_KEY && !this.types.inherits(declaration, key);
    if (clashes) throw new Refusal(name, `The base class uses the name ${key} itself. Choose another.`);
    return key;
  }

  private parentOf(declaration: ts.ClassDeclaration): Shape | undefined {
    const base = declaration.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types[0];
    if (!base) return undefined;
    const entity = this.entities.of(base.expression);
    if (entity?.kind !== "class") throw new Refusal(base, "A class can only extend a class by its name.");
    if (entity === this.entities.inRuntime(entity.symbol.name) && this.entities.member(entity, "construct")) {
      throw new Refusal(base, `A class cannot extend ${entity.symbol.name}. Keep one in a field.`);
    }
    return this.ofClass(entity.declaration);
  }
}

export function memberKey(name: ts.PropertyName): string {
  const key = keyOf(name);
  if (key === undefined) throw new Refusal(name, "A class member's name cannot be computed. Write the name itself.");
  return key;
}

/** A field that a subclass declares again keeps its place. */
function addField(shape: Shape, { key, representation, type }: DeclaredField, isReadEarly: boolean): void {
  if (fieldOf(shape, key)) return;
  shape.members.set(key, { kind: "field", offset: shape.size, representation, type, isReadEarly });
  shape.size += WORD;
}

function addMethod(shape: Shape, key: string, declaration: FunctionNode): void {
  const role = ts.isGetAccessor(declaration) ? "getter" : ts.isSetAccessor(declaration) ? "setter" : "method";
  const slotName = `${role} ${key}`;
  const method = { declaration, slot: shape.slots.get(slotName)?.slot ?? shape.slots.size };
  shape.slots.set(slotName, method);
  const previous = shape.members.get(key);
  const otherHalf = previous?.kind === "accessor" && previous !== shape.parent?.members.get(key) ? previous : {};
  shape.members.set(
    key,
    role === "method" ? { kind: "method", method } : { ...otherHalf, kind: "accessor", [role]: method },
  );
}
