import { addressOf } from "../formats/addresses";
import type { SourcePosition } from "../formats/diagnostic";
import { DW_AT, DW_OP, DW_TAG } from "../formats/dwarf";
import type { DwarfProgram } from "./dwarf-program";
import type { Entry } from "./dwarf/entry";
import { OPTIMISED_OUT, compileComputation, compileLocator } from "./dwarf/expression";
import { locationsOf, type LocatedRange } from "./dwarf/lists";
import { decodeOperations, sourceOf } from "./dwarf/operations";
import { lazy, memoize } from "./lazy";
import type { Computation, Location, Locator } from "./location-types";
import { NameIndex } from "./name-index";
import { joinNames, qualifiedName, scopeNames } from "./qualified-names";
import type { SymbolTable } from "./symbols";
import { TypeReader } from "./type-reader";
import type { FunctionInfo, Type, Variable } from "./types";

/** Makes `Variable`s of entries, and finds the global ones. */
export class VariableReader {
  readonly names: NameIndex;
  readonly types: TypeReader;

  constructor(
    readonly program: DwarfProgram,
    private readonly symbols: SymbolTable,
  ) {
    this.names = new NameIndex(program, (entry) => this.fixedAddress(entry) !== undefined);
    this.types = new TypeReader(this.names, (declaration) => this.staticMember(declaration));
  }

  readonly variableOf = memoize((entry: Entry): Variable => new DwarfVariable(entry, this));

  /** The global variables, each once, although every unit that uses a global declares it again. */
  readonly globals = lazy(() => {
    const unique = new Map<string, Variable>();
    for (const entry of definitionsFirst(this.names.variables)) {
      const variable = this.variableOf(entry);
      const key = `${variable.address} ${variable.name}`;
      if (variable.address !== undefined && variable.name !== "" && !unique.has(key)) unique.set(key, variable);
    }
    return [...unique.values()].sort((a, b) => (a.address ?? 0) - (b.address ?? 0));
  });

  find(name: string, from?: FunctionInfo): Variable | undefined {
    const [best] = this.names.find("variable", name, from);
    return best && this.variableOf(isDefinition(best) ? best : (this.definitionOf(best) ?? best));
  }

  /**
   * Returns the fixed address. If only assembly or the linker script defines the variable, its symbol gives the
   * address.
   */
  addressOf(entry: Entry): number | undefined {
    if (!entry.has(DW_AT.declaration) || entry.has(DW_AT.const_value)) return this.fixedAddress(entry);
    const name = entry.linkageName ?? (entry.parent?.parent ? undefined : entry.name);
    return name === undefined ? undefined : this.symbols.findLinked(name)?.address;
  }

  private staticMember(declaration: Entry): Variable {
    return this.variableOf(isDefinition(declaration) ? declaration : (this.definitionOf(declaration) ?? declaration));
  }

  private definitionOf(declaration: Entry): Entry | undefined {
    const name = [...scopeNames(declaration), declaration.name].join("::");
    return this.names.exact("variable", name).find(isDefinition);
  }

  private fixedAddress(entry: Entry): number | undefined {
    const expression = entry.block(DW_AT.location);
    if (expression?.[0] !== DW_OP.addr && expression?.[0] !== DW_OP.addrx) return undefined;
    const operations = decodeOperations(expression, sourceOf(entry.unit));
    const first = operations.get(0)?.operation;
    const address = operations.size === 1 && first?.kind === "constant" ? addressOf(first.value) : 0;
    return address === 0 ? undefined : address;
  }
}

function isDefinition(entry: Entry): boolean {
  return entry.has(DW_AT.location) || entry.has(DW_AT.const_value);
}

function definitionsFirst(entries: readonly Entry[]): Entry[] {
  return [...entries.filter(isDefinition), ...entries.filter((entry) => !isDefinition(entry))];
}

class DwarfVariable implements Variable {
  readonly name: string;
  readonly address: number | undefined;

  constructor(
    private readonly entry: Entry,
    private readonly reader: VariableReader,
  ) {
    this.name = joinNames(entry, [entry.name ?? ""]);
    this.address = reader.addressOf(entry);
  }

  get qualifiedName(): string {
    return qualifiedName(this.entry);
  }

  get type(): Type {
    const { entry } = this;
    return this.reader.types.typeOf(entry.tag === DW_TAG.enumerator ? entry.parent : entry.type);
  }

  get declaredAt(): SourcePosition | undefined {
    return this.reader.program.declarationOf(this.entry);
  }

  locatorAt(pc: number): Locator {
    const { entry, address } = this;
    if (address !== undefined) return always({ kind: "memory", address });
    const expression = expressionAt(locationsOf(entry, DW_AT.location), pc);
    // The linker gives a variable that it has discarded the address 0.
    const isDiscarded = expression?.[0] === DW_OP.addr && expression.subarray(1).every((byte) => byte === 0);
    if (expression && !isDiscarded) {
      return compileLocator(expression, { ...sourceOf(entry.unit), frameBase: frameBaseAt(entry, pc) });
    }
    const value = entry.holderOf(DW_AT.const_value)?.constant(DW_AT.const_value);
    return always(value === undefined ? OPTIMISED_OUT : { kind: "value", value });
  }
}

function always(location: Location): Locator {
  return () => location;
}

function expressionAt(locations: readonly LocatedRange[], pc: number): Uint8Array | undefined {
  return locations.find(({ start, end }) => start <= pc && pc < end)?.expression;
}

/** Returns how to compute the frame base of the function that contains the entry. */
export function frameBaseAt(entry: Entry, pc: number): Computation | undefined {
  let owner = entry.parent;
  while (owner && owner.tag !== DW_TAG.subprogram) owner = owner.parent;
  const expression = owner && expressionAt(locationsOf(owner, DW_AT.frame_base), pc);
  return expression && compileComputation(expression, sourceOf(entry.unit));
}
