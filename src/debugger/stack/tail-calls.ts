/** A function that ends in a jump to another leaves nothing on the stack. Its frame is found in the code. */

import type { Code } from "../basics/code";
import type { Instruction } from "../basics/instructions";

const MAX_CHAIN = 8;
/** Bounds the search among functions that jump to each other in many ways. */
const MAX_VISITS = 200;

/**
 * The jumps that led from the function at `called` to the one at `reached`, in the order in which they were made.
 * If several chains of jumps are possible, it gives only the first and last jumps that they all share.
 */
export function tailCallsBetween(code: Code, called: number, reached: number): Instruction[] {
  if (called === reached) return [];
  const direct = chainsBetween(code, called, (jump) => jump.target === reached);
  const chains = direct?.length === 0 ? chainsBetween(code, called, (jump) => jump.target === undefined) : direct;
  if (!chains || chains.length === 0) return [];
  const [first] = chains;
  const agreeing = (at: (chain: Instruction[], index: number) => Instruction | undefined): number => {
    const index = first.findIndex((_, index) => chains.some((chain) => at(chain, index) !== at(first, index)));
    return index < 0 ? first.length : index;
  };
  const head = agreeing((chain, index) => chain[index]);
  const tail = agreeing((chain, index) => chain.at(-1 - index));
  return first.filter((_, index) => index < head || index >= first.length - tail);
}

export function canTailCallItself(code: Code, entry: number): boolean {
  return chainsBetween(code, entry, (jump) => jump.target === entry)?.length !== 0;
}

/** Undefined if there are too many chains to search. */
function chainsBetween(code: Code, start: number, isLast: (jump: Instruction) => boolean): Instruction[][] | undefined {
  const chains: Instruction[][] = [];
  let visits = 0;
  const extend = (entry: number, chain: Instruction[]): void => {
    for (const jump of ++visits > MAX_VISITS ? [] : tailCallsIn(code, entry)) {
      if (chain.includes(jump)) continue;
      if (isLast(jump)) chains.push([...chain, jump]);
      else if (jump.target !== undefined && chain.length < MAX_CHAIN) extend(jump.target, [...chain, jump]);
    }
  };
  extend(start, []);
  return visits > MAX_VISITS ? undefined : chains;
}

/** A tail call is a jump out of a compiled function at a place where it has nothing left on the stack. */
function tailCallsIn(code: Code, entry: number): Instruction[] {
  if (!code.ruleAt(entry)) return [];
  return code.instructionsAround(entry).filter(({ flow, target, address, operands: [operand] }) => {
    if ((flow !== "jump" && flow !== "branch") || (target !== undefined && code.entryOf(target) === entry))
      return false;
    const isJumpTable = operand.kind === "memory" && operand.index !== undefined && operand.base === undefined;
    const cfa = code.ruleAt(address)?.cfa;
    return !isJumpTable && typeof cfa === "object" && cfa.register === "rsp" && cfa.offset === code.wordSize;
  });
}
