/** Follows the ways that code can take, without running it. `trace.ts` follows the one way that it does take. */
import type { Instruction } from "./instructions";

/** What the search does after it has visited an instruction. "go-straight" goes on, but takes no conditional jump. */
export type NextMove = "go-on" | "go-straight" | "end-path" | "end-search";

export interface Search<State> {
  /** Undefined ends the path. */
  instructionAt(address: number): Instruction | undefined;
  /** Gets the state before the instruction, and may change it to the state after it. */
  visit(instruction: Instruction, state: State): NextMove;
  readonly maxInstructions: number;
  /** For a search that carries something along each path. It is copied where a path forks. */
  readonly state?: { readonly initial: State; copy(state: State): State };
}

/**
 * Visits each instruction that can follow `start` once, nearest first. It does not enter calls, and assumes that they
 * return. The result is false if there were more instructions than allowed.
 */
export function followCode<State = undefined>(start: number, search: Search<State>): boolean {
  const queue = [{ address: start, state: search.state?.initial as State }];
  const seen = new Set([start]);
  for (let index = 0; index < queue.length; index++) {
    if (index === search.maxInstructions) return false;
    const { address, state } = queue[index];
    const instruction = search.instructionAt(address);
    const move = instruction && search.visit(instruction, state);
    if (move === "end-search") break;
    if (!instruction || move === "end-path") continue;
    successorsOf(instruction)
      .slice(0, move === "go-straight" ? 1 : undefined)
      .forEach((next, branch) => {
        if (!seen.has(next))
          queue.push({ address: next, state: branch > 0 && search.state ? search.state.copy(state) : state });
        seen.add(next);
      });
  }
  return true;
}

/** The path from `start` that takes no conditional jump, up to and including the first return, call or halt. */
export function straightLine(
  start: number,
  instructionAt: Search<undefined>["instructionAt"],
  maxInstructions: number,
): Instruction[] {
  const line: Instruction[] = [];
  const visit = (instruction: Instruction): NextMove => {
    line.push(instruction);
    return instruction.flow === "call" || instruction.mnemonic === "hlt" ? "end-search" : "go-straight";
  };
  followCode(start, { instructionAt, visit, maxInstructions });
  return line;
}

/** Where the code can go on, with the next instruction first. It is empty if only running the instruction tells. */
export function successorsOf({ flow, next, target }: Instruction): number[] {
  if (flow === "next" || flow === "call") return [next];
  const jumps = target === undefined ? [] : [target];
  return flow === "branch" ? [next, ...jumps] : jumps;
}
