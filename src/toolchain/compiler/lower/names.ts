import ts from "typescript";
import { Refusal } from "../frontend/refusal";
import { constant, symbol } from "../ir/instructions";
import type { Entity, GlobalDeclaration } from "../model/entities";
import { forEachDescendant, type FunctionNode, unwrap } from "../model/syntax";
import type { Context } from "./context";
import { isIntrinsic } from "./intrinsics";
import { callRoutine } from "./invocation";
import { localReference } from "./locals";
import { convert, type Reference, tagged, UNDEFINED, type Value } from "./values";

/** Reading and assigning what a name stands for. */
export function entityReference(context: Context, entity: Entity, use: ts.Expression): Reference {
  const { routines } = context.program;
  if (entity.kind === "local") return localReference(context, entity.name, use);
  if (entity.kind === "global") {
    const global = globalReference(context, entity.declaration);
    const write = (value: Value): void => {
      refuseIfInherited(context, entity.declaration, use);
      global.write(value);
    };
    return { read: global.read, write };
  }
  if (entity.kind === "accessor") {
    const call = (accessor: FunctionNode | undefined, args: Value[]): Value => {
      if (accessor) refuseIfThisDiffers(context, accessor, use);
      return accessor ? callRoutine(context, routines.ofFunction(accessor), args) : UNDEFINED;
    };
    return { read: () => call(entity.getter, []), write: (value) => call(entity.setter, [value]) };
  }
  const write = (): never => {
    throw new Refusal(use, `${use.getText()} cannot be replaced. Keep the function in a variable or a field.`);
  };
  return { read: () => valueOfEntity(context, entity, use), write };
}

export function globalReference(context: Context, declaration: GlobalDeclaration): Reference {
  const { symbol: name, representation } = context.program.data.global(declaration);
  const address = { base: symbol(name), offset: 0 };
  return {
    read: () => ({ operand: context.code.load(address), representation }),
    write: (value) => context.code.store(address, convert(context, value, representation)),
  };
}

function valueOfEntity(context: Context, entity: Entity, use: ts.Expression): Value {
  const { checker, data, routines, sources } = context.program;
  const name = use.getText();
  const callable = callableOf(context, entity);
  if (callable && !isIntrinsic(context, callable)) return tagged(data.functionObject(routines.ofFunction(callable)));
  if (entity.kind === "enum") return enumObject(context, entity.symbol);
  if (callable) throw new Refusal(use, `${name} can only be called. Write an arrow function that calls it.`);
  if (entity.kind === "class" && sources.originOf(entity.declaration) !== "runtime") {
    const expected = checker.getContextualType(use);
    const wantsMembers =
      expected?.getConstructSignatures().length === 0 && expected.getProperties().some((each) => each.name !== "name");
    if (wantsMembers)
      throw new Refusal(use, "A class that is passed as a value has only new and name. Pass an object literal.");
    return tagged(data.classObject(entity.declaration));
  }
  throw new Refusal(use, `${name} is no value here. Name its members, or wrap what you need of it in a function.`);
}

/** The function that runs when the entity is called. `String(x)` and its like are static methods named `convert`. */
export function callableOf({ program }: Context, entity: Entity): FunctionNode | undefined {
  const isBuiltin = entity.kind === "class" && program.sources.originOf(entity.declaration) === "runtime";
  const callee = isBuiltin ? program.entities.member(entity, "convert") : entity;
  return callee?.kind === "function" ? callee.declaration : undefined;
}

/** The object behind `Color[value]` and `Object.keys(Color)`. */
function enumObject({ program }: Context, enumeration: ts.Symbol): Value {
  const { data, constants, shapes } = program;
  const properties = new Map<string, bigint | string>();
  for (const member of enumeration.declarations?.filter(ts.isEnumDeclaration).flatMap(({ members }) => members) ?? []) {
    const [name, value = 0n] = [(member.name as ts.Identifier).text, constants.ofEnumMember(member)];
    properties.set(name, value);
    if (typeof value === "bigint") properties.set(`${value}`, name);
  }
  const shape = shapes.ofLiteral(
    [...properties.keys()].map((key) => ({ key, representation: "tagged" })),
    enumeration.name,
  );
  const words = [...properties.values()].map((value) => data.word(value, "tagged"));
  return tagged(data.object(enumeration, () => [data.vtable(shape), ...words, constant(0)]));
}

/** In Node, assigning `Derived.count` gives the subclass a static field of its own. */
function refuseIfInherited(context: Context, member: ts.Node, use: ts.Expression): void {
  if (!isReachedThroughSubclass(context, member, use)) return;
  throw new Refusal(
    use,
    "This static field is inherited, and assigning it here would give the subclass one of its own. If that is meant, declare it in the subclass too. If the classes are to share it, assign it through the class that declares it.",
  );
}

/** Static members are compiled once, with `this` standing for their own class. */
export function refuseIfThisDiffers(context: Context, member: FunctionNode, use: ts.Expression): void {
  if (!isReachedThroughSubclass(context, member, use)) return;
  forEachDescendant(member, ({ kind }) => {
    if (kind !== ts.SyntaxKind.ThisKeyword) return;
    throw new Refusal(
      use,
      "This inherited static member uses this, which can only stand for the class that declares it. Declare the member again in the subclass, with the same body.",
    );
  });
}

function isReachedThroughSubclass({ program }: Context, member: ts.Node, use: ts.Expression): boolean {
  const access = unwrap(use);
  if (!ts.isPropertyAccessExpression(access) || !ts.isClassDeclaration(member.parent)) return false;
  const owner = program.entities.of(access.expression);
  const isSuper = access.expression.kind === ts.SyntaxKind.SuperKeyword;
  return owner?.kind === "class" && (isSuper || owner.declaration !== member.parent);
}
