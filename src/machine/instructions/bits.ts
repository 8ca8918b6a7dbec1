import type { Emitter } from "../emitter/emitter";
import { logicFlags, withCarry } from "../emitter/flags";
import type { Definition, Family } from "../emitter/types";
import { FLAG } from "../state/rflags";
import { i64, type Size, type Value } from "../wasm/value";

/** With memory and a register, the index is signed and reaches beyond the operand. */
function readBitHolder(e: Emitter, index: Value, changes: boolean): Value {
  const [holder, indexOperand] = e.instruction.operands;
  if (holder.kind !== "memory" || indexOperand.kind !== "register") return changes ? e.modify(0) : e.read(0);
  const size = e.size();
  const address = e.address(0, index.signExtend(size).shrS(3).and(-size));
  return changes ? e.modifyAt(address, size) : e.load(address, size);
}

function testBit(change?: (value: Value, mask: Value) => Value): Definition {
  return {
    emit(e) {
      const index = e.read(1);
      const value = readBitHolder(e, index, change !== undefined);
      const position = index.and(8 * e.size() - 1);
      if (change) e.write(0, change(value, i64(1).shl(position)));
      e.flags = withCarry(e.flags, value.bit(position));
    },
  };
}

/** A source of zero leaves the destination alone, as AMD documents and Intel does. */
function scan(find: (source: Value) => Value): Definition {
  return {
    emit(e) {
      const source = e.read(1);
      e.writeIf(source, 0, find(source), e.read(0));
      e.flags = logicFlags(e.size(), source);
    },
  };
}

function countZeros(count: (source: Value, bits: number) => Value): Definition {
  return {
    emit(e) {
      const source = e.read(1);
      const result = e.code.keep(count(source, 8 * e.size()));
      e.write(0, result);
      e.flags = { kind: "result", size: e.size(), result, others: source.eq(0) };
    },
  };
}

function swapBytes(value: Value, size: Size): Value {
  let swapped = i64(0);
  for (let byte = 0; byte < size; byte++) {
    swapped = value
      .shrU(8 * byte)
      .and(0xff)
      .shl(8 * (size - 1 - byte))
      .or(swapped);
  }
  return swapped;
}

export const BITS: Family = {
  Bt: testBit(),
  Bts: testBit((value, mask) => value.or(mask)),
  Btr: testBit((value, mask) => value.and(mask.xor(-1))),
  Btc: testBit((value, mask) => value.xor(mask)),
  Bsf: scan((source) => source.count("ctz")),
  Bsr: scan((source) => source.count("clz").xor(63)),
  Tzcnt: countZeros((source, bits) => source.or(1n << BigInt(bits)).count("ctz")),
  Lzcnt: countZeros((source, bits) => source.count("clz").sub(64 - bits)),
  Popcnt: {
    emit(e) {
      const source = e.read(1);
      e.write(0, source.count("popcnt"));
      e.flags = { kind: "explicit", bits: source.eq(0).mul(FLAG.zero) };
    },
  },
  Bswap: { emit: (e) => e.write(0, swapBytes(e.read(0), e.size())) },
  Movbe: { emit: (e) => e.write(0, swapBytes(e.read(1), e.size())) },
};
