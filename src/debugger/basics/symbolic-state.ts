/**
 * Runs instructions without knowing any value. What a register or a word of memory holds afterwards is described in
 * terms of the values at the start, as in "the word at the initial rsp + 16". This suffices for a switch, which only
 * moves values.
 */

import { GENERAL_REGISTERS } from "../../machine/types";
import { CALLEE_SAVED, REGISTERS, type WordSize } from "./calling-convention";
import type { GeneralRegister, Instruction, Operand } from "./instructions";

/** Where a value comes from. Origins with equal keys have equal values. */
export type Origin = { readonly key: string } & (
  | { readonly kind: "zero" }
  | { readonly kind: "register"; readonly name: GeneralRegister }
  | { readonly kind: "memory"; readonly address: Term }
  /** `isOnStack` is true if it was computed from the stack pointer, as by `and rsp, -16`. */
  | { readonly kind: "unknown"; readonly isOnStack: boolean }
);

/** A value, as some origin plus a number. */
export interface Term {
  readonly origin: Origin;
  readonly offset: number;
  /** It was stored outside the stack and loaded again. It is right only if nobody else has written there meanwhile. */
  readonly wasInVariable?: boolean;
}

export interface Store {
  readonly address: Term;
  readonly value: Term;
}

const ZERO: Origin = { kind: "zero", key: "0" };
/** Chains of loads are cut here, which keeps their keys short. */
const MAX_KEY_LENGTH = 200;
let unknownCount = 0;

export function initial(name: GeneralRegister): Term {
  return { origin: { kind: "register", name, key: name }, offset: 0 };
}

export function initialWordAt(address: Term): Term {
  const key = `[${keyOf(address)}]`;
  return key.length > MAX_KEY_LENGTH ? unknown() : { origin: { kind: "memory", address, key }, offset: 0 };
}

export function plus(term: Term, amount: number): Term {
  return { ...term, offset: term.offset + amount };
}

export function keyOf({ origin, offset }: Term): string {
  return `${origin.key}+${offset}`;
}

/** Whether it points into the stack that was in use where the analysis started, usually at a routine's entry. */
export function isOnEntryStack({ origin }: Term): boolean {
  return origin.kind === "register"
    ? ["rsp", "rbp"].includes(origin.name)
    : origin.kind === "unknown" && origin.isOnStack;
}

export function constant(offset: number): Term {
  return { origin: ZERO, offset };
}

function unknown(isOnStack = false): Term {
  return { origin: { kind: "unknown", isOnStack, key: `?${unknownCount++}` }, offset: 0 };
}

export class SymbolicState {
  constructor(
    private readonly wordSize: WordSize,
    private readonly registers = new Map<GeneralRegister, Term>(),
    /** The words that were written, by the key of their address. */
    readonly stores = new Map<string, Store>(),
    public hasCalled = false,
  ) {}

  copy(): SymbolicState {
    return new SymbolicState(this.wordSize, new Map(this.registers), new Map(this.stores), this.hasCalled);
  }

  get sp(): Term {
    return this.get("rsp");
  }

  get(name: GeneralRegister): Term {
    return this.registers.get(name) ?? initial(name);
  }

  load(address: Term): Term {
    const stored = this.stores.get(keyOf(address))?.value;
    if (!stored) return initialWordAt(address);
    const isOnStack = isOnEntryStack(address) || address.origin.key === this.sp.origin.key;
    return isOnStack ? stored : { ...stored, wasInVariable: true };
  }

  /** Only whole words are followed. */
  read(operand: Operand): Term {
    if (operand.kind === "immediate") return constant(operand.value);
    if (operand.kind === "other" || operand.size !== this.wordSize) return unknown();
    return operand.kind === "register"
      ? this.get(GENERAL_REGISTERS[operand.register])
      : this.load(this.addressOf(operand));
  }

