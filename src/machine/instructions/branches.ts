import type { Emitter } from "../emitter/emitter";
import { holds } from "../emitter/flags";
import type { Definition, Family } from "../emitter/types";
import { VECTOR } from "../state/faults";
import { RCX } from "../state/layout";
import type { Size, Value } from "../wasm/value";
import { forEachCondition } from "./conditions";
import { stackItemSize } from "./stack";

/** A target that is not canonical faults at the branch itself, which is where a student needs to look. */
function checkedTarget(e: Emitter, target: Value): Value {
  if (e.instruction.bits === 64) e.failIf(target.add(1n << 47n).shrU(48), VECTOR.generalProtection, target);
  return target;
}

function readTarget(e: Emitter): Value {
  return e.instruction.operands[0].kind === "relative" ? e.read(0) : checkedTarget(e, e.read(0));
}

function returnNear(size: Size): Definition {
  return {
    emit(e) {
      const target = checkedTarget(e, e.load(e.stackAddress(0), size));
      e.moveStack(e.instruction.operands.length > 0 ? e.read(0).add(size) : size);
      e.jump(target);
    },
  };
}

const loop: Definition = {
  emit(e) {
    const { addressSize, condition } = e.instruction;
    const count = e.register(RCX, addressSize);
    e.setRegister(RCX, addressSize, count.sub(1));
    e.jump(e.read(0), condition ? count.ne(1).and(holds(e.flags, condition)) : count.ne(1));
  },
};

const jumpIfNoCount: Definition = { emit: (e) => e.jump(e.read(0), e.register(RCX, e.instruction.addressSize).eq(0)) };

export const BRANCHES: Family = {
  Jmp: { emit: (e) => e.jump(readTarget(e)) },
  ...forEachCondition("J", { emit: (e) => e.jump(e.read(0), holds(e.flags, e.instruction.condition)) }),
  Call: {
    emit(e) {
      const target = readTarget(e);
      e.push(e.nextRip(), stackItemSize(e.instruction));
      e.jump(target);
    },
  },
  Retnw: returnNear(2),
  Retnw_imm16: returnNear(2),
  Retnd: returnNear(4),
  Retnd_imm16: returnNear(4),
  Retnq: returnNear(8),
  Retnq_imm16: returnNear(8),
  Loop: loop,
  Loope: loop,
  Loopne: loop,
  Jcxz: jumpIfNoCount,
  Jecxz: jumpIfNoCount,
  Jrcxz: jumpIfNoCount,
};
