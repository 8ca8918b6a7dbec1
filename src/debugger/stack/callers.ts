/**
 * Finds the caller of one frame. Each answer is checked against the code, as a short stack is better than a wrong one.
 */

import { firstAnswer } from "../../debuginfo/lazy";
import { addressOf, wordOf } from "../../formats/addresses";
import type { Core, RegisterName } from "../../machine/types";
import { CALLEE_SAVED, REGISTERS } from "../basics/calling-convention";
import type { Code } from "../basics/code";
import { isInterruptReturn } from "../basics/instructions";
import { isOnSecondStack, stackChangesAround } from "../basics/stack-changes";
import { SymbolicState, constant, isOnEntryStack } from "../basics/symbolic-state";
import { type Exit, exitsFrom } from "./exits";
import {
  registerFileOf,
  fromMemory,
  fromRegister,
  stackPointerOf,
  type Recovered,
  type RegisterFile,
} from "./register-file";
import {
  returnStateAtExit,
  returnStateFromEntry,
  returnStateByRule,
  bytesPushedByAssembly,
  type ReturnState,
} from "./return-states";

/** A call that has a real frame on the stack. Inlined calls and tail calls have none. */
export interface Activation extends RegisterFile {
  /**
   * If it is "calling", a call will return to `pc`. If it is "unstarted", `pc` is a new thread's entry. Otherwise it
   * stands before the instruction at `pc`.
   */
  readonly state: "running" | "interrupted" | "calling" | "unstarted";
  readonly pc: number;
}

/** What unwinding one activation has found. The last one on a stack has no caller. */
export interface Unwound {
  readonly cfa?: number;
  readonly caller?: Activation;
  /** The callee has borrowed a second stack, so the caller's frame may lie anywhere. */
  readonly isOnOtherStack?: boolean;
}

/** How far up the stack to look for the call that entered a routine without a symbol. */
const SCANNED_WORDS = 64;
/** These are the bits of `rflags` that can be set. Bit 1 is always set. */
const DEFINED_FLAGS = 0x3f7fd7n;
const FIXED_FLAG = 0x2n;
const MAX_SELECTOR = 0xffffn;

export function lookupPcOf({ state, pc }: Activation): number {
  return state === "calling" ? pc - 1 : pc;
}

export function findCaller(code: Code, callee: Activation, cores: readonly Core[]): Unwound {
  const search = new CallerSearch(code, callee, cores);
  const rule = code.ruleAt(lookupPcOf(callee));
  if (!rule) return search.byInstructions() ?? {};
  const isInCall = callee.state === "calling";
  // The compiler's rule knows nothing of what inline assembly does to the stack pointer.
  const mayBeInAssembly = isInCall ? isOnSecondStack(code, callee.pc) : stackChangesAround(code, callee.pc).length > 0;
  const derived = mayBeInAssembly && callee.state !== "unstarted" ? search.byInstructions() : undefined;
  if (derived) return derived;
  const returning = returnStateByRule(code, rule, callee, {
    pushedBytes: isInCall ? 0 : bytesPushedByAssembly(code, rule, callee.pc),
  });
  // The rule may need a frame pointer that a routine such as `toc_go` has overwritten without saving it.
  if (!returning) return search.byInstructions() ?? {};
  if (callee.state === "unstarted") return { cfa: returning.cfa };
  return search.asInterrupt(returning) ?? search.asCall(returning) ?? { cfa: returning.cfa };
}

/** Whether a switch that returns to the address starts a thread rather than resumes one. */
export function isThreadStart(code: Code, address: number): boolean {
  return !code.callBefore(address) || code.ruleAt(address)?.function.start === address;
}

class CallerSearch {
  constructor(
    private readonly code: Code,
    private readonly callee: Activation,
    private readonly cores: readonly Core[],
  ) {}

  /**
   * Unwinds without the compiler's rules. Before a routine changes stacks, its caller is the one that called it, and
   * the code from its entry tells where it has put that caller's registers. Afterwards its caller is the one that it
   * will return to, and the code up to its exit tells where it will get the registers from. For a routine that stays on
   * one stack, both give the same answer.
   */
  byInstructions(): Unwound | undefined {
    const { code, callee } = this;
    const entry = code.entryOf(lookupPcOf(callee));
    const sinceEntry = entry === undefined ? undefined : code.stateBetween(entry, callee.pc);
    const exits = code.isCode(callee.pc) ? exitsFrom(code, callee.pc) : [];
    if (isOnSecondStack(code, callee.pc)) {
      const unwound = firstAnswer(exits, (exit) => this.throughExit(exit));
      if (unwound) return { ...unwound, isOnOtherStack: true };
    }
    if (sinceEntry && !isOnEntryStack(sinceEntry.sp)) {
      const unwound = firstAnswer(exits, (exit) => this.asThreadStart(exit) ?? this.throughExit(exit));
      return unwound ?? { cfa: firstAnswer(exits, (exit) => returnStateAtExit(code, exit, callee))?.cfa };
    }
    const staying = exits.filter(({ state }) => isOnEntryStack(state.sp));
    return (
      firstAnswer(staying, (exit) => this.throughExit(exit)) ??
      this.correctedForTrueEntry(sinceEntry && this.fromEntry(sinceEntry, entry), entry) ??
      firstAnswer(staying, (exit) => this.asThreadStart(exit)) ??
      this.fromUnknownEntry()
    );
  }

