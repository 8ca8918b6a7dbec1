import type { Processor } from "../cpu/processor";
import { holds } from "../emitter/flags";
import type { Definition, Family } from "../emitter/types";
import { RAX, RDX } from "../state/layout";
import type { Size } from "../wasm/value";
import { forEachCondition } from "./conditions";

const move: Definition = { emit: (e) => e.write(0, e.read(1)) };
const moveSigned: Definition = { emit: (e) => e.write(0, e.read(1).signExtend(e.size(1))) };

/** Hints, fences and cache control mean nothing where cores take turns and there are no caches. */
export const NO_EFFECT: Definition = { emit: () => undefined };

function widenAccumulator(from: Size, to: Size): Definition {
  return { emit: (e) => e.setRegister(RAX, to, e.register(RAX).signExtend(from)) };
}

function spreadSign(size: Size): Definition {
  return { emit: (e) => e.setRegister(RDX, size, e.register(RAX).signExtend(size).shrS(63)) };
}

export const MOVES: Family<Processor> = {
  Mov: move,
  Movzx: move,
  Movnti: move,
  Movsx: moveSigned,
  Movsxd: moveSigned,
  Lea: { emit: (e) => e.write(0, e.offset(1)) },
  Cbw: widenAccumulator(1, 2),
  Cwde: widenAccumulator(2, 4),
  Cdqe: widenAccumulator(4, 8),
  Cwd: spreadSign(2),
  Cdq: spreadSign(4),
  Cqo: spreadSign(8),
  Xlatb: { emit: (e) => e.setRegister(RAX, 1, e.load(e.address(0, e.register(RAX, 1)), 1)) },
  ...forEachCondition("Set", { emit: (e) => e.write(0, holds(e.flags, e.instruction.condition)) }),
  ...forEachCondition("Cmov", {
    emit: (e) => e.write(0, holds(e.flags, e.instruction.condition).select(e.read(1), e.read(0))),
  }),
  Nop: NO_EFFECT,
  Reservednop: NO_EFFECT,
  Endbr32: NO_EFFECT,
  Endbr64: NO_EFFECT,
  Lfence: NO_EFFECT,
  Sfence: NO_EFFECT,
  Mfence: NO_EFFECT,
  Prefetch: NO_EFFECT,
  Prefetchw: NO_EFFECT,
  Prefetchnta: NO_EFFECT,
  Prefetcht0: NO_EFFECT,
  Prefetcht1: NO_EFFECT,
  Prefetcht2: NO_EFFECT,
  Clflush: NO_EFFECT,
  Invd: NO_EFFECT,
  Wbinvd: NO_EFFECT,
};
