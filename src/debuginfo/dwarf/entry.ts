import { ByteReader, FormatError, bigintFromBytes } from "../../formats/byte-reader";
import { DW_AT, DW_FORM } from "../../formats/dwarf";
import { lastIndexAtOrBefore } from "../ranges";
import type { Abbreviation } from "./abbreviations";
import { isAddressIndex, isBlock, isStringIndex, readBlock, readNumber, skipValue } from "./forms";
import type { Unit } from "./unit";

const MAX_DEPTH = 256;
const MAX_ORIGIN_CHAIN = 8;
const NO_CHILDREN: readonly Entry[] = [];

/**
 * A debugging information entry. Its attributes stay in the file until they are asked for, and so do its children
 * where `DW_AT_sibling` lets us pass them. No method throws: a damaged attribute is an absent one.
 */
export class Entry {
  readonly tag: number;
  private readonly depth: number;
  private readonly attributesOffset: number;
  private readonly childrenOffset: number;
  private loadedChildren: readonly Entry[] | undefined;
  /** The offset behind the last child; undefined while unread or if the children are damaged. */
  private childrenEnd: number | undefined;
  private readonly sibling: number | undefined;

  private constructor(
    readonly unit: Unit,
    readonly offset: number,
    readonly parent: Entry | undefined,
    private readonly abbreviation: Abbreviation,
    reader: ByteReader,
  ) {
    this.tag = abbreviation.tag;
    this.depth = parent ? parent.depth + 1 : 0;
    if (this.depth > MAX_DEPTH) throw new FormatError(`entries are nested more than ${MAX_DEPTH} deep`);
    this.attributesOffset = reader.offset;
    for (const { name, form, size } of abbreviation.attributes) {
      if (name === DW_AT.sibling && form === DW_FORM.ref4) this.sibling = unit.offset + reader.u32();
      else if (size !== undefined) reader.skip(size);
      else skipValue(reader, form, unit);
    }
    this.childrenOffset = reader.offset;
  }

  /** Undefined at the mark that ends a list of children. */
  static read(unit: Unit, reader: ByteReader, parent?: Entry): Entry | undefined {
    const offset = reader.offset;
    const code = reader.uleb();
    return code === 0 ? undefined : new Entry(unit, offset, parent, unit.abbreviations.get(code), reader);
  }

  get children(): readonly Entry[] {
    return (this.loadedChildren ??= this.abbreviation.hasChildren ? this.readChildren() : NO_CHILDREN);
  }

  /** Finds the entry at the offset, which may be this one or a descendant. */
  descendantAt(offset: number): Entry | undefined {
    if (offset === this.offset) return this;
    const children = this.children;
    return children[lastIndexAtOrBefore(children, offset, (child) => child.offset)]?.descendantAt(offset);
  }

  has(name: number): boolean {
    return this.formOf(name) !== undefined;
  }

  formOf(name: number): number | undefined {
    for (const attribute of this.abbreviation.attributes) if (attribute.name === name) return attribute.form;
    return undefined;
  }

  /** Before DWARF 4, offsets into other sections have the forms of constants. */
  isSectionOffset(name: number): boolean {
    const form = this.formOf(name);
    return form === DW_FORM.sec_offset || (this.unit.version < 4 && (form === DW_FORM.data4 || form === DW_FORM.data8));
  }

  flag(name: number): boolean {
    return Boolean(this.number(name));
  }

  /** A constant, an address, or an offset or index into another section. */
  number(name: number): number | undefined {
    return this.readAttribute(name, (reader, form, implicitValue) => {
      if (form === DW_FORM.implicit_const || form === DW_FORM.flag_present) return implicitValue;
      if (isBlock(form)) return undefined;
      const value = readNumber(reader, form, this.unit);
      return isAddressIndex(form) ? this.unit.indexedAddress(value) : value;
    });
  }

  /** Reads a constant with all its bits. Only the form `sdata` has a sign; for other forms the type decides. */
  constant(name: number): bigint | undefined {
    return this.readAttribute(name, (reader, form, implicitValue) => {
      if (form === DW_FORM.implicit_const) return BigInt(implicitValue);
      if (form === DW_FORM.sdata) return reader.bigSleb();
      if (form === DW_FORM.udata) return reader.bigUleb();
      if (isBlock(form)) return bigintFromBytes(readBlock(reader, form));
      const text = this.readString(reader, form);
      if (text !== undefined) return bigintFromBytes(new TextEncoder().encode(text));
      const start = reader.offset;
      skipValue(reader, form, this.unit);
      return bigintFromBytes(reader.data.subarray(start, reader.offset));
    });
  }

