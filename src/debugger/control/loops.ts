import type { Core } from "../../machine/types";
import { followCode, successorsOf } from "../basics/control-flow";
import { instructionAt } from "../basics/decoder";
import { callsRoutine } from "../basics/instructions";
import type { Target } from "../basics/target";
import { isSameFunction, type Spot, spotAt } from "./code-map";

const MAX_REGION_INSTRUCTIONS = 5000;

/**
 * The first places on every path from the core's instruction at which a step has to look again: where it may end, leave
 * the function, or go on at an address that only running tells. Undefined if the instruction is one, or there are too many.
 */
export function findExits(
  target: Target,
  core: Core,
  entersCalls: boolean,
  mayEndAt: (spot: Spot) => boolean,
): number[] | undefined {
  const { info } = target;
  const home = info.functionsAt(core.pc).at(0);
  const exits: number[] = [];
  const isComplete = followCode(core.pc, {
    maxInstructions: MAX_REGION_INSTRUCTIONS,
    instructionAt: (pc) => instructionAt(target, pc, core.bits),
    visit(instruction) {
      const spot = spotAt(info, instruction.address);
      const isExit =
        !isSameFunction(spot.functions.at(0), home) || mayEndAt(spot) || (entersCalls && callsRoutine(instruction));
      if (!isExit && successorsOf(instruction).length > 0 && !instruction.mnemonic.startsWith("int")) return "go-on";
      exits.push(instruction.address);
      return "end-path";
    },
  });
  return isComplete && exits[0] !== core.pc ? exits : undefined;
}
