import { memoize } from "../../debuginfo/lazy";
import type { UnwindRule } from "../../debuginfo/location-types";
import type { AddressRange } from "../../debuginfo/types";
import type { WordSize } from "./calling-convention";
import { followCode, type NextMove } from "./control-flow";
import { instructionAt } from "./decoder";
import { BP, type Instruction, isInterruptReturn, SP } from "./instructions";
import { SymbolicState, isOnFirstStack, type Term } from "./symbolic-state";
import type { Target } from "./target";

/** One way in which the code goes on from an address, with the state there. */
export type Exit = { readonly state: SymbolicState } & (
  | { readonly kind: "return"; readonly stackIncrement: number }
  | { readonly kind: "interrupt-return" }
  | { readonly kind: "jump"; readonly target: Term }
  /** It reaches a place whose unwind rule can be trusted. */
  | { readonly kind: "compiled"; readonly address: number }
);

/** Far more than any switch or interrupt entry has; it bounds the work on random bytes. */
const MAX_PATH_INSTRUCTIONS = 2000;
const MAX_ROUTINE_BYTES = 64 * 1024;
/** The direct call first, as its last bytes can read as an indirect one. */
const CALL_LENGTHS = [5, 2, 3, 6, 7, 4, 8];

const STACK_POINTER_WRITERS = new Set(["mov", "lea", "xchg", "pop"]);

const analyses = new WeakMap<Target["info"], WeakMap<Target["machine"], Map<WordSize, Code>>>();

/** What the instructions of a program say about its stack. Answers are kept, so loaded code is taken not to change. */
export class Code {
  private constructor(
    readonly target: Target,
    readonly wordSize: WordSize,
  ) {}

  static of(target: Target, wordSize: WordSize = target.info.pointerSize): Code {
    const byMachine = analyses.get(target.info) ?? new WeakMap<Target["machine"], Map<WordSize, Code>>();
    const bySize = byMachine.get(target.machine) ?? new Map<WordSize, Code>();
    const code = bySize.get(wordSize) ?? new Code(target, wordSize);
    analyses.set(target.info, byMachine.set(target.machine, bySize.set(wordSize, code)));
    return code;
  }

  isCode(address: number): boolean {
    return this.target.info.isCode(address);
  }

  readonly ruleAt = memoize((address: number): UnwindRule | undefined =>
    this.wordSize === this.target.info.pointerSize ? this.target.info.unwindRuleAt(address) : undefined,
  );

  /** The ranges of the function or routine around the address; the first holds its entry. */
  rangesAround(address: number): readonly AddressRange[] {
    const described = this.target.info.functionsAt(address).at(0)?.ranges;
    const covered = described ? undefined : this.ruleAt(address)?.function;
    return described ?? (covered ? [covered] : []);
  }

  entryOf(address: number): number | undefined {
    return this.rangesAround(address).at(0)?.start;
  }

  instructionsAround(address: number): readonly Instruction[] {
    const entry = this.entryOf(address);
    return entry === undefined ? [] : this.routineAt(entry);
  }

  /** The call that would return to the address. */
  callBefore(address: number): Instruction | undefined {
    return this.isCode(address - 1) ? this.callEndingAt(address) : undefined;
  }

  /** The instructions in the routine around the address that take the stack pointer to another stack. */
  stackLoadsAround(address: number): readonly Instruction[] {
    const entry = this.entryOf(address);
    return entry === undefined ? [] : this.stackLoadsIn(entry);
  }

  returnsFromInterrupt(address: number): boolean {
    return this.instructionsAround(address).some(isInterruptReturn);
  }

  /** The state at `address` in terms of that at `entry`, on the shortest path between them. */
  stateBetween(entry: number, address: number): SymbolicState | undefined {
    return this.statesFrom(entry)(address);
  }

