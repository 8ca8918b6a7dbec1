import ts from "typescript";
import { type Instruction, type Operand, type Register, symbol, test } from "../ir/instructions";
import { simplify } from "../ir/simplify";
import { WORD } from "../../../formats/object-layout";
import type { Program } from "../model/program";
import type { Routine, RoutineSource } from "../model/routines";
import { constructorOf, forEachDescendant, type FunctionNode, parametersOf } from "../model/syntax";
import { thisKeyOf } from "../model/variables";
import { Context, type DebugScope } from "./context";
import { lowerExpression } from "./expressions";
import { construct, initialiseFields } from "./instances";
import { type Arguments, callRoutine, callRuntime } from "./invocation";
import { lowerReturn, returnValue } from "./jumps";
import { adoptArgument, initialiseLocal, keepVariables, loadCaptures, prepareScope } from "./locals";
import { assignTarget } from "./patterns";
import { lowerStatements } from "./statements";
import { number, tagged, UNDEFINED, type Value, withDefault } from "./values";

export interface LoweredRoutine {
  readonly routine: Routine;
  readonly instructions: readonly Instruction[];
  readonly scope: DebugScope;
}

export function lowerRoutine(program: Program, routine: Routine): LoweredRoutine {
  const context = new Context(program, routine);
  const { source } = routine;
  const written = writtenFormOf(source);
  if (written) context.stopAt(ts.getNameOfDeclaration(written) ?? written);
  const incoming = receiveArguments(context);
  program.attempt(() => lowerSource(context, source, incoming));
  lowerEnd(context, written);

  const instructions = simplify(context.code.instructions);
  // A module's prologue counts as part of its first statement that has code.
  const firstLine = source.kind === "module" ? instructions.find((each) => each.op === "line") : undefined;
  if (firstLine) instructions.unshift({ ...firstLine, endsPrologue: false });
  return { routine, instructions, scope: context.outermostScope };
}

/** The declaration whose first line and closing brace stand for the prologue and the epilogue. */
function writtenFormOf(source: RoutineSource): ts.Declaration | undefined {
  if (source.kind === "constructor") return constructorOf(source.node) ?? source.node;
  return source.kind === "function" || source.kind === "closure" ? source.node : undefined;
}

function lowerEnd(context: Context, written: ts.Node | undefined): void {
  const { code, routine } = context;
  const { result } = routine.signature;
  if (written) context.stopAtEnd(written);
  if (result === "tagged") code.return(UNDEFINED.operand);
  else if (result !== "void") context.fault(`The function ends without returning a ${result}.`);
  code.reachEpilogue();
  if (written) context.stopAtEnd(written);
  keepVariables(context);
  code.emit({ op: "epilogue" });
}

/** `this`, the parameters and the rest array, as far as the routine takes them. */
function receiveArguments({ code, routine: { signature } }: Context): Value[] {
  const rest = signature.hasRest ? (["tagged"] as const) : [];
  const representations = [...(signature.self ? [signature.self] : []), ...signature.parameters, ...rest];
  const targets: Register[] = representations.map(() => code.variable());
  code.emit({ op: "parameters", targets });
  return representations.map((representation, index) => ({ operand: targets[index], representation }));
}

function lowerSource(context: Context, source: RoutineSource, incoming: readonly Value[]): void {
  switch (source.kind) {
    case "function":
    case "external":
      bindArguments(context, source.node, source.node, incoming);
      return lowerBody(context, source.node);
    case "closure":
      return lowerClosure(context, source.node, incoming);
    case "constructor":
      return lowerConstructor(context, source, incoming);
    case "module":
      context.isAtEndOfPrologue = true;
      return lowerStatements(context, source.node.statements);
    case "adapter":
      return returnValue(
        context,
        callRoutine(context, source.target, unpack(context, source.target, incoming), incoming[1]),
      );
    case "factory": {
      const args = unpack(context, context.program.routines.ofConstructor(source.shape), incoming);
      return returnValue(context, construct(context, source.shape, args));
    }
    case "entry":
      for (const target of source.targets) callRoutine(context, target, []);
  }
}

