/** Finds the instructions that switch stacks, by what they do. */
import { lazy, memoize } from "../../debuginfo/lazy";
import type { FunctionInfo } from "../../debuginfo/types";
import { GENERAL_REGISTERS } from "../../machine/types";
import { instructionAt, instructionsIn } from "./decoder";
import type { Target } from "./target";
import { BP, type Instruction, leaves, type MemoryOperand, SP } from "./instructions";

/** An instruction that gives the stack pointer a new value, and may be the heart of a context switch. */
export interface SwitchSite {
  readonly pc: number;
  /** Hand-written, and it returns on the new stack. Any other is a switch only if it leads into a known thread. */
  readonly isCertain: boolean;
  /** Where the new stack pointer comes from; it still holds just after the instruction. */
  readonly slot?: MemoryOperand;
  /** The register that holds the new stack pointer, if no `slot` is known. */
  readonly source?: number;
  /** From here on the routine only restores: nothing up to `pc` stores, or changes the registers of `slot`. */
  readonly restoreStart: number;
}

/** Switch routines have a few dozen instructions; the limits keep large functions and stray bytes cheap. */
const MAX_ROUTINE_BYTES = 1024;
const MAX_INSTRUCTIONS_TO_RETURN = 64;

export class SwitchSites {
  constructor(private readonly target: Target) {}

  /** Undefined if the instruction at `pc` cannot be a switch, like a boot stack's set-up or the end of an `alloca`. */
  readonly at = memoize((pc: number): SwitchSite | undefined => this.examine(instructionAt(this.target, pc)));

  /** The sites that a call of the routine reaches, also by running on into the next label. */
  private readonly sitesOf = memoize((routine: FunctionInfo): SwitchSite[] => {
    const sites = this.bodyOf(routine).flatMap((instruction) =>
      instruction.destination === SP ? (this.at(instruction.address) ?? []) : [],
    );
    // Compilers load the stack pointer from a register after a variable-length array.
    return sites.filter((site) => site.isCertain || (routine.language !== "assembly" && site.slot));
  });

  /** The hand-written switch routines, whether or not they have run. */
  readonly handWritten = lazy((): { entry: number; site: SwitchSite }[] => {
    const { info } = this.target;
    return info.symbols.flatMap(({ kind, address, linkageName }) => {
      // Looking up a compiled function would parse its whole unit.
      if (kind !== "code" || linkageName.startsWith("_Z") || info.unwindRuleAt(address)) return [];
      const routine = this.routineAt(address);
      const site = routine?.entry === address ? this.sitesOf(routine).at(0) : undefined;
      return site ? [{ entry: address, site }] : [];
    });
  });

  routineAt(pc: number): FunctionInfo | undefined {
    return this.target.info.functionsAt(pc).at(0);
  }

  isInSwitch(pc: number): boolean {
    const routine = this.routineAt(pc);
    return routine !== undefined && this.sitesOf(routine).length > 0;
  }

  private ownInstructionsOf({ entry, ranges }: FunctionInfo): Instruction[] {
    const end = ranges.find((range) => range.start <= entry && entry < range.end)?.end;
    return end === undefined || end - entry > MAX_ROUTINE_BYTES ? [] : instructionsIn(this.target, entry, end);
  }

  private bodyOf(routine: FunctionInfo): Instruction[] {
    const body = this.ownInstructionsOf(routine);
    const last = body.at(-1);
    const runsOn = last && routine.language === "assembly" && body.every(({ flow }) => flow === "next");
    return runsOn ? [...body, ...this.straightLine(last.next)] : body;
  }

  private isFromArgument({ base }: MemoryOperand, before: readonly Instruction[]): boolean {
    const setter = before.findLast(({ destination }) => destination === base);
    if (this.target.info.pointerSize === 4) return setter?.reads?.base === SP;
    return !setter && base !== undefined && ["rdi", "rsi"].includes(GENERAL_REGISTERS[base]);
  }

  private examine(load: Instruction): SwitchSite | undefined {
    if (!["mov", "pop", "xchg"].includes(load.mnemonic) || load.immediate !== undefined) return undefined;
    const routine = this.routineAt(load.address);
    const isCompiled = routine !== undefined && routine.language !== "assembly";
    const isFromFrame = load.reads?.base === BP || load.reads?.base === SP;
    if (load.source === BP || load.source === SP ? load.mnemonic === "mov" : isCompiled && isFromFrame)
      return undefined;

    const body = routine ? this.ownInstructionsOf(routine) : [];
    const before = body.filter(({ address }) => address < load.address);
    const slot = slotOperand(load, before);
    const ending = this.straightLine(load.next).at(-1);
    const returns = ending !== undefined && leaves(ending);
    // One that lacks its `ret` shows itself by taking the stack pointer from its argument, and calling nothing.
    const lacksReturn =
      slot !== undefined &&
      body.length > 0 &&
      body.every(({ flow }) => flow === "next") &&
      this.isFromArgument(slot, before);
    return {
      pc: load.address,
      isCertain:
        !isCompiled && (returns || lacksReturn) && (routine !== undefined || (slot !== undefined && !isFromFrame)),
      slot,
      source: slot ? undefined : load.source,
      restoreStart: slot ? restoreStart(load, before, slot) : load.address,
    };
  }

  /** Up to and including the first instruction that leaves for good, or calls. */
  private straightLine(start: number): Instruction[] {
    const line: Instruction[] = [];
    for (let pc: number | undefined = start; pc !== undefined && line.length < MAX_INSTRUCTIONS_TO_RETURN;) {
      const instruction = instructionAt(this.target, pc);
      line.push(instruction);
      if (instruction.mnemonic === "hlt") break;
      if (instruction.flow === "jump") pc = instruction.target;
      else pc = instruction.flow === "next" || instruction.flow === "branch" ? instruction.next : undefined;
    }
    return line;
  }
}

function changes(instruction: Instruction, { base, index }: MemoryOperand): boolean {
  return instruction.destination !== undefined && [base, index].includes(instruction.destination);
}

/** An argument or a fixed variable passes on the stack pointers of all threads. */
function variesByThread({ base, index }: MemoryOperand): boolean {
  return base !== SP && (base !== undefined || index !== undefined);
}

/** Also follows `mov rax, [rsi]` … `mov rsp, rax`. */
function slotOperand(load: Instruction, before: readonly Instruction[]): MemoryOperand | undefined {
  if (load.mnemonic !== "mov") return undefined;
  if (load.reads) return variesByThread(load.reads) ? load.reads : undefined;
  const index = before.findLastIndex(({ destination, flow }) => destination === load.source || flow !== "next");
  const operand = index >= 0 && before[index].mnemonic === "mov" ? before[index].reads : undefined;
  if (!operand || !variesByThread(operand) || operand.base === BP) return undefined;
  return before.slice(index).some((instruction) => changes(instruction, operand)) ? undefined : operand;
}

function restoreStart(load: Instruction, before: readonly Instruction[], slot: MemoryOperand): number {
  const last = before.findLast(
    (instruction) => instruction.flow !== "next" || instruction.writes || changes(instruction, slot),
  );
  return last?.next ?? before.at(0)?.address ?? load.address;
}
