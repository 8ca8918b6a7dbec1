/**
 * Works out the state in which a frame returns: by its unwind rule, from the code up to its exit, or from its entry.
 */

import type { FrameState, UnwindRule } from "../../debuginfo/location-types";
import { addressOf, wordOf } from "../../formats/addresses";
import { REGISTERS } from "../basics/calling-convention";
import type { Code } from "../basics/code";
import { type GeneralRegister, type Instruction, SP } from "../basics/instructions";
import { initial, initialWordAt, keyOf, type Origin, type SymbolicState, type Term } from "../basics/symbolic-state";
import type { Exit } from "./exits";
import {
  registerFileOf,
  fromMemory,
  fromRegister,
  stackPointerOf,
  type Recovered,
  type RegisterFile,
} from "./register-file";

/** The state in which a routine returns. `callers.ts` checks whether it makes sense. */
export interface ReturnState {
  readonly returnAddress: Recovered | undefined;
  /** The stack pointer once the return address is popped. */
  readonly cfa: number;
  /** All general registers that are known, not only the callee-saved ones. */
  readonly file: RegisterFile;
}

/** The words that the code up to an exit will store, by address. An unknown value is undefined. */
type Overlay = ReadonlyMap<number, Recovered | undefined>;

export function returnStateByRule(
  code: Code,
  rule: UnwindRule,
  file: RegisterFile,
  { pushedBytes = 0, overlay }: { pushedBytes?: number; overlay?: Overlay },
): ReturnState | undefined {
  const { memory } = code.space;
  const { wordSize } = code;
  const read = (address: number, size: number): Recovered | undefined =>
    overlay?.has(address) ? overlay.get(address) : fromMemory(memory, address, size);
  const plain: FrameState = {
    register: (name) => file.registers[name],
    load: (address, size) => read(address, size)?.value,
    cfa: () => undefined,
    entryValue: () => undefined,
  };
  const cfa = cfaByRule(rule, plain, pushedBytes);
  if (cfa === undefined) return undefined;
  const state = { ...plain, cfa: () => cfa };
  const recover = (name: GeneralRegister | "rip"): Recovered | undefined => {
    const location = rule.registers.get(name)?.(state);
    if (!location) return name === "rip" ? undefined : fromRegister(file, name);
    if (location.kind === "register") return fromRegister(file, location.name);
    if (location.kind !== "memory") return location.kind === "value" ? { value: location.value } : undefined;
    // Compilers don't always note a pop, and an interrupt may have overwritten the slot since.
    const isPopped = name !== "rip" && location.address < (stackPointerOf(file) ?? -Infinity);
    return isPopped ? fromRegister(file, name) : read(location.address, wordSize);
  };
  return { returnAddress: recover("rip"), cfa, file: registerFileOf(REGISTERS[wordSize], recover) };
}

export function cfaByRule({ cfa }: UnwindRule, state: FrameState, pushedBytes: number): number | undefined {
  const base = typeof cfa === "function" ? cfa(state) : state.register(cfa.register);
  return base === undefined ? undefined : addressOf(base) + (typeof cfa === "function" ? 0 : cfa.offset) + pushedBytes;
}

/**
 * The compiler's rule does not count what inline assembly, such as `pushf; pop rax`, has pushed since the rule began.
 */
export function bytesPushedByAssembly(code: Code, rule: UnwindRule, pc: number): number {
  if (typeof rule.cfa === "function" || rule.cfa.register !== "rsp") return 0;
  let bytes = 0;
  for (const instruction of code.instructionsAround(pc)) {
    if (instruction.address < rule.start || instruction.address >= pc) continue;
    const endsPath = instruction.flow !== "next" && instruction.flow !== "branch";
    bytes = instruction.flow === "call" ? bytes : endsPath ? 0 : bytes + bytesPushedBy(instruction);
  }
  return bytes;
}

function bytesPushedBy({ mnemonic, operands: [first, second], stackIncrement }: Instruction): number {
  if (first?.kind !== "register" || first.register !== SP || second?.kind !== "immediate") return -stackIncrement;
  return mnemonic === "sub" ? second.value : mnemonic === "add" ? -second.value : 0;
}

