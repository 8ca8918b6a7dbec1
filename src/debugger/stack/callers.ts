/** Finds the caller of one frame. Every answer is checked against the code, so that a stack ends rather than lies. */

import { firstAnswer } from "../../debuginfo/lazy";
import { addressOf, wordOf } from "../../formats/addresses";
import type { Core, RegisterName } from "../../machine/types";
import type { Code } from "../basics/code";
import { CALLEE_SAVED, REGISTERS } from "../basics/calling-convention";
import { isInterruptReturn } from "../basics/instructions";
import { isOnSecondStack, stackChangesAround } from "../basics/stack-changes";
import { departAhead, departBehind, departByRule, unaccountedBytes, type Departure } from "./departures";
import { type Exit, exitsFrom } from "./exits";
import { collect, fromMemory, fromRegister, stackPointerOf, type Recovered, type RegisterFile } from "./register-file";
import { SymbolicState, constant, isOnFirstStack } from "../basics/symbolic-state";

/** A call as the processor has it, without the inlined and tail-called frames that a reader would add. */
export interface Activation extends RegisterFile {
  /** "calling" waits for a return, "unstarted" is a fresh thread's entry; the others stand before the instruction at `pc`. */
  readonly state: "running" | "interrupted" | "calling" | "unstarted";
  readonly pc: number;
}

export interface Link {
  readonly cfa?: number;
  readonly caller?: Activation;
  /** The callee has borrowed a second stack, so the caller's frame may lie anywhere. */
  readonly isOnOtherStack?: boolean;
}

/** How far up the stack to look for the call that entered a routine without a symbol. */
const SCANNED_WORDS = 64;
/** The flags that can be set; bit 1 always is. */
const DEFINED_FLAGS = 0x3f7fd7n;
const FIXED_FLAG = 0x2n;
const MAX_SELECTOR = 0xffffn;

export function lookupPcOf({ state, pc }: Activation): number {
  return state === "calling" ? pc - 1 : pc;
}

