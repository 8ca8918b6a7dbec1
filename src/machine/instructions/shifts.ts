import type { Processor } from "../cpu/processor";
import type { Emitter } from "../emitter/emitter";
import { withFlags, type Flags } from "../emitter/flags";
import type { Definition, Family } from "../emitter/types";
import { FLAG } from "../state/rflags";
import { i64, type Value } from "../wasm/value";

interface Shifted {
  readonly result: Value;
  /** The last bit shifted out. */
  readonly carry: Value;
}

function readCount(e: Emitter): Value {
  return e.code.keep(e.read(e.instruction.operands.length - 1).and(e.size() === 8 ? 63 : 31));
}

/** OF tells whether the sign changed, which is defined only for a count of 1. A count of 0 leaves all flags alone. */
function shift(compute: (value: Value, count: Value, bits: number, e: Emitter) => Shifted): Definition {
  return {
    emit(e) {
      const [value, count, size] = [e.modify(0), readCount(e), e.size()];
      const { result: wide, carry } = compute(value, count, 8 * size, e);
      const result = e.code.keep(wide.truncate(size));
      const overflow = value
        .xor(result)
        .bit(8 * size - 1)
        .mul(FLAG.overflow);
      const shifted: Flags = { kind: "result", size, result, carry, others: carry.or(overflow) };
      e.write(0, result);
      if (count.constant === undefined)
        e.flags = { kind: "either", condition: count, whenTrue: shifted, whenFalse: e.flags };
      else if (count.constant !== 0n) e.flags = shifted;
    },
  };
}

function shiftLeft(value: Value, count: Value, bits: number): Shifted {
  return { result: value.shl(count), carry: value.shl(count.sub(1)).bit(bits - 1) };
}

function shiftRight(value: Value, count: Value): Shifted {
  return { result: value.shrU(count), carry: value.bit(count.sub(1)) };
}

function shiftRightSigned(value: Value, count: Value, _bits: number, e: Emitter): Shifted {
  const signed = value.signExtend(e.size());
  return { result: signed.shrS(count), carry: signed.bit(count.sub(1)) };
}

/**
 * A count can exceed a 16-bit operand. Up to 16 the manual defines the result. Beyond that, Intel's processors and QEMU
 * shift the operand in again after the filling, so the three are joined and shifted as one number.
 */
function joinedWords(value: Value, filling: Value): Value {
  return value.shl(32).or(filling.shl(16)).or(value);
}

function shiftLeftDouble(value: Value, count: Value, bits: number, e: Emitter): Shifted {
  const filling = e.read(1);
  if (bits === 16) {
    const shifted = e.code.keep(joinedWords(value, filling).shl(count));
    return { result: shifted.shrU(32), carry: shifted.bit(48) };
  }
  const { result, carry } = shiftLeft(value, count, bits);
  // The filling is shifted in two parts, as WebAssembly takes a count of 64 for 0.
  const rest = i64(bits - 1).sub(count);
  return { result: result.or(filling.shrU(1).shrU(rest)), carry };
}

function shiftRightDouble(value: Value, count: Value, bits: number, e: Emitter): Shifted {
  const filling = e.read(1);
  if (bits === 16) return shiftRight(e.code.keep(joinedWords(value, filling)), count);
  const { result, carry } = shiftRight(value, count);
  const rest = i64(bits - 1).sub(count);
  return { result: result.or(filling.shl(1).shl(rest)), carry };
}

function rotate(direction: "left" | "right"): Definition {
  return {
    emit(e) {
      const [value, count, size] = [e.modify(0), readCount(e), e.size()];
      const bits = 8 * size;
      const leftwards = (direction === "left" ? count : i64(0).sub(count)).and(bits - 1);
      const rotated =
        size >= 4 ? (size === 4 ? value.toI32().rotl(leftwards.toI32()) : value.rotl(leftwards))
        : value.shl(leftwards).or(value.shrU(i64(bits).sub(leftwards))); // prettier-ignore
      const result = e.code.keep(rotated.truncate(size));
      const carry = result.bit(direction === "left" ? 0 : bits - 1);
      const overflow = value
        .xor(result)
        .bit(bits - 1)
        .mul(FLAG.overflow);
      e.write(0, result);
      e.flags = withFlags(e.flags, count.select(FLAG.carry | FLAG.overflow, 0), carry.or(overflow));
    },
  };
}

function rotateThroughCarry(direction: "left" | "right"): Definition<Processor> {
  return {
    run(cpu, { operands: [target, countOperand] }) {
      const bits = BigInt(8 * target.size);
      const count = cpu.read(countOperand) & (target.size === 8 ? 63n : 31n);
      const value = cpu.read(target);
      const ring = (BigInt(cpu.rflags & FLAG.carry) << bits) | value;
      const length = bits + 1n;
      const leftwards = direction === "left" ? count % length : length - (count % length);
      const rotated = (ring << leftwards) | (ring >> (length - leftwards));
      cpu.write(target, rotated);
      if (count === 0n) return;
      const overflow = Number(((value ^ rotated) >> (bits - 1n)) & 1n) * FLAG.overflow;
      cpu.rflags = (cpu.rflags & ~(FLAG.carry | FLAG.overflow)) | Number((rotated >> bits) & 1n) | overflow;
    },
  };
}

export const SHIFTS: Family<Processor> = {
  Shl: shift(shiftLeft),
  Sal: shift(shiftLeft),
  Shr: shift(shiftRight),
  Sar: shift(shiftRightSigned),
  Shld: shift(shiftLeftDouble),
  Shrd: shift(shiftRightDouble),
  Rol: rotate("left"),
  Ror: rotate("right"),
  Rcl: rotateThroughCarry("left"),
  Rcr: rotateThroughCarry("right"),
};
