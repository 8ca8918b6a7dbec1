import ts from "typescript";
import { adviceOnFunction } from "../frontend/fraction-advice";
import { Refusal } from "../frontend/refusal";
import type { Entity } from "../model/entities";
import { unwrap } from "../model/syntax";
import { Kinds } from "../model/types";
import type { Context } from "./context";
import { elementReference, isPreparedFor } from "./elements";
import { lowerExpression } from "./expressions";
import { fractionalFunctionOf } from "./fractions";
import { callSuperConstructor, withElementFormat } from "./instances";
import { lowerIntrinsic } from "./intrinsics";
import { type Arguments, callFunction, callValue } from "./invocation";
import { lowerArrayElements } from "./literals";
import { callableOf, refuseIfThisDiffers } from "./names";
import {
  type AccessExpression,
  accessOf,
  callProperty,
  fixedKeyOf,
  isAccess,
  leaveChainIfNullish,
  lowerProperty,
  lowerReceiver,
} from "./properties";
import { UNDEFINED, type Value } from "./values";

export function lowerArguments(context: Context, nodes: readonly ts.Expression[]): Arguments {
  if (nodes.some(ts.isSpreadElement)) return { array: lowerArrayElements(context, nodes) };
  return nodes.map((node) => lowerExpression(context, node));
}

export function lowerCall(context: Context, node: ts.CallExpression): Value {
  const callee = unwrap(node.expression);
  const args = (): Arguments => {
    const evaluated = lowerArguments(context, node.arguments);
    context.moveTo(ts.isPropertyAccessExpression(callee) ? callee.name : node);
    return evaluated;
  };
  if (callee.kind === ts.SyntaxKind.SuperKeyword) {
    callSuperConstructor(context, node, args());
    return UNDEFINED;
  }
  const entity = context.program.entities.of(callee);
  const declaration = entity && callableOf(context, specialised(context, node, entity));
  if (declaration) {
    const inlined = lowerIntrinsic(context, declaration, node);
    if (inlined) return inlined;
    refuseIfThisDiffers(context, declaration, callee);
    const owner = isAccess(callee) ? context.program.entities.of(callee.expression) : undefined;
    return callFunction(context, declaration, withElementFormat(context, owner, args()));
  }
  if (!entity && isAccess(callee)) return lowerMethodCall(context, node, callee, args);
  return callValue(context, lowerReceiver(context, node), UNDEFINED, args());
}

function lowerMethodCall(
  context: Context,
  node: ts.CallExpression,
  callee: AccessExpression,
  args: () => Arguments,
): Value {
  const fractional = fractionalFunctionOf(context, callee);
  if (fractional) throw new Refusal(node, adviceOnFunction(fractional, node));
  const key = fixedKeyOf(callee);
  if (key === undefined) {
    const object = lowerReceiver(context, callee);
    const element = elementReference(context, callee as ts.ElementAccessExpression, object).read();
    leaveChainIfNullish(context, node, element);
    return callValue(context, element, object, args());
  }
  const property = lowerProperty(context, callee, key);
  const isBuiltin =
    property.access.kind === "method" &&
    context.program.sources.originOf(property.access.methods[0].declaration) === "runtime";
  const variants = isBuiltin
    ? variantNames(context, node, key).map((name) => accessOf(context, callee.expression, name))
    : [];
  const access = variants.find(({ kind }) => kind === "method") ?? property.access;
  return callProperty(context, { ...property, access }, node, args);
}

/** A builtin function's variant for this call, if the runtime has one. */
function specialised(context: Context, call: ts.CallExpression, entity: Entity): Entity {
  const { entities, sources } = context.program;
  const callee = unwrap(call.expression);
  const isBuiltin = entity.kind === "function" && sources.originOf(entity.declaration) === "runtime";
  if (!isBuiltin || !ts.isPropertyAccessExpression(callee)) return entity;
  const owner = entities.of(callee.expression);
  return (
    variantNames(context, call, callee.name.text)
      .map((name) => entities.member(owner, name))
      .find(Boolean) ?? entity
  );
}

/** `max2` takes exactly two arguments. Those of `log` spare a kernel the code for objects and for `%d`. */
function variantNames(context: Context, call: ts.CallExpression, name: string): string[] {
  const { program } = context;
  if (name === "pow" && program.largeNumbers.roundsLikeNode(call)) return ["unroundedPow"];
  if (name === "charCodeAt" && program.flow.covers(call) && isPreparedFor(context, call)) return ["charCodeOrNaN"];
  if (call.arguments.some(ts.isSpreadElement)) return [];
  if (name !== "log") return [`${name}${call.arguments.length}`];
  const [first] = call.arguments;
  const isPlain = call.arguments.length < 2 || !mayBeFormat(context, first);
  if (call.arguments.some((each) => program.types.kindsAt(each) & Kinds.Object))
    return isPlain ? ["logUnformatted"] : [];
  return [isPlain ? "logPlain" : "logPrimitives"];
}

function mayBeFormat({ program }: Context, node: ts.Expression): boolean {
  return ts.isStringLiteral(node) ? node.text.includes("%") : (program.types.kindsAt(node) & Kinds.String) !== 0;
}
