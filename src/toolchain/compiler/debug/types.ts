import ts from "typescript";
import { DW_ATE } from "../../../formats/dwarf";
import {
  EXTRA_PROPERTIES,
  ARRAY_ELEMENTS_OFFSET,
  INLINE_DATA_OFFSET,
  TYPED_ARRAYS,
  WORD,
} from "../../../formats/object-layout";
import type { DebugEntry } from "../../object-file";
import { cached } from "../model/cache";
import type { Program } from "../model/program";
import type { Field, Shape } from "../model/shapes";
import { isOnly, Kinds, type Representation } from "../model/types";
import { addEntry, declaredAt, refer } from "./entries";

const PUBLIC = 1;
const NUMBER_BITS = 63;
/** `class Node<T> { next: Node<T[]> }` has no end of instances. Past this length of name, the plain class stands in. */
const MAX_INSTANCE_NAME = 80;

/** Describes the types of docs/object-layout.md, each once. */
export class TypeDescriber {
  private readonly entries = new Map<unknown, DebugEntry>();
  private readonly pointers = new Map<DebugEntry, DebugEntry>();
  private readonly unfilled: (() => void)[] = [];

  constructor(
    private readonly program: Program,
    private readonly unit: DebugEntry,
  ) {}

  /** The type of a word that holds a value of `type` in the given form. */
  ofWord(type: ts.Type | undefined, representation: Representation): DebugEntry {
    if (representation === "boolean") return this.base("boolean", DW_ATE.boolean, WORD);
    if (representation === "number") return (type && this.enumeration(type)) ?? this.number();
    const { types, checker } = this.program;
    const kinds = type ? types.kindsOf(type) : Kinds.Any;
    if (type && isOnly(kinds, Kinds.Object | Kinds.String | Kinds.Nullish))
      return this.pointerTo(this.referent(types.definite(type)));
    return this.taggedWord(type ? checker.typeToString(type) : "unknown");
  }

  ofShape(shape: Shape): DebugEntry {
    return this.structure(shape, shape.name, shape);
  }

  pointerTo(target: DebugEntry): DebugEntry {
    return cached(this.pointers, target, () =>
      addEntry(this.unit, "pointer_type", { byte_size: WORD, type: refer(target) }),
    );
  }

  /** Gives the structures their members. Putting it off keeps a long chain of classes from overflowing the stack. */
  finish(): void {
    for (const fill of this.unfilled) fill();
    this.unfilled.length = 0;
  }

  private base(name: string, encoding: number, size: number): DebugEntry {
    return cached(this.entries, `base ${name}`, () =>
      addEntry(this.unit, "base_type", { name, encoding, byte_size: size }),
    );
  }

  private number(): DebugEntry {
    return this.base("number", DW_ATE.signed, WORD);
  }

  private enumeration(type: ts.Type): DebugEntry | undefined {
    const symbol =
      type.flags & ts.TypeFlags.EnumLike ? this.program.checker.getBaseTypeOfLiteralType(type).getSymbol() : undefined;
    const declarations = symbol?.declarations?.filter(ts.isEnumDeclaration) ?? [];
    if (!symbol || declarations.length === 0) return undefined;
    return cached(this.entries, symbol, () => {
      const attributes = { name: symbol.name, byte_size: WORD, type: refer(this.number()), enum_class: true } as const;
      const entry = addEntry(this.unit, "enumeration_type", attributes);
      for (const member of declarations.flatMap(({ members }) => members)) {
        const value = this.program.constants.ofEnumMember(member);
        if (typeof value === "bigint")
          addEntry(entry, "enumerator", { name: member.name.getText(), const_value: Number(value) });
      }
      return entry;
    });
  }

  private taggedWord(name: string): DebugEntry {
    return cached(this.entries, `union ${name}`, () => {
      const entry = addEntry(this.unit, "union_type", { name, byte_size: WORD });
      addEntry(entry, "member", {
        name: "number",
        type: refer(this.number()),
        bit_size: NUMBER_BITS,
        data_bit_offset: 0,
      });
      addEntry(entry, "member", {
        name: "reference",
        type: refer(this.pointerTo(this.opaque("object"))),
        data_member_location: 0,
      });
      return entry;
    });
  }

