import { Register } from "iced-x86";
import type { MemoryOperand, RegisterOperand } from "../cpu/types";
import type { Access } from "../memory/types";
import { CORE, FS, RSP, RUN, SS, XMM_REGISTERS } from "../state/layout";
import { load, type Code, type Place } from "../wasm/code";
import { callImport } from "../wasm/module";
import { i64, toValue, type Input, type Size, type Value } from "../wasm/value";
import type { Flags } from "./flags";
import { TRAIT, type Instruction } from "./types";

/**
 * What definitions write WebAssembly with. Each definition is used twice: for the interpreter, where one handler
 * serves all instructions that differ only in general registers, displacement and immediate, and for regions, where
 * these are constants. So definitions reach operands by position, through these methods.
 *
 * Call them outside `code.if`, and finish all accesses, `failIf` and `deferIf` before changing any state.
 */
export abstract class Emitter {
  abstract readonly instruction: Instruction;
  /** The arithmetic flags. */
  abstract flags: Flags;
  private modified?: Place;

  constructor(readonly code: Code) {}

  /** The address of the next instruction, as an offset into the code segment. */
  abstract nextRip(): Value;
  /** All 64 bits of a general register. */
  protected abstract wholeRegister(index: number): Value;
  protected abstract setWholeRegister(index: number, value: Value): void;
  protected abstract readRegisterOperand(position: number, operand: RegisterOperand): Value;
  protected abstract writeRegisterOperand(position: number, operand: RegisterOperand, value: Value): void;
  /** An immediate or a branch distance, extended to 64 bits. */
  protected abstract immediate(position: number): Value;
  /** Base plus scaled index plus displacement, not yet cut to the address size. */
  protected abstract addressSum(operand: MemoryOperand): Value;
  /** Readies the state for a call to the host that may throw, look at registers and lower the budget. */
  protected abstract callingHost(call: Value): Value;
  /** Where the guest's bytes at a linear address can be accessed. At most 16 bytes. */
  abstract access(address: Value, size: number, access: Access): Place;
  /** Raises an exception, with error code 0 if it takes one. A branch names its `target`. */
  abstract failIf(condition: Value, vector: number, target?: Value): void;
  /** Leaves this instruction to its definition's `run`. */
  abstract deferIf(condition: Value): void;
  /** Ends the instruction early. For rare cases only. */
  abstract skipIf(condition: Value): void;
  /** If the condition holds, raises the event, so that the host takes over after this instruction. */
  abstract notifyIf(condition: Value, event: number): void;
  /** How many steps the core will have made after this instruction. */
  abstract stepsAfter(): Value;
  /** Branches to the target, if the condition holds. It must be the definition's last call. */
  abstract jump(target: Value, condition?: Value): void;

  /** The size in bytes of an integer operand. */
  size(position = 0): Size {
    return this.instruction.operands[position].size as Size;
  }

  /** An integer operand, unsigned. An immediate is extended to the size of the operation. */
  read(position: number): Value {
    const operand = this.instruction.operands[position];
    if (operand.kind === "register") return this.code.keep(this.readRegisterOperand(position, operand));
    if (operand.kind === "immediate") return this.code.keep(this.immediate(position).truncate(this.size(position)));
    if (operand.kind !== "relative") return this.load(this.address(position), this.size(position));
    return this.code.keep(this.nextRip().add(this.immediate(position)).truncate(this.size(position)));
  }

  /** Like `read`, for an operand that `write` will change. */
  modify(position: number): Value {
    if (this.instruction.operands[position].kind === "register") return this.read(position);
    return this.modifyAt(this.address(position), this.size(position));
  }

  /** Like `modify`, with another address than the operand's own. */
  modifyAt(address: Value, size: Size): Value {
    this.modified = this.access(address, size, "modify");
    return this.code.keep(load(size, this.modified));
  }

  write(position: number, input: Input): void {
    const operand = this.instruction.operands[position];
    if (operand.kind === "register") return this.writeRegisterOperand(position, operand, toValue(input).toI64());
    this.code.store(this.size(position), this.modified ?? this.place(position, "write"), input);
  }

