/** The x87's register stack while one instruction runs. Changes wait until nothing can fault any more. */

import { Register } from "iced-x86";
import type { HostCpu, Operand } from "../cpu/types";
import type { Definition, Instruction } from "../emitter/types";
import { FPU_FIELD, REGISTER_BYTES, bytesOf, readSlot, writeSlot } from "../state/fpu";
import { EXCEPTION, Environment, INVALID, ROUNDINGS, type Result } from "./environment";
import { DEFAULT_NAN, DOUBLE, EXTENDED, SINGLE, decode, encode, type Float, type Format } from "./number";

export const STATUS = { stackFault: 0x40, c0: 0x100, c1: 0x200, c2: 0x400, top: 0x3800, c3: 0x4000 };
export const CONDITION_BITS = STATUS.c0 | STATUS.c1 | STATUS.c2 | STATUS.c3;
export const STACK_REGISTERS = 8;
const TOP_SHIFT = 11;

/** By the control word's precision field. Only the significand shrinks, not the range of exponents. */
const PRECISIONS = [SINGLE, EXTENDED, DOUBLE, EXTENDED].map(({ precision }) => ({ ...EXTENDED, precision }));

export const INDEFINITE = encode(DEFAULT_NAN, EXTENDED);

export function topOf(status: number): number {
  return (status & STATUS.top) >> TOP_SHIFT;
}

/** Gives the stack a new top and leaves every physical register as it is. FXSAVE's format starts with ST(0). */
export function setStatus(fpu: DataView, status: number): void {
  const turn = (topOf(status) - topOf(fpu.getUint16(FPU_FIELD.status, true))) & 7;
  fpu.setUint16(FPU_FIELD.status, status, true);
  if (turn === 0) return;
  const bytes = bytesOf(fpu);
  const split = FPU_FIELD.stack + turn * REGISTER_BYTES;
  const wrapped = bytes.slice(FPU_FIELD.stack, split);
  bytes.copyWithin(FPU_FIELD.stack, split, FPU_FIELD.xmm).set(wrapped, FPU_FIELD.xmm - wrapped.length);
}

/** The i of an operand ST(i). */
export function stackIndex(operand: Operand): number {
  return operand.kind === "special" ? operand.register - Register.ST0 : 0;
}

export function x87(body: (unit: X87, operands: Instruction["operands"]) => void): Definition<HostCpu> {
  return {
    run(cpu, { operands }) {
      const unit = new X87(cpu);
      body(unit, operands);
      unit.commit();
    },
  };
}

export class X87 {
  readonly environment: Environment;
  /** What add, subtract, multiply, divide and square root round to. */
  readonly precision: Format;
  private readonly control: number;
  private status: number;
  /** A set bit for each physical register in use. */
  private tags: number;
  private top: number;
  private hasUnderflowed = false;
  private readonly registerWrites = new Map<number, bigint>();
  private outsideWrite?: () => void;

  constructor(readonly cpu: HostCpu) {
    this.control = cpu.fpu.getUint16(FPU_FIELD.control, true);
    this.status = cpu.fpu.getUint16(FPU_FIELD.status, true);
    this.tags = cpu.fpu.getUint8(FPU_FIELD.tags);
    this.top = topOf(this.status);
    this.environment = new Environment("x87", ROUNDINGS[(this.control >> 10) & 3]);
    this.precision = PRECISIONS[(this.control >> 8) & 3];
    this.setConditions(0, STATUS.c1);
  }

  isEmpty(index: number): boolean {
    return !(this.tags & (1 << this.physical(index)));
  }

  /** The register's 80 bits before this instruction, whether it is in use or not. */
  peek(index: number): bigint {
    const slot = (this.physical(index) - topOf(this.status)) & 7;
    return BigInt.asUintN(80, readSlot(this.cpu.fpu, FPU_FIELD.stack + slot * REGISTER_BYTES));
  }

  bits(index: number): bigint {
    return this.requireValue(index) ? this.peek(index) : INDEFINITE;
  }

  get(index: number): Float {
    return this.requireValue(index) ? decode(this.peek(index), EXTENDED) : INVALID;
  }

  setBits(index: number, bits: bigint): void {
    this.registerWrites.set(this.physical(index), bits);
    this.tags |= 1 << this.physical(index);
  }

  set(index: number, value: Result): void {
    this.setBits(index, encode(value, EXTENDED));
  }

  pushBits(bits: bigint): void {
    this.turn(-1);
    const overflows = !this.isEmpty(0);
    if (overflows && !this.hasUnderflowed) {
      // The stack fault comes first, so the operand raises nothing.
      this.environment.flags = EXCEPTION.invalid;
      this.status |= STATUS.stackFault | STATUS.c1;
    }
    this.setBits(0, overflows ? INDEFINITE : bits);
  }

  push(value: Result): void {
    this.pushBits(encode(value, EXTENDED));
  }

  /** Replaces ST(0) and pushes a second result. If the stack is full, both become the invalid value. */
  setAndPush(first: Result, second: Result): void {
    this.set(0, this.isEmpty(-1) ? first : DEFAULT_NAN);
    this.push(second);
  }

  pop(count = 1): void {
    for (let popped = 0; popped < count; popped++) {
      this.free(0);
      this.turn(1);
    }
  }

  free(index: number): void {
    this.tags &= ~(1 << this.physical(index));
  }

  turn(by: number): void {
    this.top = this.physical(by);
  }

  setConditions(bits: number, affected = CONDITION_BITS): void {
    this.status = (this.status & ~affected) | bits;
  }

  /** Leaves C1, which most instructions clear, as it was. */
  keepC1(): void {
    this.setConditions(this.cpu.fpu.getUint16(FPU_FIELD.status, true) & STATUS.c1, STATUS.c1);
  }

  writeMemory(operand: Operand, value: bigint): void {
    this.outsideWrite = () => this.cpu.write(operand, value);
  }

  writeRflags(value: number): void {
    this.outsideWrite = () => (this.cpu.rflags = value);
  }

  commit(): void {
    const { fpu } = this.cpu;
    const { environment } = this;
    environment.refuseUnmasked(this.control, this.status);
    this.outsideWrite?.();
    const status = this.status | environment.flags | (environment.roundedUp ? STATUS.c1 : 0);
    setStatus(fpu, (status & ~STATUS.top) | (this.top << TOP_SHIFT));
    fpu.setUint8(FPU_FIELD.tags, this.tags);
    for (const [register, bits] of this.registerWrites) {
      writeSlot(fpu, FPU_FIELD.stack + ((register - this.top) & 7) * REGISTER_BYTES, bits);
    }
  }

  private physical(index: number): number {
    return (this.top + index) & 7;
  }

  private requireValue(index: number): boolean {
    if (!this.isEmpty(index)) return true;
    this.hasUnderflowed = true;
    this.environment.flags |= EXCEPTION.invalid;
    this.status |= STATUS.stackFault;
    return false;
  }
}
