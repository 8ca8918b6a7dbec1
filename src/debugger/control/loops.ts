import type { Core } from "../../machine/types";
import { flowAt } from "../disassembly";
import type { Target } from "../basics/target";
import { isSameFunction, type Spot, spotAt } from "./code-map";

const MAX_REGION_INSTRUCTIONS = 5000;

/**
 * The first places on every path from the core's instruction at which a step has to look again: where it may end, leave
 * the function, or go on at an address that only running tells. Undefined if the instruction is one, or there are too many.
 */
export function findExits(
  { memory, info }: Target,
  core: Core,
  entersCalls: boolean,
  mayEndAt: (spot: Spot) => boolean,
): number[] | undefined {
  const home = info.functionsAt(core.pc).at(0);
  const reached = new Set([core.pc]);
  const exits: number[] = [];
  for (const pc of reached) {
    const spot = spotAt(info, pc);
    const { kind, successors } = flowAt(memory, pc, core.bits);
    const isExit = !isSameFunction(spot.functions.at(0), home) || mayEndAt(spot) || (entersCalls && kind === "call");
    if (isExit || !successors) exits.push(pc);
    else for (const successor of successors) reached.add(successor);
    if (exits[0] === core.pc || reached.size > MAX_REGION_INSTRUCTIONS) return undefined;
  }
  return exits;
}