  /** In terms of the state at `start`, nearest first. */
  readonly exitsFrom = memoize((start: number): Exit[] => {
    const exits: Exit[] = [];
    const startsCompiled = this.ruleAt(start) !== undefined;
    this.explore(start, (instruction, state) => {
      const exit = this.exitAt(instruction, state, startsCompiled);
      if (exit) exits.push(exit);
      const haltsForGood = instruction.mnemonic === "cli" && this.instructionAt(instruction.next)?.mnemonic === "hlt";
      return exit || haltsForGood ? "end-path" : "go-on";
    });
    return exits;
  });

  private readonly statesFrom = memoize((entry: number) =>
    memoize((address: number) => {
      let found: SymbolicState | undefined;
      this.explore(entry, (instruction, state) => {
        if (instruction.address === address) found = state;
        return found ? "end-search" : "go-on";
      });
      return found;
    }),
  );

  private readonly instructionAt = memoize((address: number) => {
    const instruction = instructionAt(this.target, address, this.wordSize === 8 ? 64 : 32);
    return instruction.mnemonic === "invalid" ? undefined : instruction;
  });

  private readonly callEndingAt = memoize((address: number) => {
    for (const length of CALL_LENGTHS) {
      const instruction = this.instructionAt(address - length);
      if (instruction?.next !== address || instruction.flow !== "call") continue;
      if (instruction.target === undefined || this.isCode(instruction.target)) return instruction;
    }
    return undefined;
  });

  private readonly routineAt = memoize((entry: number) => {
    const instructions: Instruction[] = [];
    for (const { start, end } of this.rangesAround(entry)) {
      for (let address = start; address < Math.min(end, start + MAX_ROUTINE_BYTES);) {
        const instruction = this.instructionAt(address);
        if (instruction) instructions.push(instruction);
        address = instruction?.next ?? address + 1;
      }
    }
    return instructions;
  });

  /** Compilers also load the stack pointer, to drop a variable-length array or an alignment; that stays on the stack. */
  private readonly stackLoadsIn = memoize((entry: number) =>
    this.routineAt(entry).filter((instruction) => {
      if (!mayLoadStackPointer(instruction)) return false;
      const state = this.stateBetween(entry, instruction.address)?.copy();
      state?.execute(instruction);
      return !state || !isOnFirstStack(state.sp);
    }),
  );

  private exitAt(instruction: Instruction, state: SymbolicState, startsCompiled: boolean): Exit | undefined {
    const { address, mnemonic, flow, operands, stackIncrement } = instruction;
    // Inline assembly is taken to have ended where compiled code next branches or calls.
    const isPastAssembly = !startsCompiled || flow === "branch" || flow === "call";
    if (isPastAssembly && this.ruleAt(address)) return { kind: "compiled", address, state };
    if (isInterruptReturn(instruction)) return { kind: "interrupt-return", state };
    if (mnemonic === "ret") return { kind: "return", stackIncrement, state };
    return flow === "jump" && instruction.target === undefined
      ? { kind: "jump", target: state.read(operands[0]), state }
      : undefined;
  }

  /** Visits each instruction that can follow `start` once, with the state before it, breadth first. */
  private explore(start: number, visit: (instruction: Instruction, state: SymbolicState) => NextMove): void {
    followCode(start, {
      maxInstructions: MAX_PATH_INSTRUCTIONS,
      state: { initial: new SymbolicState(this.wordSize), copy: (state) => state.copy() },
      instructionAt: (address) => (this.isCode(address) ? this.instructionAt(address) : undefined),
      visit(instruction, state) {
        const move = visit(instruction, state);
        if (move === "go-on") state.execute(instruction);
        return move;
      },
    });
  }
}

function mayLoadStackPointer({ mnemonic, operands }: Instruction): boolean {
  if (!STACK_POINTER_WRITERS.has(mnemonic)) return false;
  const names = operands.map((operand) => (operand.kind === "register" ? operand.register : undefined));
  if (mnemonic === "xchg") return names.includes(SP);
  const source = mnemonic === "lea" && operands[1].kind === "memory" ? operands[1].base : names[1];
  return names[0] === SP && source !== SP && source !== BP;
}
