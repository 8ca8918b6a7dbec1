import { DW_AT, DW_ATE, DW_TAG } from "../formats/dwarf";
import type { Entry } from "./dwarf/entry";
import { lazy } from "./lazy";
import type { NameIndex } from "./name-index";
import { CLASS_TAGS, scopeNames } from "./qualified-names";
import { DwarfStruct, MAX_TYPE_BYTES, sizeOf, type StructSources } from "./struct-types";
import { QUALIFIERS, arrayLengths, typeName } from "./type-names";
import type { EnumType, PointerType, ScalarType, Type, Variable } from "./types";

export const VOID: Type = { kind: "void", name: "void", size: 0 };
export const UNKNOWN_TYPE: Type = { kind: "unknown", name: "?", size: 0 };

const MAX_CHAIN = 64;
const MAX_SCALAR_SIZE = 16;

const ENCODINGS = new Map<number | undefined, ScalarType["encoding"]>([
  [DW_ATE.boolean, "boolean"],
  [DW_ATE.float, "float"],
  [DW_ATE.signed, "signed"],
  [DW_ATE.signed_char, "signed"],
  [DW_ATE.unsigned, "unsigned"],
  [DW_ATE.unsigned_char, "unsigned"],
  [DW_ATE.address, "unsigned"],
  [DW_ATE.UTF, "unsigned"],
]);

/** Makes `Type`s of entries. */
export class TypeReader implements StructSources {
  private readonly byEntry = new Map<Entry, Type>();
  private readonly classes = new Map<string, Type>();
  private depth = 0;

  constructor(
    private readonly names: NameIndex,
    readonly staticMember: (declaration: Entry) => Variable,
  ) {}

  typeOf(entry: Entry | undefined): Type {
    if (!entry) return VOID;
    let type = this.byEntry.get(entry);
    if (type || this.depth === MAX_CHAIN) return type ?? UNKNOWN_TYPE;
    this.depth++;
    try {
      type = this.read(entry);
    } finally {
      this.depth--;
    }
    this.byEntry.set(entry, type);
    return type;
  }

  private read(entry: Entry): Type {
    const { tag } = entry;
    if (entry.has(DW_AT.signature)) return this.typeOf(entry.reference(DW_AT.signature));
    if (CLASS_TAGS.has(tag)) return this.readClass(entry);
    if (tag === DW_TAG.typedef || QUALIFIERS.has(tag)) return renamed(this.typeOf(entry.type), typeName(entry));
    switch (tag) {
      case DW_TAG.base_type:
        return readScalar(entry);
      case DW_TAG.enumeration_type:
        return this.readEnum(entry);
      case DW_TAG.pointer_type:
      case DW_TAG.reference_type:
      case DW_TAG.rvalue_reference_type:
      case DW_TAG.unspecified_type:
        return this.readPointer(entry);
      case DW_TAG.array_type:
        return this.readArray(entry);
      case DW_TAG.ptr_to_member_type:
        return this.readMemberPointer(entry);
      default:
        return { kind: tag === DW_TAG.subroutine_type ? "function" : "unknown", name: typeName(entry), size: 0 };
    }
  }

  /** Most units only declare a class with a vtable: the one that defines its first virtual method describes it. */
  private readClass(entry: Entry): Type {
    const name = typeName(entry);
    if (entry.name === undefined) return new DwarfStruct(name, entry, this);
    const uniqueName = [...scopeNames(entry), entry.name].join("::");
    if (entry.has(DW_AT.declaration)) {
      const definition = this.names.exact("type", uniqueName).find(({ tag }) => CLASS_TAGS.has(tag));
      return definition ? this.typeOf(definition) : { kind: "unknown", name, size: 0 };
    }
    const key = `${uniqueName} ${entry.number(DW_AT.byte_size)} ${entry.number(DW_AT.decl_line)}`;
    const type = this.classes.get(key) ?? new DwarfStruct(name, entry, this);
    this.classes.set(key, type);
    return type;
  }

  private readEnum(entry: Entry): EnumType {
    const underlying = this.typeOf(entry.type);
    const size = Math.min(sizeOf(entry) ?? underlying.size, MAX_SCALAR_SIZE) || 4;
    const values = entry.children.flatMap((child) => {
      const [name, value] = [child.name, child.constant(DW_AT.const_value)];
      return name === undefined || value === undefined ? [] : [{ name, value }];
    });
    const isSigned =
      underlying.kind === "scalar"
        ? underlying.encoding === "signed"
        : entry.unit.language === "typescript" || values.some(({ value }) => value < 0n);
    const fit = (value: bigint): bigint => (isSigned ? BigInt.asIntN : BigInt.asUintN)(8 * size, value);
    const fitted = values.map(({ name, value }) => ({ name, value: fit(value) }));
    return { kind: "enum", name: typeName(entry), size, isSigned, values: fitted };
  }

  private readPointer(entry: Entry): PointerType {
    const { addressSize, language } = entry.unit;
    const target = lazy(() => this.typeOf(entry.type));
    return {
      kind: "pointer",
      name: typeName(entry),
      size: addressSize,
      isReference: entry.tag === DW_TAG.reference_type || entry.tag === DW_TAG.rvalue_reference_type,
      isTagged: language === "typescript",
      get target(): Type {
        return target();
      },
    };
  }

  private readArray(entry: Entry): Type {
    const lengths = arrayLengths(entry).slice(0, MAX_CHAIN);
    const innermost = this.typeOf(entry.type);
    return lengths.reduceRight<Type>((element, stated, dimension) => {
      const length =
        stated !== undefined && stated >= 0 && stated * element.size <= MAX_TYPE_BYTES ? stated : undefined;
      const brackets = lengths.slice(dimension).map((inner) => `[${inner ?? ""}]`);
      const name = dimension === 0 ? typeName(entry) : innermost.name + brackets.join("");
      return { kind: "array", name, size: element.size * (length ?? 0), element, length };
    }, innermost);
  }

  /**
   * A pointer to a member is an offset. For a method it is an address or a vtable slot, and an adjustment of `this`.
   */
  private readMemberPointer(entry: Entry): Type {
    const [name, size] = [typeName(entry), entry.unit.addressSize];
    if (entry.type?.tag !== DW_TAG.subroutine_type) return { kind: "scalar", encoding: "signed", name, size };
    const element: Type = { kind: "pointer", name: "void*", size, isReference: false, target: VOID };
    return { kind: "array", name, size: 2 * size, element, length: 2 };
  }
}

function readScalar(entry: Entry): Type {
  const name = entry.name ?? "?";
  const size = sizeOf(entry) ?? 0;
  const encoding = name === "char" ? "character" : ENCODINGS.get(entry.number(DW_AT.encoding));
  const isReadable = encoding && size >= 1 && size <= MAX_SCALAR_SIZE;
  return isReadable ? { kind: "scalar", name, size, encoding } : { kind: "unknown", name, size };
}

/** Gives a type the name of its typedef. A class is not copied, so that it stays one object under all its names. */
function renamed(type: Type, name: string): Type {
  if (type.kind === "struct") return type;
  // Copying the descriptors keeps a pointer's target lazy.
  return Object.create(type, { ...Object.getOwnPropertyDescriptors(type), name: { value: name, enumerable: true } });
}
