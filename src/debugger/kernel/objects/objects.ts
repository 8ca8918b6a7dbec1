/** Tells which object an address belongs to. */
import { lazy } from "../../../debuginfo/lazy";
import { RangeMap } from "../../../debuginfo/ranges";
import type { AddressRange, StructType, Type } from "../../../debuginfo/types";
import { fieldsOf, genericName } from "../../basics/classes";
import { isInFirstPage } from "../../basics/pointers";
import type { Target } from "../../basics/target";
import { isTaggedUnion, decodeObject } from "../../basics/typescript-objects";
import type { GuestObject } from "../types";

/** A variable, or a member or element of one. */
export interface Part extends AddressRange {
  readonly name: string;
  readonly type: Type;
}

export interface Elements {
  readonly address: number;
  readonly length: number;
  readonly type: Type;
}

/** An object may start this far before one of its members, as a thread may have a large stack inside. */
const MAX_OBJECT_BYTES = 72 * 1024;

export class Objects {
  readonly word: 4 | 8;

  constructor(private readonly target: Target) {
    this.word = target.info.pointerSize;
  }

  readonly globals = lazy(
    (): RangeMap<Part> =>
      new RangeMap(
        this.target.info.globals.flatMap(({ address, qualifiedName: name, type }) =>
          address ? [{ name, type, start: address, end: address + type.size }] : [],
        ),
      ),
  );

  private readonly vtables = lazy(
    (): RangeMap<AddressRange> =>
      new RangeMap(
        this.target.info.symbols
          .filter(({ linkageName }) => linkageName.startsWith("_ZTV"))
          .map(({ address, size }) => ({ start: address, end: address + size + 1 })),
      ),
  );

  /** Reads a word. It gives 0 where there is no memory. */
  read(address: number): number {
    return this.target.memory.readNumber(address, this.word) ?? 0;
  }

  isInVtable(address: number): boolean {
    return this.vtables().find(address + 1) !== undefined && this.vtables().find(address) !== undefined;
  }

  /** The whole object that has a vtable pointer at the address. */
  withVtableAt(address: number): GuestObject | undefined {
    const pointer = this.read(address);
    const found = pointer !== 0 && this.vtables().find(pointer) && this.target.info.classOfVtable(pointer);
    return found ? { address: address - found.offsetToTop, type: found.type } : undefined;
  }

  /** The object that a pointer leads to. `declared` is the type that the pointer is declared to point at. */
  pointedAt(pointer: number, declared: StructType | undefined): GuestObject | undefined {
    if (isInFirstPage(pointer) || this.target.memory.readNumber(pointer, 1) === undefined) {
      return undefined;
    }
    if (declared && !declared.hasVtable && declared.language !== "typescript") {
      return { address: pointer, type: declared };
    }
    const object = this.withVtableAt(pointer);
    // The vtable of a `Queue<Thread>` only says `Queue`, so the declared type tells more about the members.
    const isGeneric = declared?.language === "typescript" && object?.type.name === genericName(declared);
    return isGeneric ? { address: pointer, type: declared } : object;
  }

  /** The global variable at the address, then the ever smaller members and elements that hold it. */
  globalPartsAt(address: number): Part[] {
    const variable = this.globals().find(address);
    return variable ? partsAt(variable, address) : [];
  }

  globalObjectsAt(address: number): GuestObject[] {
    return this.globalPartsAt(address).flatMap(({ start, type }) =>
      type.kind === "struct" ? [{ address: start, type }] : [],
    );
  }

  /**
   * Searches downwards for an object with a vtable that contains the address. Stacks hold leftover vtable pointers,
   * which `fits` can reject.
   */
  containing(address: number, fits: (object: GuestObject) => boolean): GuestObject | undefined {
    for (let offset = 0; offset <= MAX_OBJECT_BYTES && !isInFirstPage(address - offset); offset += this.word) {
      const object = this.withVtableAt(address - offset);
      if (object && address < this.endOf(object) && fits(object)) return object;
    }
    return undefined;
  }

  /** The TypeScript object that holds the byte. */
  heapObjectAt(address: number): GuestObject | undefined {
    if (this.target.info.language !== "typescript") return undefined;
    return this.containing(Math.floor(address / this.word) * this.word, () => true);
  }

  /** The elements of a TypeScript array or typed array. */
  elementsOf({ address, type }: GuestObject): Elements | undefined {
    const array = type.language === "typescript" ? decodeObject(this.target, address, type) : undefined;
    return array?.kind === "array" ? { address: array.elements, length: array.length, type: array.element } : undefined;
  }

  private endOf(object: GuestObject): number {
    const end = object.address + object.type.size;
    const elements = this.elementsOf(object);
    const isInline = elements !== undefined && elements.address >= object.address && elements.address <= end;
    return isInline ? elements.address + elements.length * elements.type.size : end;
  }
}

/** `whole`, then the ever smaller members and elements that hold the address. */
export function partsAt(whole: Part, address: number): Part[] {
  const { name, type, start } = whole;
  const part = (label: string, inner: Type, at: number): Part[] =>
    partsAt({ name: name + label, type: inner, start: at, end: at + inner.size }, address);
  if (type.kind === "array" && type.element.size > 0) {
    const index = Math.floor((address - start) / type.element.size);
    return [whole, ...part(`[${index}]`, type.element, start + index * type.element.size)];
  }
  const fields = type.kind === "struct" && !isTaggedUnion(type) ? fieldsOf(type) : [];
  const field = fields.find(({ offset, type }) => start + offset <= address && address < start + offset + type.size);
  return field ? [whole, ...part(field.name && `.${field.name}`, field.type, start + field.offset)] : [whole];
}

export function asPart({ address, type }: GuestObject, name = type.name): Part {
  return { name, type, start: address, end: address + type.size };
}