  /** A call is assumed to return, and to keep to the calling convention. */
  execute(instruction: Instruction): void {
    const { mnemonic, operands, stackIncrement } = instruction;
    const [first, second] = operands;
    if (instruction.flow === "call") return this.call(instruction);
    switch (mnemonic) {
      case "mov":
        return this.write(first, this.read(second));
      case "lea":
        return this.write(first, this.addressOf(second));
      case "xchg":
        return this.exchange(first, second);
      case "push":
        return this.push(this.read(first), -stackIncrement);
      case "pop":
        return this.write(first, this.pop(stackIncrement));
      case "pushad":
        return REGISTERS[4].map((name) => this.get(name)).forEach((value) => this.push(value));
      case "popad":
        return this.popAll();
      case "enter":
        return this.enter(-stackIncrement - this.wordSize);
      case "leave":
        return this.leave();
      case "add":
      case "sub":
        return this.add(first, this.read(second), mnemonic === "add" ? 1 : -1);
      default:
        return this.forgetResults(instruction);
    }
  }

  private addressOf(operand: Operand): Term {
    if (operand.kind !== "memory") return unknown();
    const base = operand.base === undefined ? constant(0) : this.get(GENERAL_REGISTERS[operand.base]);
    const isPlain = operand.index === undefined && !operand.hasSegmentBase;
    return isPlain ? plus(base, operand.displacement) : unknown(isOnEntryStack(base));
  }

  private write(operand: Operand, value: Term): void {
    if (operand.kind === "memory") this.store(this.addressOf(operand), value, operand.size);
    if (operand.kind === "register")
      this.registers.set(GENERAL_REGISTERS[operand.register], operand.size === this.wordSize ? value : unknown());
  }

  private store(address: Term, value: Term, size: number): void {
    for (const [key, other] of this.stores) {
      const distance = other.address.offset - address.offset;
      const overlaps = other.address.origin.key === address.origin.key && distance > -this.wordSize && distance < size;
      if (overlaps) this.stores.set(key, { address: other.address, value: unknown() });
    }
    this.stores.set(keyOf(address), { address, value: size === this.wordSize ? value : unknown() });
  }

  private push(value: Term, size: number = this.wordSize): void {
    this.registers.set("rsp", plus(this.sp, -size));
    this.store(this.sp, value, size);
  }

  private pop(size: number = this.wordSize): Term {
    const value = this.load(this.sp);
    this.registers.set("rsp", plus(this.sp, size));
    return value;
  }

  private popAll(): void {
    for (const name of REGISTERS[4].toReversed()) {
      const value = this.pop();
      if (name !== "rsp") this.registers.set(name, value);
    }
  }

  private exchange(first: Operand, second: Operand): void {
    const [firstValue, secondValue] = [this.read(first), this.read(second)];
    // The decoder lists a memory operand first, so its address is taken before the register changes.
    this.write(first, secondValue);
    this.write(second, firstValue);
  }

  private enter(localBytes: number): void {
    this.push(this.get("rbp"));
    this.registers.set("rbp", this.sp);
    this.registers.set("rsp", plus(this.sp, -localBytes));
  }

  private leave(): void {
    this.registers.set("rsp", this.get("rbp"));
    this.registers.set("rbp", this.pop());
  }

  private add(operand: Operand, amount: Term, sign: 1 | -1): void {
    const value = this.read(operand);
    this.write(
      operand,
      amount.origin.kind === "zero" ? plus(value, sign * amount.offset) : unknown(isOnEntryStack(value)),
    );
  }

  private call({ target, next }: Instruction): void {
    // Position-independent code calls the next instruction to learn its own address.
    if (target === next) return this.push(constant(next));
    this.hasCalled = true;
    for (const name of REGISTERS[this.wordSize]) {
      if (name !== "rsp" && !CALLEE_SAVED[this.wordSize].includes(name)) this.registers.set(name, unknown());
    }
  }

  private forgetResults(instruction: Instruction): void {
    const { operands, stackIncrement } = instruction;
    if (stackIncrement < 0) return this.push(unknown(), -stackIncrement);
    if (stackIncrement > 0) return void this.pop(stackIncrement);
    if (operands[0]?.kind === "memory" && instruction.writes) this.write(operands[0], unknown());
    for (const name of instruction.writtenRegisters.map((register) => GENERAL_REGISTERS[register]))
      this.registers.set(name, unknown(name === "rsp" && isOnEntryStack(this.sp)));
  }
}