  /** Takes the return address for that of a call, if a call instruction stands before it. */
  asCall(
    { returnAddress, cfa, file }: ReturnState,
    entry = this.code.entryOf(lookupPcOf(this.callee)),
  ): Unwound | undefined {
    const { code, callee } = this;
    const pc = addressOf(returnAddress?.value ?? 0n);
    const call = returnAddress && code.callBefore(pc);
    if (!call || callee.state === "unstarted") return undefined;
    // A thread's first frame may return to a function's entry, and the code before that entry can end in a call.
    const isEntry = code.ruleAt(pc)?.function.start === pc;
    if (isEntry && call.target !== entry) return undefined;
    const { registers, savedAt } = merge(file, CALLEE_SAVED[code.wordSize], {
      rip: returnAddress,
      rsp: { value: wordOf(cfa) },
    });
    // What a routine pops into a scratch register need not be the caller's, but the slot still has a name.
    return {
      cfa,
      caller: { state: "calling", pc, registers, savedAt: { ...file.savedAt, rsp: undefined, ...savedAt } },
    };
  }

  /**
   * Takes the return address for the start of an interrupt's frame, if the words there are what the processor pushes.
   */
  asInterrupt(returning: ReturnState, isCertain = false): Unwound | undefined {
    const { code, callee } = this;
    const slot = returning.cfa - code.wordSize;
    // Exceptions push an error code, which a handler need not remove: it may never return.
    const unwound =
      this.interruptFrameAt(slot, returning.file) ?? this.interruptFrameAt(slot + code.wordSize, returning.file);
    if (!unwound || isCertain) return unwound;
    if (code.instructionsAround(lookupPcOf(callee)).some(isInterruptReturn)) return unwound;
    // Without an `iret` to say so, the words could be anything: they must fit the machine exactly.
    const { cs, ss = 0n, rsp } = unwound.caller?.registers ?? {};
    const fits = this.cores.some((core) => core.get("cs") === cs && (ss === 0n || core.get("ss") === ss));
    const isCalled = code.callBefore(addressOf(returning.returnAddress?.value ?? 0n)) !== undefined;
    return fits && rsp && !isCalled ? unwound : undefined;
  }

  private throughExit(exit: Exit): Unwound | undefined {
    const returning = returnStateAtExit(this.code, exit, this.callee);
    if (!returning) return undefined;
    if (exit.kind === "interrupt-return") return this.asInterrupt(returning, true);
    return (exit.kind === "compiled" ? this.asInterrupt(returning) : undefined) ?? this.asCall(returning);
  }

  private fromEntry(state: SymbolicState, entry?: number): Unwound | undefined {
    const { code, callee } = this;
    if (!isOnEntryStack(state.sp)) return undefined;
    const returning = returnStateFromEntry(code, state, callee) ?? this.aboveAlignment(state, entry);
    return returning && (this.asInterrupt(returning) ?? this.asCall(returning, entry));
  }

  /**
   * Only the frame pointer tells how far `and rsp, -16` has moved the stack. If it is lost, this searches for the call.
   */
  private aboveAlignment(state: SymbolicState, entry: number | undefined): ReturnState | undefined {
    const { code, callee } = this;
    const aligned = (stackPointerOf(callee) ?? NaN) - state.sp.offset;
    const slot = this.slotsFrom(aligned).find((slot) => entry !== undefined && this.targetOfCallAt(slot) === entry);
    return slot === undefined ? undefined : returnStateFromEntry(code, state, callee, slot);
  }

  private slotsFrom(start: number): number[] {
    return Number.isNaN(start)
      ? []
      : Array.from({ length: SCANNED_WORDS }, (_, index) => start + index * this.code.wordSize);
  }

