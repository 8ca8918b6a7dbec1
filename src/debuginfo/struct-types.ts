import { ByteReader } from "../formats/byte-reader";
import { DW_AT, DW_OP, DW_TAG } from "../formats/dwarf";
import type { Entry } from "./dwarf/entry";
import { compileComputation } from "./dwarf/expression";
import type { FrameState } from "./location-types";
import type { Language, Member, StructType, Type, Variable } from "./types";

/** What a class needs from the rest of the reader. */
export interface StructSources {
  typeOf(entry: Entry | undefined): Type;
  staticMember(declaration: Entry): Variable;
}

interface Layout extends Pick<StructType, "bases" | "virtualBases" | "members" | "hasVtable"> {
  /** How deep structures are nested in this one by value. */
  readonly depth: number;
}

/** Keeps every walk over an object finite, even if damage makes a class contain itself. */
const MAX_NESTING = 48;
let layoutsInProgress = 0;

/** No type can be larger than what 64-bit paging can address. */
export const MAX_TYPE_BYTES = 2 ** 48;

/** A class, struct or union. Its members are read when first needed, as they can point back at it. */
export class DwarfStruct implements StructType {
  readonly kind = "struct";
  readonly size: number;
  readonly language: Language;
  readonly isUnion: boolean;
  private layoutState: Layout | "in-progress" | undefined;
  private statics: readonly Variable[] | undefined;

  constructor(
    readonly name: string,
    private readonly entry: Entry,
    private readonly sources: StructSources,
  ) {
    this.size = sizeOf(entry) ?? 0;
    this.language = entry.unit.language;
    this.isUnion = entry.tag === DW_TAG.union_type;
  }

  get bases(): StructType["bases"] {
    return this.layout?.bases ?? [];
  }

  get virtualBases(): StructType["virtualBases"] {
    return this.layout?.virtualBases ?? [];
  }

  get members(): readonly Member[] {
    return this.layout?.members ?? [];
  }

  get hasVtable(): boolean {
    return this.layout?.hasVtable ?? false;
  }

  get staticMembers(): readonly Variable[] {
    return (this.statics ??= this.entry.children.filter(isStatic).map((child) => this.sources.staticMember(child)));
  }

  /** Undefined if damage makes the class contain itself. */
  private get layout(): Layout | undefined {
    if (this.layoutState === undefined && layoutsInProgress < MAX_NESTING) {
      this.layoutState = "in-progress";
      layoutsInProgress++;
      try {
        this.layoutState = this.readLayout();
      } finally {
        layoutsInProgress--;
      }
    }
    return this.layoutState === "in-progress" ? undefined : this.layoutState;
  }

  private readLayout(): Layout {
    const bases: StructType["bases"][number][] = [];
    const virtualBases: StructType["virtualBases"][number][] = [];
    const members: Member[] = [];
    let [hasVtable, depth] = [false, 0];
    for (const child of this.entry.children) {
      if ((child.tag !== DW_TAG.member && child.tag !== DW_TAG.inheritance) || isStatic(child)) continue;
      const type = this.sources.typeOf(child.type);
      const nesting = DwarfStruct.nestingOf(type);
      if (nesting >= MAX_NESTING) continue;
      depth = Math.max(depth, nesting);
      if (child.tag === DW_TAG.member) {
        if (/^_vptr($|[.$])/.test(child.name ?? "")) hasVtable = true;
        else members.push(readMember(child, type));
      } else if (type.kind === "struct") {
        const isVirtual = child.flag(DW_AT.virtuality);
        if (isVirtual) virtualBases.push({ type, vtableOffset: virtualBaseSlot(child) });
        else bases.push({ type, offset: memberOffset(child) });
        hasVtable ||= isVirtual || type.hasVtable;
      }
    }
    return { bases, virtualBases, members, hasVtable, depth };
  }

  private static nestingOf(type: Type): number {
    while (type.kind === "array") type = type.element;
    return type instanceof DwarfStruct ? (type.layout?.depth ?? MAX_NESTING) + 1 : 0;
  }
}

/** Undefined if it is not stated, or impossible. */
export function sizeOf(type: Entry): number | undefined {
  const size = type.number(DW_AT.byte_size);
  return size !== undefined && size >= 0 && size <= MAX_TYPE_BYTES ? size : undefined;
}

/** DWARF 5 has static members as variables; before, they were members that are only declared. */
function isStatic(child: Entry): boolean {
  return child.tag === DW_TAG.variable || (child.tag === DW_TAG.member && child.has(DW_AT.declaration));
}

function readMember(entry: Entry, type: Type): Member {
  const name = entry.name ?? "";
  const offset = memberOffset(entry);
  const size = entry.number(DW_AT.bit_size);
  if (size === undefined || size > 8 * type.size || size < 1) return { name, type, offset };
  // The old `DW_AT_bit_offset` counts from the most significant bit of a storage unit, and can be negative.
  const fromTop = entry.constant(DW_AT.bit_offset);
  const storageBits = 8 * (entry.number(DW_AT.byte_size) ?? type.size);
  const within = fromTop === undefined ? 0 : storageBits - Number(BigInt.asIntN(64, fromTop)) - size;
  const bit = Math.max(entry.number(DW_AT.data_bit_offset) ?? 8 * offset + within, 0);
  return { name, type, offset: Math.floor(bit / 8), bits: { offset: bit % 8, size } };
}

/** DWARF 2 has an expression that adds the offset to the object's address. */
function memberOffset(entry: Entry): number {
  const expression = entry.block(DW_AT.data_member_location);
  if (!expression) return entry.number(DW_AT.data_member_location) ?? 0;
  const { sections, section } = entry.unit;
  return sections.guard(section, () => new ByteReader(expression, 1).uleb()) ?? 0;
}

/** The expression loads the vtable pointer, then the base's offset from a slot before it. A dry run finds the slot. */
function virtualBaseSlot(inheritance: Entry): number {
  const vtable = 2 ** 20;
  let lastLoad = vtable;
  const dryRun: FrameState = {
    register: () => undefined,
    cfa: () => undefined,
    entryValue: () => undefined,
    load(address: number): bigint {
      lastLoad = address;
      return BigInt(vtable);
    },
  };
  const expression = inheritance.block(DW_AT.data_member_location) ?? [];
  compileComputation(Uint8Array.from([DW_OP.lit0, ...expression]), inheritance.unit)(dryRun);
  return lastLoad - vtable;
}
