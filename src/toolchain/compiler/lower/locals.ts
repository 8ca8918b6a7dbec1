import ts from "typescript";
import { Refusal } from "../frontend/refusal";
import { constant, type Operand, type Register, symbol } from "../ir/instructions";
import { isVar, rootDeclarationOf } from "../model/entities";
import { FUNCTION_CAPTURES_OFFSET, FUNCTION_CODE_OFFSET, WORD } from "../../../formats/object-layout";
import type { Program } from "../model/program";
import { type FunctionNode, isClosure } from "../model/syntax";
import type { Representation } from "../model/types";
import { ownerOf, thisKeyOf, type VariableKey } from "../model/variables";
import type { Context, DebugScope, Local } from "./context";
import { allocate } from "./invocation";
import { convert, type Reference, tagged, UNDEFINED, type Value } from "./values";

function representationOfKey({ types }: Program, key: VariableKey): Representation {
  if (ts.isIdentifier(key)) return types.representationOfVariable(key);
  return (ts.isFunctionLike(key) && types.signatureOf(key as FunctionNode).self) || "tagged";
}

function createLocal(context: Context, key: VariableKey, register = context.code.variable()): Local {
  const { program } = context;
  const local = {
    register,
    representation: representationOfKey(program, key),
    isCell: program.variables.needsCell(key),
  };
  context.locals.set(key, local);
  return local;
}

function showInDebugger(context: Context, key: VariableKey, local: Local, argumentIndex?: number): void {
  const owner = !ts.isIdentifier(key) ? key : ts.isParameter(key.parent) ? ownerOf(key) : undefined;
  const isParameter = owner === context.routine.source.node;
  context.scope.variables.push({ ...local, key, start: context.code.mark(), isParameter, argumentIndex });
}

/** Gives a variable its first value. */
export function initialiseLocal(context: Context, key: VariableKey, value: Value): void {
  const local = context.locals.get(key) ?? createLocal(context, key);
  writeLocal(context, local, value);
  if (!ts.isIdentifier(key) || !isVar(rootDeclarationOf(key))) showInDebugger(context, key, local);
}

/** Makes an incoming argument a variable, where it is if it needs no conversion. */
export function adoptArgument(context: Context, key: VariableKey, value: Value, index: number): void {
  const staysPut = !context.locals.has(key) && value.representation === representationOfKey(context.program, key);
  if (!staysPut) return initialiseLocal(context, key, value);
  showInDebugger(context, key, createLocal(context, key, value.operand as Register), index);
}

/** What a variable without an initialiser holds. The checker lets nobody read a number before it is assigned. */
export function unassignedValue({ program }: Context, name: ts.Identifier): Value {
  const representation = program.types.representationOfVariable(name);
  return representation === "tagged" ? UNDEFINED : { operand: constant(0), representation };
}

function writeLocal(context: Context, { register, representation, isCell }: Local, value: Value): void {
  const word = convert(context, value, representation);
  if (isCell) context.code.store({ base: register, offset: 0 }, word);
  else context.code.move(register, word);
}

function findLocal(context: Context, key: VariableKey, use: ts.Node): Local {
  const local = context.locals.get(key);
  if (local) return local;
  if (!ts.isIdentifier(key)) throw new Refusal(use, "There is no this here. Use it in a class or an object literal.");
  throw new Refusal(
    use,
    `A class cannot use ${key.text}, a variable of the code around it. Pass it to the constructor; if it changes later, keep it in an object and pass that.`,
  );
}

export function localReference(context: Context, key: VariableKey, use: ts.Node): Reference {
  const { code, program } = context;
  const local = findLocal(context, key, use);
  const { register, representation, isCell } = local;
  const mayChange = program.variables.factsOf(key).isAssignedWithinExpression;
  const read = (): Operand =>
    isCell ? code.load({ base: register, offset: 0 }) : mayChange ? code.copy(register) : register;
  return { read: () => ({ operand: read(), representation }), write: (value) => writeLocal(context, local, value) };
}

export function readThis(context: Context, use: ts.Node): Value {
  return localReference(context, thisKeyOf(use), use).read();
}

/** Lowers `body` as a block of its own, in which the variables that `node` declares exist. */
export function inScope(context: Context, node: ts.Node, body: () => void): void {
  const outer = context.scope;
  const scope: DebugScope = { start: context.code.mark(), variables: [], children: [] };
  outer.children.push(scope);
  context.scope = scope;
  try {
    prepareScope(context, node);
    body();
  } finally {
    keepVariables(context);
    scope.end = context.code.mark();
    context.scope = outer;
  }
}

export function keepVariables({ code, scope }: Context): void {
  for (const { register } of scope.variables) code.keep(register);
}

/** Makes what must exist before the scope's first statement: cells, `var` variables and hoisted functions. */
export function prepareScope(context: Context, node: ts.Node): void {
  const names = context.program.variables.localsOf(node);
  for (const name of names) {
    if (context.program.variables.needsCell(name))
      context.code.move(createLocal(context, name).register, allocate(context, WORD));
    if (!isVar(rootDeclarationOf(name))) continue;
    initialiseLocal(context, name, unassignedValue(context, name));
    showInDebugger(context, name, findLocal(context, name, name));
  }
  for (const name of names) {
    if (ts.isFunctionDeclaration(name.parent) && isClosure(name.parent)) {
      initialiseLocal(context, name, createClosure(context, name.parent));
    }
  }
}

/** Each pass of a `for` loop has its own copy of the loop's variables, for the closures that it makes. */
export function renewCells(context: Context, loop: ts.ForStatement): void {
  const { code, program, locals } = context;
  for (const name of program.variables.localsOf(loop)) {
    const local = locals.get(name);
    if (!local?.isCell) continue;
    const cell = allocate(context, WORD);
    code.store({ base: cell, offset: 0 }, code.load({ base: local.register, offset: 0 }));
    code.move(local.register, cell);
  }
}

export function createClosure(context: Context, node: FunctionNode): Value {
  const { code, program } = context;
  const captures = program.variables.capturesOf(node);
  const closure = allocate(context, FUNCTION_CAPTURES_OFFSET + captures.length * WORD);
  code.store({ base: closure, offset: 0 }, program.data.builtinVtable("Function"));
  code.store({ base: closure, offset: FUNCTION_CODE_OFFSET }, symbol(program.routines.ofFunction(node).symbol));
  captures.forEach((key, index) => {
    code.store(
      { base: closure, offset: FUNCTION_CAPTURES_OFFSET + index * WORD },
      findLocal(context, key, node).register,
    );
  });
  return tagged(closure);
}

/** The other end of `createClosure`, on entry to the function. */
export function loadCaptures(context: Context, node: FunctionNode, closure: Operand): void {
  const { code, program } = context;
  program.variables.capturesOf(node).forEach((key, index) => {
    const local = createLocal(context, key);
    code.move(local.register, code.load({ base: closure, offset: FUNCTION_CAPTURES_OFFSET + index * WORD }));
    showInDebugger(context, key, local);
  });
}
