import type { Variable } from "../../debuginfo/types";
import { basename } from "../../formats/paths";
import type { Target } from "../basics/target";
import type { Frame, Registers } from "../stack/types";
import { namedChildren, staticValue, type Row } from "./items";
import { localsOf } from "./locals";
import { registerChildren } from "./registers";
import type { Context, Scope } from "./types";

/** A frame of assembly has no locals, so its registers come first. */
export function scopesOf({ target, frame }: Context, beforeStep?: Registers): Scope[] {
  const globals: Scope = {
    kind: "globals",
    name: "Globals",
    children: namedChildren(target, () => globalRows(target, frame)),
  };
  if (!frame) return [globals];
  const registers: Scope = {
    kind: "registers",
    name: "Registers",
    children: registerChildren(target, frame, beforeStep),
  };
  if (!frame.function || frame.function.language === "assembly") return [registers, globals];
  const locals: Scope = {
    kind: "locals",
    name: "Locals",
    children: namedChildren(target, () => localRows(target, frame)),
  };
  return [locals, globals, registers];
}

/** If several variables share a name, all but the innermost are marked as outer. */
function localRows(target: Target, frame: Frame): Row[] {
  const locals = localsOf(target, frame).filter(({ name }) => !isGeneratedName(name));
  return locals.map(({ name, value }, index) => {
    const isShadowed = locals.findLastIndex((other) => other.name === name) > index;
    return isShadowed ? { name: `${name} (outer)`, value } : { name, value, expression: name };
  });
}

/**
 * Sorts the globals by name, with those of the frame's file first and those of the TypeScript runtime last. A static
 * variable that shares its name with another also shows its file.
 */
function globalRows(target: Target, frame: Frame | undefined): Row[] {
  const globals = target.info.globals.filter(({ name }) => !isGeneratedName(name));
  const ownFile = frame?.position?.file;
  const nearnessOf = (variable: Variable): number =>
    variable.declaredAt?.file === ownFile ? 1 : variable.qualifiedName.startsWith("runtime.") ? -1 : 0;
  const rows = globals.map((variable) => ({ variable, name: variable.qualifiedName, nearness: nearnessOf(variable) }));
  rows.sort((a, b) => b.nearness - a.nearness || (a.name.toLowerCase() < b.name.toLowerCase() ? -1 : 1));
  return rows.map(({ variable, name }) => {
    const value = staticValue(target, variable);
    const isReachable = target.info.findVariable(name, frame?.function)?.address === variable.address;
    const file = variable.declaredAt?.file;
    return isReachable
      ? { name, value, expression: name }
      : { name: file ? `${name} (${basename(file)})` : name, value };
  });
}

/** Such as g++'s `__for_range`, a linker's `__init_array_start`, and the names that our compiler starts with `$`. */
function isGeneratedName(name: string): boolean {
  return name.startsWith("$") || name.startsWith("__");
}
