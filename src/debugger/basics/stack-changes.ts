/**
 * Finds the instructions that move the stack pointer to another stack. The unwinder and the kernel model both ask here.
 *
 * The rule: the instruction gives the stack pointer a whole new value, and following the routine from its entry does
 * not prove that this value points into the stack that the routine was called on. So the end of a variable-length array
 * is no change of stack, and neither is the return from a second stack.
 */
import { type Code, remembered } from "./code";
import { BP, type Instruction, isReturnOrIndirectJump, SP } from "./instructions";
import { isOnEntryStack, SymbolicState, type Term } from "./symbolic-state";

export interface StackChange {
  readonly instruction: Instruction;
  /**
   * Set if the routine only borrows the other stack, say for a call, and goes back to its own before it returns.
   * These are the addresses of the instructions that start on the borrowed stack.
   */
  readonly onSecondStack?: ReadonlySet<number>;
}

const STACK_POINTER_WRITERS = new Set(["mov", "lea", "xchg", "pop"]);

export const stackChangeAt = remembered((code, address): StackChange | undefined => {
  const instruction = code.instructionAt(address);
  if (!instruction || !loadsStackPointer(instruction)) return undefined;
  const entry = code.entryOf(address);
  const before = entry === undefined ? undefined : code.stateBetween(entry, address);
  const state = before?.copy() ?? new SymbolicState(code.wordSize);
  state.execute(instruction);
  if (before && isProvenEntryStack(state.sp)) return undefined;
  const hasLeft = before !== undefined && !isOnEntryStack(state.sp);
  return { instruction, onSecondStack: hasLeft ? pathBackToEntryStack(code, instruction, state) : undefined };
});

/** The changes of stack in the routine around the address. */
export function stackChangesAround(code: Code, address: number): readonly StackChange[] {
  const entry = code.entryOf(address);
  return entry === undefined ? [] : stackChangesOfRoutine(code, entry);
}

/** Whether the routine may be on a borrowed stack when it gets to the address. */
export function isOnSecondStack(code: Code, address: number): boolean {
  // After a call, the address may be that of the next label.
  return stackChangesAround(code, address - 1).some(({ onSecondStack }) => onSecondStack?.has(address));
}

const stackChangesOfRoutine = remembered((code, entry): StackChange[] =>
  code
    .instructionsAround(entry)
    .filter(loadsStackPointer)
    .flatMap(({ address }) => stackChangeAt(code, address) ?? []),
);

/** A value that comes from the stack pointer itself or from the frame pointer does not count. */
function loadsStackPointer({ mnemonic, operands }: Instruction): boolean {
  if (!STACK_POINTER_WRITERS.has(mnemonic)) return false;
  const registers = operands.map((operand) => (operand.kind === "register" ? operand.register : undefined));
  if (mnemonic === "xchg") return registers.includes(SP);
  const source = mnemonic === "lea" && operands[1].kind === "memory" ? operands[1].base : registers[1];
  return registers[0] === SP && source !== SP && source !== BP;
}

/** A stack pointer that was kept in a variable proves nothing: that is just what a context switch does with it. */
function isProvenEntryStack(sp: Term): boolean {
  return isOnEntryStack(sp) && !sp.wasInVariable;
}

/** `state` is the one after the load. Undefined unless the routine gets back, and cannot return without that. */
function pathBackToEntryStack(code: Code, load: Instruction, state: SymbolicState): Set<number> | undefined {
  const path = new Set<number>();
  let [getsBack, hasCalled, returnsElsewhere] = [false, false, false];
  code.explore(
    load.next,
    (instruction, { sp }) => {
      // A switch that lacks its `ret` can run on into code that loads the very variable which it has just saved.
      if (isOnEntryStack(sp) && (hasCalled || !sp.wasInVariable)) {
        getsBack = true;
        return "end-path";
      }
      path.add(instruction.address);
      hasCalled ||= instruction.flow === "call";
      returnsElsewhere ||= isReturnOrIndirectJump(instruction);
      return returnsElsewhere ? "end-search" : "go-on";
    },
    state,
  );
  return getsBack && !returnsElsewhere ? path : undefined;
}
