import { FlowControl, Mnemonic } from "iced-x86";
import { memoize } from "../../debuginfo/lazy";
import type { UnwindRule } from "../../debuginfo/location-types";
import type { AddressRange } from "../../debuginfo/types";
import type { WordSize } from "./convention";
import { decodeInstruction, isCall, type Instruction } from "./instructions";
import { SymbolicState, isOnFirstStack, type Term } from "./symbolic-state";
import type { Target } from "../basics/target";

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

const INTERRUPT_RETURNS = new Set([Mnemonic.Iretd, Mnemonic.Iretq]);
const STACK_POINTER_WRITERS = new Set([Mnemonic.Mov, Mnemonic.Lea, Mnemonic.Xchg, Mnemonic.Pop]);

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
    return this.instructionsAround(address).some(({ mnemonic }) => INTERRUPT_RETURNS.has(mnemonic));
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
      const haltsForGood =
        instruction.mnemonic === Mnemonic.Cli && this.instructionAt(instruction.next)?.mnemonic === Mnemonic.Hlt;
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

  private readonly instructionAt = memoize((address: number) =>
    decodeInstruction(this.target.machine.memory, address, this.wordSize === 8 ? 64 : 32),
  );

  private readonly callEndingAt = memoize((address: number) => {
    for (const length of CALL_LENGTHS) {
      const instruction = address >= length ? this.instructionAt(address - length) : undefined;
      if (instruction?.next !== address || !isCall(instruction)) continue;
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
    const isPastAssembly = !startsCompiled || flow === FlowControl.ConditionalBranch || isCall(instruction);
    if (isPastAssembly && this.ruleAt(address)) return { kind: "compiled", address, state };
    if (INTERRUPT_RETURNS.has(mnemonic)) return { kind: "interrupt-return", state };
    if (mnemonic === Mnemonic.Ret) return { kind: "return", stackIncrement, state };
    return flow === FlowControl.IndirectBranch ? { kind: "jump", target: state.read(operands[0]), state } : undefined;
  }

  /** Visits each instruction that can follow `start` once, with the state before it, breadth first. */
  private explore(
    start: number,
    visit: (instruction: Instruction, state: SymbolicState) => "go-on" | "end-path" | "end-search",
  ): void {
    const queue = [{ address: start, state: new SymbolicState(this.wordSize) }];
    const seen = new Set([start]);
    for (let index = 0; index < Math.min(queue.length, MAX_PATH_INSTRUCTIONS); index++) {
      const { address, state } = queue[index];
      const instruction = this.isCode(address) ? this.instructionAt(address) : undefined;
      const verdict = instruction && visit(instruction, state);
      if (verdict === "end-search") return;
      if (!instruction || verdict === "end-path") continue;
      state.execute(instruction);
      successorsOf(instruction).forEach((next, branch) => {
        if (!seen.has(next)) queue.push({ address: next, state: branch === 0 ? state : state.copy() });
        seen.add(next);
      });
    }
  }
}

function mayLoadStackPointer({ mnemonic, operands }: Instruction): boolean {
  if (!STACK_POINTER_WRITERS.has(mnemonic)) return false;
  const names = operands.map((operand) => (operand.kind === "register" ? operand.name : undefined));
  if (mnemonic === Mnemonic.Xchg) return names.includes("rsp");
  const source = mnemonic === Mnemonic.Lea && operands[1].kind === "memory" ? operands[1].base : names[1];
  return names[0] === "rsp" && source !== "rsp" && source !== "rbp";
}

function successorsOf({ flow, next, target }: Instruction): number[] {
  if (flow === FlowControl.Return || flow === FlowControl.IndirectBranch || flow === FlowControl.Exception) return [];
  const jumps = target === undefined ? [] : [target];
  if (flow === FlowControl.UnconditionalBranch) return jumps;
  return flow === FlowControl.ConditionalBranch ? [next, ...jumps] : [next];
}