function bindArguments(context: Context, node: FunctionNode, thisKey: ts.Node, incoming: readonly Value[]): void {
  const first = context.routine.signature.self ? 1 : 0;
  if (first) adoptArgument(context, thisKey, incoming[0], 0);
  prepareScope(context, node);
  parametersOf(node).forEach((parameter, position) => {
    const [index, { name, initializer }] = [first + position, parameter];
    if (ts.isIdentifier(name) && !initializer) adoptArgument(context, name, incoming[index], index);
    else bindParameter(context, parameter, incoming[index]);
  });
}

function bindParameter(context: Context, { name, initializer }: ts.ParameterDeclaration, argument: Value): void {
  const representation = ts.isIdentifier(name) ? context.program.types.representationOfVariable(name) : "tagged";
  const value = initializer
    ? withDefault(context, argument, representation, () => lowerExpression(context, initializer))
    : argument;
  assignTarget(context, name, value);
}

function lowerBody(context: Context, { body }: FunctionNode, beforeStatements?: () => void): void {
  if (!body) return;
  if (ts.isBlock(body)) prepareScope(context, body);
  context.isAtEndOfPrologue = true;
  beforeStatements?.();
  if (ts.isBlock(body)) return lowerStatements(context, body.statements);
  context.stopAt(body);
  lowerReturn(context, body);
}

function lowerClosure(context: Context, node: FunctionNode, [closure, self, count, address]: readonly Value[]): void {
  loadCaptures(context, node, closure.operand);
  if (usesOwnThis(node)) initialiseLocal(context, node, self);
  if (ts.isFunctionExpression(node) && node.name) initialiseLocal(context, node.name, closure);
  prepareScope(context, node);
  parametersOf(node).forEach((parameter, index) => {
    const read = parameter.dotDotDotToken ? argumentsFrom : argumentAt;
    bindParameter(context, parameter, read(context, count.operand, address.operand, index));
  });
  lowerBody(context, node);
}

function usesOwnThis(node: FunctionNode): boolean {
  let isUsed = false;
  if (ts.isArrowFunction(node)) return false;
  forEachDescendant(node, (each) => (isUsed ||= each.kind === ts.SyntaxKind.ThisKeyword && thisKeyOf(each) === node));
  return isUsed;
}

function argumentAt({ code }: Context, count: Operand, address: Operand, index: number): Value {
  const word = code.copy(UNDEFINED.operand);
  code.unless(test(count, "<=", index), () => code.move(word, code.load({ base: address, offset: index * WORD })));
  return tagged(word);
}

function argumentsFrom(context: Context, count: Operand, address: Operand, index: number): Value {
  return callRuntime(context, "arrayOfWords", number(address), number(index), number(count));
}

/** The arguments of a call through a function object, as far as the target takes them. */
function unpack(context: Context, target: Routine | undefined, [, , count, address]: readonly Value[]): Arguments {
  if (target?.signature.hasRest) return { array: argumentsFrom(context, count.operand, address.operand, 0) };
  return (
    target?.signature.parameters.map((_, index) => argumentAt(context, count.operand, address.operand, index)) ?? []
  );
}

function lowerConstructor(
  context: Context,
  { node, shape }: Extract<RoutineSource, { kind: "constructor" }>,
  incoming: readonly Value[],
): void {
  const written = constructorOf(node);
  if (written) {
    bindArguments(context, written, node, incoming);
    // In a subclass, `super()` initialises the fields.
    return lowerBody(context, written, () => shape.parent ?? initialiseFields(context, node));
  }
  adoptArgument(context, node, incoming[0], 0);
  context.isAtEndOfPrologue = true;
  const inherited = context.program.routines.ofConstructor(shape.parent);
  if (inherited) {
    context.stopAt(node.heritageClauses?.[0] ?? node);
    context.code.call(
      symbol(inherited.symbol),
      incoming.map(({ operand }) => operand),
    );
  }
  initialiseFields(context, node);
}
