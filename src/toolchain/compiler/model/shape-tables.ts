import { constant, type Operand } from "../ir/instructions";
import { PROPERTY_KINDS } from "../../../formats/object-layout";
import type { Program } from "./program";
import type { Method, Shape } from "./shapes";

/** The words of each `Property` of kernel/runtime/shape.ts that the shape lists for look-up by name. */
export function listedMembers({ data, routines, shapes, sources }: Program, shape: Shape): Operand[][] {
  const functionObject = (method: Method | undefined): Operand =>
    method ? data.functionObject(routines.ofFunction(method.declaration)) : constant(0);
  const isUsers = shape.declaration !== undefined && sources.originOf(shape.declaration) === "user";
  const takesAnyKey = data.hasComputedKeys && (isUsers || shape === shapes.builtin("Object"));
  return [...shape.members].flatMap(([key, member]) => {
    const row = (kind: number, place: Operand, setter = constant(0)): Operand[][] => [
      [constant(0), data.string(key), constant(kind), place, setter],
    ];
    if (member.kind === "field") return row(PROPERTY_KINDS[member.representation], constant(member.offset));
    if (!data.keysByName.has(key) && !takesAnyKey) return [];
    if (member.kind === "method") return row(PROPERTY_KINDS.method, functionObject(member.method));
    return row(PROPERTY_KINDS.accessor, functionObject(member.getter), functionObject(member.setter));
  });
}