  /** If the slot holds the return address of a direct call, this gives the address that was called. */
  private targetOfCallAt(slot: number): number | undefined {
    const { code } = this;
    return code.callBefore(code.space.memory.readNumber(slot, code.wordSize) ?? 0)?.target;
  }

  /** One routine can jump into another, past the part that saves registers. The call tells which was entered. */
  private correctedForTrueEntry(unwound: Unwound | undefined, assumed: number | undefined): Unwound | undefined {
    const { code, callee } = this;
    const entry = unwound?.caller?.state === "calling" ? code.callBefore(unwound.caller.pc)?.target : undefined;
    const isOther = entry !== undefined && entry !== assumed && !code.ruleAt(entry);
    const state = isOther ? code.stateBetween(entry, callee.pc) : undefined;
    return (state && this.fromEntry(state, entry)) ?? unwound;
  }

  /** Takes the return address for the entry of a new thread, or for the next helper on the way there. */
  private asThreadStart(exit: Exit): Unwound | undefined {
    const { code, callee } = this;
    const returning =
      callee.state === "calling" || exit.state.hasCalled ? undefined : returnStateAtExit(code, exit, callee);
    if (!returning || exit.kind === "interrupt-return") return undefined;
    if (exit.kind === "compiled") return this.asJumpToThreadStart(exit);
    const { returnAddress, cfa, file } = returning;
    const pc = addressOf(returnAddress?.value ?? 0n);
    if (!returnAddress || !code.isCode(pc) || !isThreadStart(code, pc)) return undefined;
    const registers = merge(file, REGISTERS[code.wordSize], { rip: returnAddress, rsp: { value: wordOf(cfa) } });
    return { cfa, caller: { state: "unstarted", pc, ...registers } };
  }

  /** A helper can end in `jmp kickoff`. If a caller is waiting, that is a plain tail call. */
  private asJumpToThreadStart(exit: Exit & { kind: "compiled" }): Unwound | undefined {
    const { state, address } = exit;
    if (this.code.ruleAt(address)?.function.start !== address || this.throughExit(exit)) return undefined;
    return this.asThreadStart({ kind: "jump", state, target: constant(address) });
  }

  /**
   * Handles a label in the middle of a routine, code without symbols, and a wild jump. Each return address on the stack
   * suggests an entry. That entry is right if following the code from there puts the return address in that very slot.
   */
  private fromUnknownEntry(): Unwound | undefined {
    const { code, callee } = this;
    if (!code.isCode(callee.pc)) return this.fromEntry(new SymbolicState(code.wordSize));
    const sp = stackPointerOf(callee) ?? NaN;
    // The last is the word below the stack pointer, as a routine may have popped its return address.
    return firstAnswer(Number.isNaN(sp) ? [] : [...this.slotsFrom(sp), sp - code.wordSize], (slot) => {
      const entry = this.targetOfCallAt(slot);
      const state = entry === undefined ? undefined : code.stateBetween(entry, callee.pc);
      const unwound = state && this.fromEntry(state, entry);
      return unwound?.caller?.savedAt.rip === slot ? unwound : undefined;
    });
  }

  /** Intel SDM 3A, 6.12.1 and 6.14.2: only in 64-bit mode are `rsp` and `ss` always pushed. */
  private interruptFrameAt(slot: number, file: RegisterFile): Unwound | undefined {
    const { wordSize, space } = this.code;
    const word = (index: number): Recovered | undefined => fromMemory(space.memory, slot + index * wordSize, wordSize);
    const cfa = slot + (wordSize === 8 ? 5 : 3) * wordSize;
    const [rip, cs, rflags] = [word(0), word(1), word(2)];
    const [rsp, ss] = wordSize === 8 ? [word(3), word(4)] : [{ value: wordOf(cfa) }];
    if (!rip || !cs || !rflags || !rsp || (ss?.value ?? 0n) > MAX_SELECTOR) return undefined;
    const isSelector = cs.value >= 8n && cs.value <= MAX_SELECTOR && cs.value % 4n === 0n;
    if (!isSelector || (rflags.value & (~DEFINED_FLAGS | FIXED_FLAG)) !== FIXED_FLAG) return undefined;
    const registers = merge(file, REGISTERS[wordSize], { rip, cs, rflags, rsp, ss });
    return { cfa, caller: { state: "interrupted", pc: addressOf(rip.value), ...registers } };
  }
}

function merge(
  file: RegisterFile,
  kept: readonly RegisterName[],
  added: Partial<Record<RegisterName, Recovered>>,
): RegisterFile {
  const names = new Set([...kept, ...(Object.keys(added) as RegisterName[])]);
  return registerFileOf([...names], (name) => added[name] ?? fromRegister(file, name));
}
