/** Tells which class a piece of the kernel's data belongs to. */
import type { DebugInfo, FunctionInfo } from "../../../debuginfo/types";
import { SCHEDULER_METHODS } from "../../basics/kernel-names";
import { fieldOf, type Place } from "../objects/walk";
import type { Queue } from "./queues";

/**
 * Gives a test for the scheduler's functions: the methods of the class that holds the ready list, or else the functions
 * in the list's file. Without a list, they are the methods of the class that has the assignment's `kill`.
 */
export function schedulerTest(info: DebugInfo, list: Queue | undefined): (routine: FunctionInfo) => boolean {
  if (!list) {
    const classes = info.findFunctions("kill").map(({ scope }) => scope);
    return ({ scope }) => scope !== "" && classes.includes(scope);
  }
  const { place } = list;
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

/** The name of the variable that a place belongs to. For a static member it is the name of its class. */
export function holderNameOf(place: Place): string {
  return place.parent ? holderNameOf(place.parent) : place.label.replace(/(::|\.)[^:.]*$/, "");
}

/** Whether the place is a member or a static member, as a dispatcher's life pointer is, and not a plain variable. */
export function isOfClass(place: Place): boolean {
  return place.role === "member" || (place.parent ? isOfClass(place.parent) : /::|\./.test(place.label));
}
