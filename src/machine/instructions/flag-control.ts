import type { Emitter } from "../emitter/emitter";
import { carryOf, flagBits, withCarry, withFlags } from "../emitter/flags";
import type { Definition, Family } from "../emitter/types";
import { Unsupported } from "../state/faults";
import { CORE, EVENT, RAX, RUN } from "../state/layout";
import { ARITHMETIC_FLAGS, FLAG, TRAP_FLAG_FEATURE, WRITABLE_CONTROL_FLAGS } from "../state/rflags";
import { load } from "../wasm/code";
import { i64, type Value } from "../wasm/value";
import { stackItemSize } from "./stack";

function controlFlags(): Value {
  return load(4, CORE.controlFlags);
}

function changeControl(change: (flags: Value) => Value): Definition {
  return { emit: (e) => e.code.store(4, CORE.controlFlags, change(controlFlags())) };
}

function changeCarry(carry: (e: Emitter) => Value): Definition {
  return {
    emit(e) {
      e.flags = withCarry(e.flags, e.code.keep(carry(e)));
    },
  };
}

function noticeWaitingInterrupt(e: Emitter, newFlags: Value): void {
  e.notifyIf(load(4, RUN.interruptWaiting).and(newFlags), EVENT.reschedule);
}

const pushFlags: Definition = {
  emit: (e) => e.push(e.code.keep(flagBits(e.flags).or(controlFlags())), stackItemSize(e.instruction)),
};

const popFlags: Definition = {
  emit(e) {
    const size = stackItemSize(e.instruction);
    const value = e.load(e.stackAddress(0), size);
    const writable = size === 2 ? WRITABLE_CONTROL_FLAGS & 0xffff : WRITABLE_CONTROL_FLAGS;
    e.deferIf(value.and(FLAG.trap));
    noticeWaitingInterrupt(e, value);
    e.code.store(4, CORE.controlFlags, controlFlags().and(~writable).or(value.and(writable)));
    e.moveStack(size);
    e.flags = { kind: "explicit", bits: value.and(ARITHMETIC_FLAGS) };
  },
  run() {
    throw new Unsupported(TRAP_FLAG_FEATURE);
  },
};

export const FLAG_CONTROL: Family = {
  Clc: changeCarry(() => i64(0)),
  Stc: changeCarry(() => i64(1)),
  Cmc: changeCarry((e) => carryOf(e.flags).not()),
  Cld: changeControl((flags) => flags.and(~FLAG.direction)),
  Std: changeControl((flags) => flags.or(FLAG.direction)),
  Cli: changeControl((flags) => flags.and(~FLAG.interrupt)),
  Sti: {
    emit(e) {
      const old = e.code.keep(controlFlags());
      noticeWaitingInterrupt(e, i64(FLAG.interrupt));
      // Interrupts are on only after the next instruction, which is what makes `sti; hlt` safe.
      e.code.store(8, CORE.interruptShadow, old.and(FLAG.interrupt).select(-1, e.stepsAfter()));
      e.code.store(4, CORE.controlFlags, old.or(FLAG.interrupt));
    },
  },
  Lahf: { emit: (e) => e.setRegister(RAX, 2, flagBits(e.flags).or(FLAG.reserved).shl(8).or(e.register(RAX, 1))) },
  Sahf: {
    emit(e) {
      e.flags = withFlags(e.flags, i64(ARITHMETIC_FLAGS & 0xff), e.register(RAX).shrU(8));
    },
  },
  Pushf: pushFlags,
  Pushfd: pushFlags,
  Pushfq: pushFlags,
  Popf: popFlags,
  Popfd: popFlags,
  Popfq: popFlags,
};