/** Fills the present registers and memory into the exit's symbolic state. */
export function returnStateAtExit(code: Code, exit: Exit, now: RegisterFile): ReturnState | undefined {
  const { state } = exit;
  const { wordSize } = code;
  const evaluate = (term: Term): Recovered | undefined => withOffset(code, evaluateOrigin(term.origin), term.offset);
  const evaluateOrigin = (origin: Origin): Recovered | undefined => {
    if (origin.kind === "register") return fromRegister(now, origin.name);
    if (origin.kind === "memory") return wordAt(code, evaluate(origin.address));
    return origin.kind === "zero" ? { value: 0n } : undefined;
  };
  const file = registerFileOf(REGISTERS[wordSize], (name) => evaluate(state.get(name)));
  if (exit.kind === "compiled") {
    const rule = code.ruleAt(exit.address);
    const stores = [...state.stores.values()];
    const overlay = new Map(
      stores.flatMap(({ address, value }) => {
        const place = evaluate(address);
        return place ? [[addressOf(place.value), evaluate(value)] as const] : [];
      }),
    );
    return rule && returnStateByRule(code, rule, file, { overlay });
  }
  const sp = stackPointerOf(file);
  if (sp === undefined) return undefined;
  if (exit.kind === "jump") return { returnAddress: evaluate(exit.target), cfa: sp, file };
  const cfa = sp + (exit.kind === "return" ? exit.stackIncrement : wordSize);
  return { returnAddress: evaluate(state.load(state.sp)), cfa, file };
}

/** Undoes what the routine has done so far. `state` describes the present in terms of the values at its entry. */
export function returnStateFromEntry(
  code: Code,
  state: SymbolicState,
  now: RegisterFile,
  returnSlot?: number,
): ReturnState | undefined {
  const values = new EntryValues(code, state, now, returnSlot);
  const entrySp = values.recover(initial("rsp"));
  if (!entrySp) return undefined;
  const { wordSize } = code;
  const file = registerFileOf(REGISTERS[wordSize], (name) => values.recoverSaved(initial(name)));
  return {
    returnAddress: values.recover(initialWordAt(initial("rsp"))),
    cfa: addressOf(entrySp.value) + wordSize,
    file,
  };
}

/** Finds where the values that a routine was entered with are now. */
class EntryValues {
  private readonly results = new Map<string, Recovered | undefined>();

  constructor(
    private readonly code: Code,
    private readonly state: SymbolicState,
    private readonly now: RegisterFile,
    returnSlot: number | undefined,
  ) {
    if (returnSlot !== undefined) this.results.set(initial("rsp").origin.key, { value: wordOf(returnSlot) });
  }

  recover({ origin, offset }: Term): Recovered | undefined {
    if (!this.results.has(origin.key)) {
      // A value can be stored at an address that depends on it, so this keeps the search from looping.
      this.results.set(origin.key, undefined);
      this.results.set(origin.key, this.inPlace(origin) ?? this.inRegister(origin) ?? this.inMemory(origin));
    }
    return withOffset(this.code, this.results.get(origin.key), offset);
  }

  /** Once a register is saved, that copy is the one which its owner will get back. */
  recoverSaved(term: Term): Recovered | undefined {
    return this.inMemory(term.origin) ?? this.recover(term);
  }

  private inPlace(origin: Origin): Recovered | undefined {
    if (origin.kind === "zero") return { value: 0n };
    const isUntouched = origin.kind === "memory" && !this.state.stores.has(keyOf(origin.address));
    return isUntouched ? wordAt(this.code, this.recover(origin.address)) : undefined;
  }

  /** The frame pointer is tried first, as it stays right even after a call whose callee pops its arguments. */
  private inRegister(origin: Origin): Recovered | undefined {
    for (const name of ["rbp", "rsp", ...REGISTERS[this.code.wordSize]] as const) {
      const held = this.state.get(name);
      const found = held.origin.key === origin.key ? fromRegister(this.now, name) : undefined;
      if (found) return withOffset(this.code, found, -held.offset);
    }
    return undefined;
  }

  private inMemory(origin: Origin): Recovered | undefined {
    const { sp, stores } = this.state;
    for (const { address, value } of stores.values()) {
      const isPopped = address.origin.key === "rsp" && sp.origin.key === "rsp" && address.offset < sp.offset;
      const found = value.origin.key === origin.key && !isPopped ? wordAt(this.code, this.recover(address)) : undefined;
      if (found) return withOffset(this.code, found, -value.offset);
    }
    return undefined;
  }
}

function wordAt({ space, wordSize }: Code, address: Recovered | undefined): Recovered | undefined {
  return address && fromMemory(space.memory, addressOf(address.value), wordSize);
}

function withOffset({ wordSize }: Code, base: Recovered | undefined, offset: number): Recovered | undefined {
  return base && offset !== 0 ? { value: BigInt.asUintN(8 * wordSize, base.value + BigInt(offset)) } : base;
}
