/** Tells which changes of stack can be context switches, and where they take the new stack pointer from. */
import { lazy, memoize } from "../../debuginfo/lazy";
import type { FunctionInfo } from "../../debuginfo/types";
import { GENERAL_REGISTERS } from "../../machine/types";
import { Code } from "./code";
import { straightLine } from "./control-flow";
import { BP, type Instruction, isReturnOrIndirectJump, type MemoryOperand, SP } from "./instructions";
import { isOnSecondStack, stackChangeAt } from "./stack-changes";
import type { AddressSpace } from "./target";

/** An instruction that loads the stack pointer, and may be the heart of a context switch. */
export interface SwitchSite {
  readonly pc: number;
  /**
   * It is hand-written, and returns on the new stack. Any other site is a switch only if it leads into a known thread.
   */
  readonly isCertain: boolean;
  /** The routine goes back to its own stack before it returns, so this is no switch unless it starts a new thread. */
  readonly borrowsStack: boolean;
  /** It is no switch if it leads to the stack that the core's thread has anyway, as after a call on a second stack. */
  readonly mayStay: boolean;
  /** Where the new stack pointer comes from. Its registers are still unchanged just after the instruction. */
  readonly slot?: MemoryOperand;
  /** From here on the routine only restores: nothing up to `pc` stores, or changes the registers of `slot`. */
  readonly restoreStart: number;
}

/** Switch routines have a few dozen instructions. The limits keep large functions and stray bytes cheap. */
const MAX_ROUTINE_BYTES = 1024;
const MAX_INSTRUCTIONS_TO_RETURN = 64;

/** A site is examined only once, because the probe at every switch asks for it. */
export class SwitchSites {
  private readonly code: Code;

  constructor(private readonly space: AddressSpace) {
    this.code = Code.of(space);
  }

  /** Undefined if the instruction at `pc` cannot be a switch, like a boot stack's set-up or the end of an `alloca`. */
  readonly at = memoize((pc: number): SwitchSite | undefined => this.examine(pc));

  /** The hand-written switch routines, whether or not they have run. */
  readonly handWritten = lazy((): { entry: number; site: SwitchSite }[] => {
    const { info } = this.space;
    return info.symbols.flatMap(({ kind, address, linkageName }) => {
      // Looking up a compiled function would parse its whole unit.
      if (kind !== "code" || linkageName.startsWith("_Z") || info.unwindRuleAt(address)) return [];
      const routine = this.routineAt(address);
      const site = routine?.entry === address ? this.switchesOf(routine).at(0) : undefined;
      return site ? [{ entry: address, site }] : [];
    });
  });

  routineAt(pc: number): FunctionInfo | undefined {
    return this.space.info.functionsAt(pc).at(0);
  }

  isInSwitch(pc: number): boolean {
    const routine = this.routineAt(pc);
    return routine !== undefined && this.switchesOf(routine).length > 0;
  }

  /** The switches that a call of the routine reaches, also by running on into the next label. */
  private readonly switchesOf = memoize((routine: FunctionInfo): SwitchSite[] => {
    const body = this.bodyOf(routine);
    const last = body.at(-1);
    const runsOn = last && routine.language === "assembly" && body.every(({ flow }) => flow === "next");
    const sites = [...body, ...(runsOn ? this.straightLineAfter(last) : [])]
      .filter(({ operands }) => operands.some((operand) => operand.kind === "register" && operand.register === SP))
      .flatMap(({ address }) => this.at(address) ?? []);
    return sites.filter(
      ({ isCertain, borrowsStack, mayStay, slot }) =>
        !borrowsStack && !(mayStay && !slot) && (isCertain || (routine.language !== "assembly" && slot)),
    );
  });