  /** The structure that a reference of this type points to. */
  private referent(type: ts.Type): DebugEntry {
    const { checker, dispatch, shapes } = this.program;
    const declaration = type.getSymbol()?.valueDeclaration;
    const isInstance = declaration && ts.isClassDeclaration(declaration);
    const shape = isInstance ? shapes.ofClass(declaration) : dispatch.nominalClassOf(type);
    if (!shape) return this.opaque(type.flags & ts.TypeFlags.Never ? "object" : checker.typeToString(type));
    const isGeneric =
      type.flags & ts.TypeFlags.Object && (type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference;
    const count = shape.declaration?.typeParameters?.length ?? 0;
    if (!isGeneric || count === 0 || checker.isTupleType(type)) return this.ofShape(shape);
    const typeArguments = checker.getTypeArguments(type as ts.TypeReference).slice(0, count);
    const name = `${shape.name}<${typeArguments.map((each) => checker.typeToString(each)).join(", ")}>`;
    const isOpen = typeArguments.some((each) => each.isTypeParameter());
    return isOpen || name.length > MAX_INSTANCE_NAME
      ? this.ofShape(shape)
      : this.structure(type, name, shape, type as ts.TypeReference);
  }

  /** An interface: only its vtable pointer is known. */
  private opaque(name: string): DebugEntry {
    return cached(this.entries, `interface ${name}`, () => {
      const entry = addEntry(this.unit, "structure_type", { name, byte_size: WORD });
      this.addVtablePointer(entry);
      return entry;
    });
  }

  private addVtablePointer(structure: DebugEntry): void {
    const type = refer(this.pointerTo(this.pointerTo(this.base("code", DW_ATE.unsigned, 1))));
    addEntry(structure, "member", { name: "_vptr", type, data_member_location: 0, artificial: true });
  }

  private structure(identity: unknown, name: string, shape: Shape, instance?: ts.TypeReference): DebugEntry {
    return cached(this.entries, identity, () => {
      const place = shape.declaration && declaredAt(shape.declaration);
      const entry = addEntry(this.unit, "structure_type", { name, byte_size: shape.size, ...place });
      this.unfilled.push(() => this.addMembers(entry, shape, instance));
      return entry;
    });
  }

  private addMembers(entry: DebugEntry, shape: Shape, instance: ts.TypeReference | undefined): void {
    const { parent } = shape;
    const add = (name: string, type: DebugEntry, offset: number): unknown =>
      addEntry(entry, "member", { name, type: refer(type), data_member_location: offset });
    if (parent)
      addEntry(entry, "inheritance", {
        type: refer(this.ofShape(parent)),
        data_member_location: 0,
        accessibility: PUBLIC,
      });
    else this.addVtablePointer(entry);

    for (const [key, member] of shape.members) {
      if (member.kind !== "field" || member.offset < (parent?.size ?? 0)) continue;
      add(key.replace(/^(#.*)\$\d+$/, "$1"), this.fieldType(shape, key, member, instance), member.offset);
    }
    const { shapes } = this.program;
    if (!shape.declaration)
      add(EXTRA_PROPERTIES, this.pointerTo(this.ofShape(shapes.builtin("Map") as Shape)), shape.size - WORD);
    if (shape !== shapes.builtin(shape.name)) return;
    const format = TYPED_ARRAYS.get(shape.name);
    if (shape.name === "String")
      add("characters", this.inlineArray(this.base("char16_t", DW_ATE.UTF, 2)), INLINE_DATA_OFFSET);
    if (!format) return;
    const element = this.base(
      shape.name.replace("Array", "").toLowerCase(),
      format.signed ? DW_ATE.signed : DW_ATE.unsigned,
      format.width,
    );
    add("elements", this.inlineArray(element), INLINE_DATA_OFFSET);
  }

  private fieldType(shape: Shape, key: string, field: Field, instance: ts.TypeReference | undefined): DebugEntry {
    const { checker, shapes } = this.program;
    if (shape === shapes.builtin("Array") && field.offset === ARRAY_ELEMENTS_OFFSET) {
      return this.pointerTo(this.ofWord(instance && checker.getTypeArguments(instance)[0], "tagged"));
    }
    const property = instance?.getProperty(key);
    return this.ofWord(property ? checker.getTypeOfSymbol(property) : field.type, field.representation);
  }

  /** Elements that follow the structure. */
  private inlineArray(element: DebugEntry): DebugEntry {
    const entry = addEntry(this.unit, "array_type", { type: refer(element) });
    addEntry(entry, "subrange_type", { type: refer(this.number()) });
    return entry;
  }
}
