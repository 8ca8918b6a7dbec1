/** Gives code that a kernel has copied elsewhere the lines, functions and symbols of its original. */
import { memoize } from "../lazy";
import type { AddressRange, DebugInfo, FunctionInfo, Variable } from "../types";

export { type CodeCopy, findCopy, isIntact } from "./match";

/** `shiftAt` tells how far an address lies above its original, which is 0 outside copies. */
export function withCopies(info: DebugInfo, shiftAt: (address: number) => number): DebugInfo {
  function following<Answer>(
    ask: (address: number) => Answer | undefined,
    move: (answer: Answer, shift: number) => Answer,
  ): (address: number) => Answer | undefined {
    return (address) => {
      const shift = shiftAt(address);
      const answer = ask(address - shift);
      return shift === 0 || answer === undefined ? answer : move(answer, shift);
    };
  }
  const functionsMovedBy = memoize((shift: number) => memoize((owner: FunctionInfo) => movedFunction(owner, shift)));
  const byAddress: Partial<DebugInfo> = {
    isCode: (address) => info.isCode(address - shiftAt(address)),
    statementsAt: (address) => info.statementsAt(address - shiftAt(address)),
    lineAt: following((address) => info.lineAt(address), movedRange),
    symbolAt: following(
      (address) => info.symbolAt(address),
      (symbol, shift) => overriding(symbol, { address: symbol.address + shift }),
    ),
    unwindRuleAt: following(
      (address) => info.unwindRuleAt(address),
      (rule, shift) => overriding(rule, { function: movedRange(rule.function, shift), start: rule.start + shift }),
    ),
    functionsAt(address) {
      const shift = shiftAt(address);
      const functions = info.functionsAt(address - shift);
      return shift === 0 ? functions : functions.map(functionsMovedBy(shift));
    },
  };
  return overriding(info, byAddress);
}

function movedRange<Range extends AddressRange>(range: Range, shift: number): Range {
  return { ...range, start: range.start + shift, end: range.end + shift };
}

function movedFunction(owner: FunctionInfo, shift: number): FunctionInfo {
  const moved = (variable: Variable): Variable =>
    overriding(variable, { locatorAt: (pc) => variable.locatorAt(pc - shift) });
  return overriding(owner, {
    entry: owner.entry + shift,
    afterPrologue: owner.afterPrologue + shift,
    ranges: owner.ranges.map((range) => movedRange(range, shift)),
    parameters: owner.parameters.map(moved),
    variablesAt: (address) => owner.variablesAt(address - shift).map(moved),
  });
}

/** Like a spread, but it keeps methods and leaves getters lazy. */
function overriding<Base extends object>(base: Base, changes: Partial<Base>): Base {
  return Object.create(base, Object.getOwnPropertyDescriptors(changes));
}
