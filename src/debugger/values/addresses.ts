import type { DebugInfo, Type, Variable } from "../../debuginfo/types";
import { formatAddress } from "../../formats/addresses";
import { baseOffset, fieldsOf } from "../basics/classes";
import { isTagged } from "../basics/typescript-objects";

const MAX_DECIMAL_OFFSET = 9999;

const globalsByAddress = new WeakMap<DebugInfo, Map<number | undefined, Variable>>();

/**
 * Names an address, as in `Scheduler::resume+12` or `app[3].stack+16`. An object and its first member start at the same
 * address, so `wanted` says which type is meant.
 */
export function describeAddress(info: DebugInfo, address: number, wanted?: Type): string | undefined {
  const owner = info.isCode(address) ? info.functionsAt(address).at(0) : undefined;
  if (owner && owner.entry <= address) return withOffset(owner.name, address - owner.entry);
  const symbol = info.symbolAt(address);
  if (!symbol) return undefined;
  const offset = address - symbol.address;
  const variable = globalAt(info, symbol.address);
  return variable ? pathTo(variable.qualifiedName, variable.type, offset, wanted) : withOffset(symbol.name, offset);
}

function globalAt(info: DebugInfo, address: number): Variable | undefined {
  const globals = globalsByAddress.get(info) ?? new Map(info.globals.map((global) => [global.address, global]));
  globalsByAddress.set(info, globals);
  return globals.get(address);
}

function pathTo(path: string, type: Type, offset: number, wanted: Type | undefined): string {
  // A pointer to a base class can point into the middle of its object.
  if (type.kind === "struct" && wanted && baseOffset(type, wanted) === offset) return path;
  if (type.kind === "array" && type.element.size > 1) {
    const index = Math.floor(offset / type.element.size);
    return pathTo(`${path}[${index}]`, type.element, offset % type.element.size, wanted);
  }
  const goesOn = type.kind === "struct" && !isTagged(type) && (offset > 0 || wanted?.kind === "struct");
  const field = goesOn
    ? fieldsOf(type).find((field) => field.offset <= offset && offset < field.offset + field.type.size)
    : undefined;
  const isWorthIt = field && (offset > 0 || field.type.kind === "struct" || field.type.kind === "array");
  return isWorthIt
    ? pathTo(`${path}.${field.name}`, field.type, offset - field.offset, wanted)
    : withOffset(path, offset);
}

function withOffset(name: string, offset: number): string {
  return offset === 0 ? name : `${name}+${offset > MAX_DECIMAL_OFFSET ? formatAddress(offset) : offset}`;
}
