/** Which class a piece of the kernel's data belongs to. */
import type { DebugInfo, FunctionInfo } from "../../../debuginfo/types";
import { SCHEDULER_METHODS } from "../../basics/kernel-names";
import { fieldOf, type Place } from "../objects/walk";
import type { Queue } from "./queues";

/** Tells the functions of the class that declares the ready list, or of its file if no class does. */
export function schedulerTest(info: DebugInfo, { place }: Queue): (routine: FunctionInfo) => boolean {
  const chain = chainOf(place);
  const scopes = [...chain.flatMap((part) => fieldOf(part)?.owner.name ?? []), holderNameOf(place)];
  const isScheduler = (scope: string): boolean =>
    SCHEDULER_METHODS.some((method) => info.findFunctions(method).some((routine) => routine.scope === scope));
  const scheduler = scopes.find(isScheduler);
  if (scheduler !== undefined) return ({ scope }) => scope === scheduler;
  const file = info.globals.find(({ address }) => address === chain.at(-1)?.address)?.declaredAt?.file;
  return ({ entry }) => file !== undefined && file === info.lineAt(entry)?.position.file;
}

/** The place, and all that leads to it. */
function chainOf(place: Place): Place[] {
  return place.parent ? [place, ...chainOf(place.parent)] : [place];
}

/** The variable that a place belongs to, or for a static member its class. */
export function holderNameOf(place: Place): string {
  return place.parent ? holderNameOf(place.parent) : place.label.replace(/(::|\.)[^:.]*$/, "");
}

/** A member or a static member, as a dispatcher's life pointer is, rather than a program's own variable. */
export function isOfClass(place: Place): boolean {
  return place.role === "member" || (place.parent ? isOfClass(place.parent) : /::|\./.test(place.label));
}
