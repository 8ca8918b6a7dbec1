import ts from "typescript";
import { Refusal } from "../frontend/refusal";
import { isAnnotation } from "../ir/simplify";
import { ENTRY_POINTS, type Program } from "../model/program";
import type { Routine } from "../model/routines";
import { listedMembers } from "../model/shape-tables";
import { forEachDescendant, isClosure, isFunctionWithBody } from "../model/syntax";
import { modulesInOrder } from "./module-order";
import { type LoweredRoutine, lowerRoutine } from "./routines";

/** Lowers all the user's code, and what it and the boot code need of the library. */
export function lowerProgram(program: Program): LoweredRoutine[] {
  const { routines, sources } = program;
  const modules = modulesInOrder(program)
    .map((file) => lowerRoutine(program, routines.ofModule(file)))
    .filter(doesAnything);
  routines.entry(
    ENTRY_POINTS.initialize,
    modules.map(({ routine }) => routine),
  );
  for (const name of ["main", "main_ap"] as const) routines.entry(ENTRY_POINTS[name], exportedEntry(program, name));
  for (const node of program.exported.keys()) {
    if (isFunctionWithBody(node)) routines.ofFunction(node);
    else program.data.global(node as ts.VariableDeclaration);
  }
  // A function that nobody calls yet still takes breakpoints, and its errors show.
  for (const file of sources.filesOf("user")) forEachDescendant(file, (node) => requireDeclared(program, node));

  requireHandoutConstants(program);

  const lowered = [...modules];
  for (let next = 0; next < routines.all.length; next++) {
    const routine = routines.all[next];
    if (routine.source.kind !== "module" && routine.source.kind !== "external")
      lowered.push(lowerRoutine(program, routine));
    // Listing the shapes' members asks for the methods that are looked up by name.
    if (next === routines.all.length - 1) for (const shape of program.data.usedShapes) listedMembers(program, shape);
  }
  return lowered;
}

/** The code has their values built in, but a watch on `Core.MAX` needs a variable. */
function requireHandoutConstants({ entities, sources, data }: Program): void {
  const exported = entities.exportsOf(sources.library).map((symbol) => entities.ofSymbol(symbol));
  const statics = exported.flatMap((entity) =>
    entity?.kind === "class" ? [...(entity.symbol.exports?.values() ?? [])] : [],
  );
  for (const entity of [...exported, ...statics.map((symbol) => entities.ofSymbol(symbol))]) {
    if (entity?.kind === "global" && !(ts.getCombinedModifierFlags(entity.declaration) & ts.ModifierFlags.Private))
      data.global(entity.declaration);
  }
}

function requireDeclared({ routines, shapes, data, constants }: Program, node: ts.Node): void {
  if (ts.isEnumMember(node)) {
    const value = constants.ofEnumMember(node);
    if (typeof value === "string") data.string(value);
  } else if (ts.isClassDeclaration(node)) {
    routines.ofConstructor(shapes.ofClass(node));
    data.vtable(shapes.ofClass(node));
  } else if (isFunctionWithBody(node) && !isClosure(node) && !ts.isConstructorDeclaration(node)) {
    routines.ofFunction(node);
  }
}

function doesAnything({ instructions }: LoweredRoutine): boolean {
  return instructions.some((each) => !isAnnotation(each) && !["line", "parameters", "epilogue"].includes(each.op));
}

function exportedEntry(program: Program, name: string): Routine[] {
  const { entities, routines, sources } = program;
  const symbol = entities.exportsOf(sources.entry).find((each) => each.name === name);
  const entity = entities.ofSymbol(symbol);
  if (entity?.kind === "function") return [routines.ofFunction(entity.declaration)];
  const declaration = entity?.symbol.valueDeclaration;
  if (declaration)
    program.refusals.push(new Refusal(declaration, `The boot code calls ${name}. Write export function ${name}().`));
  return [];
}
