import { DW_AT, DW_TAG } from "../formats/dwarf";
import type { DwarfProgram } from "./dwarf-program";
import type { Entry } from "./dwarf/entry";
import { lazy, memoize } from "./lazy";
import {
  CLASS_TAGS,
  canonicalName,
  endsWithName,
  lastIdentifier,
  scopeNames,
  withoutSerialNumber,
} from "./qualified-names";
import type { FunctionInfo } from "./types";

export type NameKind = "variable" | "type";

const TYPE_TAGS = new Set([...CLASS_TAGS, DW_TAG.enumeration_type, DW_TAG.typedef, DW_TAG.base_type]);
const CONTAINER_TAGS = new Set([
  ...CLASS_TAGS,
  DW_TAG.namespace,
  DW_TAG.module,
  DW_TAG.subprogram,
  DW_TAG.lexical_block,
]);

/** The types, and the variables and constants that outlive a call, of all units. */
export class NameIndex {
  constructor(
    private readonly program: DwarfProgram,
    private readonly hasFixedAddress: (variable: Entry) => boolean,
  ) {}

  /**
   * Collects the entries without reading their names or enumerators. That would be most of the work, and listing
   * globals does not need it.
   */
  private readonly entries = lazy(() => {
    const entries: Record<NameKind, Entry[]> = { variable: [], type: [] };
    const visit = (parent: Entry, isInFunction: boolean): void => {
      for (const entry of parent.children) {
        const kind = this.kindOf(entry, isInFunction);
        if (kind) entries[kind].push(entry);
        const isFunction = entry.tag === DW_TAG.subprogram;
        const isEmpty = isFunction && entry.has(DW_AT.declaration);
        if (CONTAINER_TAGS.has(entry.tag) && !isEmpty) visit(entry, isFunction || isInFunction);
      }
    };
    for (const { root } of this.program.units()) if (root) visit(root, false);
    return entries;
  });

  private readonly byIdentifier = memoize((kind: NameKind) => {
    const enums = kind === "variable" ? this.entries().type.filter(({ tag }) => tag === DW_TAG.enumeration_type) : [];
    const identifiers = memoize(identifierOf);
    const index = new Map<string, Entry[]>();
    for (const entry of [...this.entries()[kind], ...enums.flatMap(({ children }) => children)]) {
      const { name } = entry;
      if (name) append(index, identifiers(name), entry);
    }
    return index;
  });

  /** The canonical names under which an entry can be reached: an enumerator also without its enum's. */
  private readonly namesOf = memoize((entry: Entry): string[] => {
    const scopes = scopeNames(entry);
    const isEnumerator = entry.tag === DW_TAG.enumerator && entry.parent?.name && !entry.parent.flag(DW_AT.enum_class);
    const names = [scopes, ...(isEnumerator ? [scopes.slice(0, -1)] : [])].map((path) =>
      [...path, entry.name].join("::"),
    );
    return names.flatMap((name) => [name, withoutSerialNumber(name)]).map(canonicalName);
  });

  /** The variables that can have an address. */
  get variables(): Entry[] {
    return this.entries().variable.filter((entry) => !entry.has(DW_AT.const_value));
  }

  all(kind: NameKind): Entry[] {
    return [...this.byIdentifier(kind).values()].flat();
  }

  /** Entries with the same last identifier, whatever their scopes and template arguments. */
  similar(kind: NameKind, name: string): readonly Entry[] {
    return this.byIdentifier(kind).get(identifierOf(name)) ?? [];
  }

  /** Entries with exactly this qualified name. */
  exact(kind: NameKind, name: string): Entry[] {
    const wanted = canonicalName(name);
    return this.similar(kind, name).filter((entry) => this.namesOf(entry).includes(wanted));
  }

  /** Entries whose qualified name ends in `name`: those that code in `from` can see first, from its own scope outwards. */
  find(kind: NameKind, name: string, from?: FunctionInfo): Entry[] {
    const isGlobal = name.startsWith("::");
    const wanted = canonicalName(isGlobal ? name.slice(2) : name);
    const viewpoint = from && !isGlobal ? `${canonicalName(from.name)}::` : "";
    const ranked = this.similar(kind, name).flatMap((entry) => {
      const scopes = this.namesOf(entry).flatMap((full) =>
        endsWithName(full, wanted) ? full.slice(0, -wanted.length) : [],
      );
      if (scopes.length === 0) return [];
      const visibility = Math.max(...scopes.map((scope) => (viewpoint.startsWith(scope) ? scope.length : -1)));
      return [{ entry, visibility, nearness: from ? this.nearness(entry, from) : 0 }];
    });
    return ranked.sort((a, b) => b.visibility - a.visibility || b.nearness - a.nearness).map(({ entry }) => entry);
  }

  /**
   * Ranks an entry of the function's own unit higher, as statics of C++ files and variables of TypeScript modules can
   * share a name.
   */
  private nearness(entry: Entry, from: FunctionInfo): number {
    const file = from.declaredAt?.file;
    if (file !== undefined && this.program.declarationOf(entry)?.file === file) return 2;
    return Number(this.program.askUnitsAt(from.entry, (unit) => unit) === entry.unit);
  }

  private kindOf(entry: Entry, isInFunction: boolean): NameKind | undefined {
    const { tag } = entry;
    if (TYPE_TAGS.has(tag)) return entry.has(DW_AT.declaration) ? undefined : "type";
    if (tag === DW_TAG.member) return entry.has(DW_AT.const_value) ? "variable" : undefined;
    if (tag !== DW_TAG.variable && tag !== DW_TAG.constant) return undefined;
    return !isInFunction || this.hasFixedAddress(entry) ? "variable" : undefined;
  }
}

function identifierOf(name: string): string {
  return /^\w*$/.test(name) ? name : canonicalName(lastIdentifier(withoutSerialNumber(name)));
}

function append(index: Map<string, Entry[]>, key: string, entry: Entry): void {
  const entries = index.get(key);
  if (entries) entries.push(entry);
  else index.set(key, [entry]);
}
