/** Follows the code ahead of a place to where its frame is left, or to where the compiler's unwind rules take over. */

import { type Code, remembered } from "../basics/code";
import { type Instruction, isInterruptReturn, isReturnOrIndirectJump } from "../basics/instructions";
import { isOnSecondStack } from "../basics/stack-changes";
import type { SymbolicState, Term } from "../basics/symbolic-state";

/** The end of one path, with the state there. */
export type Exit = { readonly state: SymbolicState } & (
  | { readonly kind: "return"; readonly stackIncrement: number }
  | { readonly kind: "interrupt-return" }
  | { readonly kind: "jump"; readonly target: Term }
  /** The path reaches a place whose unwind rule can be trusted. */
  | { readonly kind: "compiled"; readonly address: number }
);

/** The nearest exit comes first. Their states are in terms of the state at `start`. */
export const exitsFrom = remembered((code, start): Exit[] => {
  const exits: Exit[] = [];
  const startsCompiled = code.ruleAt(start) !== undefined;
  code.explore(start, (instruction, state) => {
    const exit = exitAt(code, instruction, state, startsCompiled);
    if (exit) exits.push(exit);
    const haltsForGood = instruction.mnemonic === "cli" && code.instructionAt(instruction.next)?.mnemonic === "hlt";
    return exit || haltsForGood ? "end-path" : "go-on";
  });
  return exits;
});

function exitAt(code: Code, instruction: Instruction, state: SymbolicState, startsCompiled: boolean): Exit | undefined {
  const { address, mnemonic, flow, operands, stackIncrement } = instruction;
  // Inline assembly is assumed to be over where compiled code next branches or calls on its own stack.
  const isPastAssembly = !startsCompiled || ((flow === "branch" || flow === "call") && !isOnSecondStack(code, address));
  if (isPastAssembly && code.ruleAt(address)) return { kind: "compiled", address, state };
  if (isInterruptReturn(instruction)) return { kind: "interrupt-return", state };
  if (mnemonic === "ret") return { kind: "return", stackIncrement, state };
  return flow === "jump" && isReturnOrIndirectJump(instruction)
    ? { kind: "jump", target: state.read(operands[0]), state }
    : undefined;
}