  private examine(pc: number): SwitchSite | undefined {
    const change = stackChangeAt(this.code, pc);
    // A saved stack pointer is loaded. A fixed or a computed one is the top of a stack that is being set up.
    if (!change || change.instruction.mnemonic === "lea" || change.instruction.immediate !== undefined)
      return undefined;
    const load = change.instruction;
    const routine = this.routineAt(pc);
    const isCompiled = routine !== undefined && routine.language !== "assembly";
    const isFromFrame = load.reads?.base === BP || load.reads?.base === SP;
    const body = routine ? this.bodyOf(routine) : [];
    const before = body.filter(({ address }) => address < pc);
    const slot = isCompiled && isFromFrame ? undefined : slotOperand(load, before);

    const ending = this.straightLineAfter(load).at(-1);
    const returns = ending !== undefined && isReturnOrIndirectJump(ending);
    // A switch that lacks its `ret` is known by taking the stack pointer from its argument, and by calling nothing.
    const popsAfterwards = body.some(({ address, mnemonic }) => address > pc && mnemonic === "pop");
    const argument = slot ? slot.base : popsAfterwards ? load.source : undefined;
    const lacksReturn =
      body.length > 0 && body.every(({ flow }) => flow === "next") && this.isFromArgument(argument, before);
    const borrowsStack = change.onSecondStack !== undefined;
    const isHandWritten = routine ? !isCompiled : slot !== undefined && !isFromFrame;
    const isCertain = isHandWritten && !borrowsStack && (returns || lacksReturn);
    return {
      pc,
      isCertain,
      borrowsStack,
      mayStay: (!isCertain && !slot) || isOnSecondStack(this.code, pc),
      slot,
      restoreStart: slot ? restoreStart(load, before, slot) : pc,
    };
  }

  /** The instructions of the range that holds the routine's entry. It is empty for a large routine. */
  private bodyOf({ entry, ranges }: FunctionInfo): Instruction[] {
    const end = ranges.find((range) => range.start <= entry && entry < range.end)?.end;
    if (end === undefined || end - entry > MAX_ROUTINE_BYTES) return [];
    return this.code.instructionsAround(entry).filter(({ address }) => entry <= address && address < end);
  }

  private straightLineAfter({ next }: Instruction): Instruction[] {
    return straightLine(next, this.code.instructionAt, MAX_INSTRUCTIONS_TO_RETURN);
  }

  private isFromArgument(base: number | undefined, before: readonly Instruction[]): boolean {
    if (base === undefined) return false;
    const setter = before.findLast(({ destination }) => destination === base);
    if (this.code.wordSize === 4) return setter?.reads?.base === SP;
    return !setter && ["rdi", "rsi"].includes(GENERAL_REGISTERS[base]);
  }
}

function changesRegisterOf(instruction: Instruction, { base, index }: MemoryOperand): boolean {
  return instruction.destination !== undefined && [base, index].includes(instruction.destination);
}

/** The stack pointers of all threads pass through an argument or a fixed variable, so neither tells the thread. */
function variesByThread({ base, index }: MemoryOperand): boolean {
  return base !== SP && (base !== undefined || index !== undefined);
}

/** It also finds the operand in `mov rax, [rsi]` … `mov rsp, rax`. */
function slotOperand(load: Instruction, before: readonly Instruction[]): MemoryOperand | undefined {
  if (load.mnemonic !== "mov") return undefined;
  if (load.reads) return variesByThread(load.reads) ? load.reads : undefined;
  const index = before.findLastIndex(({ destination, flow }) => destination === load.source || flow !== "next");
  const operand = index >= 0 && before[index].mnemonic === "mov" ? before[index].reads : undefined;
  if (!operand || !variesByThread(operand) || operand.base === BP) return undefined;
  return before.slice(index).some((instruction) => changesRegisterOf(instruction, operand)) ? undefined : operand;
}

function restoreStart(load: Instruction, before: readonly Instruction[], slot: MemoryOperand): number {
  const last = before.findLast(
    (instruction) => instruction.flow !== "next" || instruction.writes || changesRegisterOf(instruction, slot),
  );
  return last?.next ?? before.at(0)?.address ?? load.address;
}
