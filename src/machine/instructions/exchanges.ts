import type { Processor } from "../cpu/processor";
import type { Definition, Family } from "../emitter/types";
import { protectionFault } from "../state/faults";
import { RAX, RBX, RCX, RDX } from "../state/layout";
import { FLAG } from "../state/rflags";

const compareAndExchangePair: Definition<Processor> = {
  run(cpu, { operands: [target] }) {
    const half = target.size / 2;
    const bits = BigInt(8 * half);
    if (half === 8 && cpu.addressOf(target) % 16 !== 0) throw protectionFault();
    const pair = (high: number, low: number): bigint => (cpu.register(high, half) << bits) | cpu.register(low, half);
    const old = cpu.read(target);
    const equal = old === pair(RDX, RAX);
    cpu.write(target, equal ? pair(RCX, RBX) : old);
    cpu.rflags = (cpu.rflags & ~FLAG.zero) | (equal ? FLAG.zero : 0);
    if (equal) return;
    cpu.setRegister(RAX, half, old);
    cpu.setRegister(RDX, half, old >> bits);
  },
};

/** Cores take turns between instructions, so each of these is atomic even without `lock`, unless a detour splits it. */
export const EXCHANGES: Family<Processor> = {
  Xchg: {
    emit(e) {
      const [first, second] = [e.modify(0), e.read(1)];
      e.write(0, second);
      e.write(1, first);
    },
  },
  Xadd: {
    emit(e) {
      const [left, right] = [e.modify(0), e.read(1)];
      e.write(1, left);
      e.write(0, left.add(right));
      e.flags = { kind: "add", size: e.size(), left, right };
    },
  },
  Cmpxchg: {
    emit(e) {
      const size = e.size();
      const [old, replacement, expected] = [e.modify(0), e.read(1), e.register(RAX, size)];
      const equal = e.code.keep(old.eq(expected));
      // The accumulator is written only on failure: on success it keeps its upper half.
      if (size === 4) e.setRegister(RAX, 8, equal.select(e.register(RAX), old));
      else e.setRegister(RAX, size, old);
      e.writeIf(equal, 0, replacement, old);
      e.flags = { kind: "sub", size, left: expected, right: old };
    },
  },
  Cmpxchg8b: compareAndExchangePair,
  Cmpxchg16b: compareAndExchangePair,
};