  /** Like `write` after `modify`. A register stays whole if the condition fails: its upper half is not cleared. */
  writeIf(condition: Value, position: number, value: Value, old: Value): void {
    const operand = this.instruction.operands[position];
    if (operand.kind !== "register" || operand.size !== 4) return this.write(position, condition.select(value, old));
    const whole = { ...operand, size: 8 };
    const chosen = condition.select(value.truncate(4), this.readRegisterOperand(position, whole));
    this.writeRegisterOperand(position, whole, chosen);
  }

  /** Where a memory operand or an XMM register lies, for `load` and `code.store` in any format. */
  place(position: number, access: Access): Place {
    const operand = this.instruction.operands[position];
    if (operand.kind === "special") return XMM_REGISTERS + 16 * (operand.register - Register.XMM0);
    return this.access(this.address(position), operand.size, access);
  }

  /** The value of an immediate. Only instructions with an XMM operand get a handler for each value. */
  constant(position: number): number {
    const operand = this.instruction.operands[position];
    return operand.kind === "immediate" ? Number(operand.value) : 0;
  }

  /** A memory operand's offset into its segment. */
  offset(position: number, extra: Input = 0): Value {
    const operand = this.instruction.operands[position];
    const { addressSize } = this.instruction;
    if (operand.kind === "string") return this.register(operand.index, addressSize);
    if (operand.kind !== "memory") throw new Error(`Operand ${position} is not in memory.`);
    return this.addressSum(operand).add(extra).truncate(addressSize);
  }

  /** A memory operand's linear address. */
  address(position: number, extra: Input = 0): Value {
    const operand = this.instruction.operands[position];
    return this.linear("segment" in operand ? operand.segment : SS, this.offset(position, extra));
  }

  linear(segment: number, offset: Value): Value {
    if (segment < FS && !this.instruction.segmented) return this.code.keep(offset);
    const address = offset.add(load(8, CORE.segmentBases + 8 * segment));
    return this.code.keep(this.instruction.bits === 64 ? address : address.truncate(4));
  }

  load(address: Value, size: Size): Value {
    return this.code.keep(load(size, this.access(address, size, "read")));
  }

  store(address: Value, size: Size, value: Input): void {
    this.code.store(size, this.access(address, size, "write"), value);
  }

  register(index: number, size: Size = 8): Value {
    return this.code.keep(this.wholeRegister(index).truncate(size));
  }

  /** Writing 4 bytes clears the upper half; writing fewer keeps the rest. */
  setRegister(index: number, size: Size, input: Input): void {
    const value = toValue(input).truncate(size);
    const kept = size < 4 ? this.wholeRegister(index).and(-1n << BigInt(8 * size)) : i64(0);
    this.setWholeRegister(index, value.or(kept));
  }

  /** The linear address that lies `distance` bytes above the top of the stack. */
  stackAddress(distance: number): Value {
    return this.linear(SS, this.wholeRegister(RSP).add(distance).truncate(this.instruction.stackSize));
  }

  moveStack(distance: Input): void {
    this.setRegister(RSP, this.instruction.stackSize, this.wholeRegister(RSP).add(distance));
  }

  push(value: Value, size: Size): void {
    this.store(this.stackAddress(-size), size, value);
    this.moveStack(-size);
  }

  readPort(port: Value, size: Size): Value {
    this.code.store("i32", RUN.port, port);
    return this.callingHost(callImport("readPort", size));
  }

  writePort(port: Value, size: Size, value: Value): void {
    this.code.store("i32", RUN.port, port);
    this.code.store("i32", RUN.portValue, value);
    this.callingHost(callImport("writePort", size));
  }

  protected emitDefinition(): void {
    const { definition, traits } = this.instruction;
    this.modified = undefined;
    definition.emit?.(this);
    if (traits & TRAIT.locked) this.code.store(8, CORE.atomics, load(8, CORE.atomics).add(1));
  }
}
