import { VTABLE_PREFIX } from "./demangle";
import type { Image } from "./image";
import { memoize } from "./lazy";
import { CLASS_TAGS } from "./qualified-names";
import type { SymbolTable } from "./symbols";
import type { DebugInfo, ProgramSymbol, StructType } from "./types";
import type { VariableReader } from "./variables";

type VtableClass = NonNullable<ReturnType<DebugInfo["classOfVtable"]>>;

/** Tells an object's class from its vtable pointer. Kernels have no RTTI, but a vtable's symbol names its class. */
export class VtableIndex {
  private readonly known = new Map<number, VtableClass>();

  constructor(
    private readonly symbols: SymbolTable,
    private readonly variables: VariableReader,
    private readonly image: Image,
    private readonly pointerSize: number,
  ) {}

  /** The caller may pass any word of memory, so only the pointers that do lead to a class are cached. */
  classOf(pointer: number): VtableClass | undefined {
    const found = this.known.get(pointer) ?? this.find(pointer);
    if (found) this.known.set(pointer, found);
    return found;
  }

  private find(pointer: number): VtableClass | undefined {
    // The offset to the top stands two words before the first method, and a class can have no method at all.
    const slot = pointer - 2 * this.pointerSize;
    const symbol = this.symbols.at(slot);
    if (!symbol?.linkageName.startsWith("_ZTV") || (slot - symbol.address) % this.pointerSize !== 0) return undefined;
    const type = this.classNamedBy(symbol);
    const toTop = this.image.readSigned(slot, this.pointerSize);
    return type && toTop !== undefined && toTop <= 0 && -toTop < type.size
      ? { type, offsetToTop: 0 - toTop }
      : undefined;
  }

  private readonly classNamedBy = memoize((symbol: ProgramSymbol): StructType | undefined => {
    const { names, types } = this.variables;
    const name = symbol.name.slice(VTABLE_PREFIX.length);
    const similar = names.similar("type", name).filter(({ tag }) => CLASS_TAGS.has(tag));
    // Compilers and the demangler spell some template arguments differently; the methods' linkage names do not.
    const mangled = symbol.linkageName.replace(/^_ZTV(N(.*)E|(.*))$/, "$2$3");
    const entry =
      names.exact("type", name).find(({ tag }) => CLASS_TAGS.has(tag)) ??
      similar.find(({ children }) =>
        children.some((child) => child.linkageName?.replace(/^_ZNK?/, "").startsWith(mangled)),
      );
    const type = entry && types.typeOf(entry);
    return type?.kind === "struct" ? type : undefined;
  });
}