  string(name: number): string | undefined {
    return this.readAttribute(name, (reader, form) => this.readString(reader, form));
  }

  block(name: number): Uint8Array | undefined {
    return this.readAttribute(name, (reader, form) => (isBlock(form) ? readBlock(reader, form) : undefined));
  }

  reference(name: number): Entry | undefined {
    return this.readAttribute(name, (reader, form) => {
      const unit = this.unit;
      if (form === DW_FORM.ref_sig8) return unit.list.typeWithSignature(reader.bigUnsigned(8));
      if (form < DW_FORM.ref_addr || form > DW_FORM.ref_udata) return undefined;
      const offset = readNumber(reader, form, unit);
      const entry =
        form === DW_FORM.ref_addr ? unit.list.entryAt(offset) : unit.root?.descendantAt(unit.offset + offset);
      if (!entry) throw new FormatError(`the entry at offset 0x${this.offset.toString(16)} refers to no entry`);
      return entry;
    });
  }

  /** The declaration or abstract instance that this entry completes. */
  get origin(): Entry | undefined {
    return this.reference(DW_AT.abstract_origin) ?? this.reference(DW_AT.specification);
  }

  /** This entry, then its origin, and so on. */
  get origins(): Entry[] {
    const chain: Entry[] = [this];
    for (let origin = this.origin; origin && chain.length < MAX_ORIGIN_CHAIN; origin = origin.origin)
      chain.push(origin);
    return chain;
  }

  /** The first of `origins` that has the attribute. */
  holderOf(name: number): Entry | undefined {
    if (this.has(name)) return this;
    const hasOrigin = this.has(DW_AT.abstract_origin) || this.has(DW_AT.specification);
    return hasOrigin ? this.origins.find((entry) => entry.has(name)) : undefined;
  }

  get name(): string | undefined {
    return this.holderOf(DW_AT.name)?.string(DW_AT.name);
  }

  get type(): Entry | undefined {
    return this.holderOf(DW_AT.type)?.reference(DW_AT.type);
  }

  get linkageName(): string | undefined {
    const [name, oldName] = [DW_AT.linkage_name, DW_AT.MIPS_linkage_name];
    return this.holderOf(name)?.string(name) ?? this.holderOf(oldName)?.string(oldName);
  }

  private readAttribute<Result>(
    name: number,
    read: (reader: ByteReader, form: number, implicitValue: number) => Result,
  ): Result | undefined {
    if (!this.has(name)) return undefined;
    const unit = this.unit;
    return unit.sections.guard(unit.section, () => {
      const reader = unit.reader(this.attributesOffset);
      for (const { name: current, form, size, implicitValue } of this.abbreviation.attributes) {
        if (current === name) return read(reader, form === DW_FORM.indirect ? reader.uleb() : form, implicitValue);
        if (size !== undefined) reader.skip(size);
        else skipValue(reader, form, unit);
      }
      return undefined;
    });
  }

  private readString(reader: ByteReader, form: number): string | undefined {
    const unit = this.unit;
    if (form === DW_FORM.string) return reader.string();
    if (form === DW_FORM.strp) return unit.sections.string(readNumber(reader, form, unit));
    if (form === DW_FORM.line_strp) return unit.sections.reader("line_str", readNumber(reader, form, unit)).string();
    return isStringIndex(form) ? unit.indexedString(readNumber(reader, form, unit)) : undefined;
  }

  private readChildren(): Entry[] {
    const children: Entry[] = [];
    const reader = this.unit.reader(this.childrenOffset);
    this.unit.sections.guard(this.unit.section, () => {
      while (!reader.atEnd) {
        const child = Entry.read(this.unit, reader, this);
        if (!child) break;
        children.push(child);
        reader.offset = child.findEnd();
      }
      this.childrenEnd = reader.offset;
    });
    return children;
  }

  private findEnd(): number {
    if (!this.abbreviation.hasChildren) return this.childrenOffset;
    const sibling = this.sibling;
    if (sibling !== undefined && sibling > this.childrenOffset && sibling <= this.unit.end) return sibling;
    this.loadedChildren = this.readChildren();
    if (this.childrenEnd === undefined) throw new FormatError("an entry has no end");
    return this.childrenEnd;
  }
}