export function findCaller(code: Code, callee: Activation, cores: readonly Core[]): Link {
  const search = new CallerSearch(code, callee, cores);
  const rule = code.ruleAt(lookupPcOf(callee));
  if (!rule) return search.byInstructions() ?? {};
  const isInCall = callee.state === "calling";
  // The compiler's rule knows nothing of what inline assembly does to the stack pointer.
  const mayBeInAssembly = isInCall ? isOnSecondStack(code, callee.pc) : stackChangesAround(code, callee.pc).length > 0;
  const derived = mayBeInAssembly && callee.state !== "unstarted" ? search.byInstructions() : undefined;
  if (derived) return derived;
  const departure = departByRule(code, rule, callee, {
    pushedBytes: isInCall ? 0 : unaccountedBytes(code, rule, callee.pc),
  });
  // The rule may need a frame pointer that a routine such as `toc_go` has overwritten without saving it.
  if (!departure) return search.byInstructions() ?? {};
  if (callee.state === "unstarted") return { cfa: departure.cfa };
  return search.toInterrupted(departure) ?? search.toCaller(departure) ?? { cfa: departure.cfa };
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
   * Until a routine loads the stack pointer, its callers are those that it was entered with, and the code behind it
   * tells where it has put their registers. From then on they are those that it will return to, and the code ahead
   * tells where it will get their registers from. A routine that stays on one stack can be read either way.
   */
  byInstructions(): Link | undefined {
    const { code, callee } = this;
    const entry = code.entryOf(lookupPcOf(callee));
    const behind = entry === undefined ? undefined : code.stateBetween(entry, callee.pc);
    const exits = code.isCode(callee.pc) ? exitsFrom(code, callee.pc) : [];
    if (isOnSecondStack(code, callee.pc)) {
      const link = firstAnswer(exits, (exit) => this.ahead(exit));
      if (link) return { ...link, isOnOtherStack: true };
    }
    if (behind && !isOnFirstStack(behind.sp)) {
      const link = firstAnswer(exits, (exit) => this.toStart(exit) ?? this.ahead(exit));
      return link ?? { cfa: firstAnswer(exits, (exit) => departAhead(code, exit, callee))?.cfa };
    }
    const staying = exits.filter(({ state }) => isOnFirstStack(state.sp));
    return (
      firstAnswer(staying, (exit) => this.ahead(exit)) ??
      this.byTrueEntry(behind && this.behind(behind, entry), entry) ??
      firstAnswer(staying, (exit) => this.toStart(exit)) ??
      this.fromUnknownEntry()
    );
  }

  /** To the code that made the call, if a call instruction stands before the return address. */
  toCaller(
    { returnAddress, cfa, file }: Departure,
    entry = this.code.entryOf(lookupPcOf(this.callee)),
  ): Link | undefined {
    const { code, callee } = this;
    const pc = addressOf(returnAddress?.value ?? 0n);
    const call = returnAddress && code.callBefore(pc);
    if (!call || callee.state === "unstarted") return undefined;
    // Kernels put a function below a thread's first frame, and the function before that can end in a call.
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

  /** To interrupted code, if the words from the return address on are what the processor pushes. */
  toInterrupted(departure: Departure, isCertain = false): Link | undefined {
    const { code, callee } = this;
    const slot = departure.cfa - code.wordSize;
    // Exceptions push an error code, which a handler need not remove: it may never return.
    const link =
      this.interruptFrameAt(slot, departure.file) ?? this.interruptFrameAt(slot + code.wordSize, departure.file);
    if (!link || isCertain) return link;
    if (code.instructionsAround(lookupPcOf(callee)).some(isInterruptReturn)) return link;
    // Without an `iret` to say so, the words could be anything: they must fit the machine exactly.
    const { cs, ss = 0n, rsp } = link.caller?.registers ?? {};
    const fits = this.cores.some((core) => core.get("cs") === cs && (ss === 0n || core.get("ss") === ss));
    const isCalled = code.callBefore(addressOf(departure.returnAddress?.value ?? 0n)) !== undefined;
    return fits && rsp && !isCalled ? link : undefined;
  }

  private ahead(exit: Exit): Link | undefined {
    const departure = departAhead(this.code, exit, this.callee);
    if (!departure) return undefined;
    if (exit.kind === "interrupt-return") return this.toInterrupted(departure, true);
    return (exit.kind === "compiled" ? this.toInterrupted(departure) : undefined) ?? this.toCaller(departure);
  }

  private behind(state: SymbolicState, entry?: number): Link | undefined {
    const { code, callee } = this;
    if (!isOnFirstStack(state.sp)) return undefined;
    const departure = departBehind(code, state, callee) ?? this.aboveAlignment(state, entry);
    return departure && (this.toInterrupted(departure) ?? this.toCaller(departure, entry));
  }

  /** Only the frame pointer knew how far `and rsp, -16` moved the stack. Without it, the call has to be looked for. */
  private aboveAlignment(state: SymbolicState, entry: number | undefined): Departure | undefined {
    const { code, callee } = this;
    const aligned = (stackPointerOf(callee) ?? NaN) - state.sp.offset;
    const slot = this.slotsFrom(aligned).find((slot) => entry !== undefined && this.calledFrom(slot) === entry);
    return slot === undefined ? undefined : departBehind(code, state, callee, slot);
  }

  private slotsFrom(start: number): number[] {
    return Number.isNaN(start)
      ? []
      : Array.from({ length: SCANNED_WORDS }, (_, index) => start + index * this.code.wordSize);
  }

  /** What the direct call went to whose return address the slot holds. */
  private calledFrom(slot: number): number | undefined {
    const { code } = this;
    return code.callBefore(code.space.memory.readNumber(slot, code.wordSize) ?? 0)?.target;
  }

  /** One routine can jump into another, past the part that saves registers. The call tells which was entered. */
  private byTrueEntry(link: Link | undefined, assumed: number | undefined): Link | undefined {
    const { code, callee } = this;
    const entry = link?.caller?.state === "calling" ? code.callBefore(link.caller.pc)?.target : undefined;
    const isOther = entry !== undefined && entry !== assumed && !code.ruleAt(entry);
    const state = isOther ? code.stateBetween(entry, callee.pc) : undefined;
    return (state && this.behind(state, entry)) ?? link;
  }

  /** To the entry of a fresh thread, or to the next of the helpers that lead to it. */
  private toStart(exit: Exit): Link | undefined {
    const { code, callee } = this;
    const departure = callee.state === "calling" || exit.state.hasCalled ? undefined : departAhead(code, exit, callee);
    if (!departure || exit.kind === "interrupt-return") return undefined;
    if (exit.kind === "compiled") return this.toJumpedStart(exit);
    const { returnAddress, cfa, file } = departure;
    const pc = addressOf(returnAddress?.value ?? 0n);
    if (!returnAddress || !code.isCode(pc) || !isThreadStart(code, pc)) return undefined;
    const registers = merge(file, REGISTERS[code.wordSize], { rip: returnAddress, rsp: { value: wordOf(cfa) } });
    return { cfa, caller: { state: "unstarted", pc, ...registers } };
  }

  /** A helper can end in `jmp kickoff`. If a caller is waiting, that is a plain tail call. */
  private toJumpedStart(exit: Exit & { kind: "compiled" }): Link | undefined {
    const { state, address } = exit;
    if (this.code.ruleAt(address)?.function.start !== address || this.ahead(exit)) return undefined;
    return this.toStart({ kind: "jump", state, target: constant(address) });
  }

  /**
   * For a label that is not where the routine was entered, for code without symbols, and for a wild jump. Each direct
   * call on the stack names an entry; it is the right one if the way from there explains where that call's slot is.
   */
  private fromUnknownEntry(): Link | undefined {
    const { code, callee } = this;
    if (!code.isCode(callee.pc)) return this.behind(new SymbolicState(code.wordSize));
    const sp = stackPointerOf(callee) ?? NaN;
    // The last is the word below the stack pointer, as a routine may have popped its return address.
    return firstAnswer(Number.isNaN(sp) ? [] : [...this.slotsFrom(sp), sp - code.wordSize], (slot) => {
      const entry = this.calledFrom(slot);
      const state = entry === undefined ? undefined : code.stateBetween(entry, callee.pc);
      const link = state && this.behind(state, entry);
      return link?.caller?.savedAt.rip === slot ? link : undefined;
    });
  }

  /** Intel SDM 3A, 6.12.1 and 6.14.2: only in 64-bit mode are `rsp` and `ss` always pushed. */
  private interruptFrameAt(slot: number, file: RegisterFile): Link | undefined {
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
  return collect([...names], (name) => added[name] ?? fromRegister(file, name));
}
