/** SSE instructions that only move bits: loads, stores, shuffles and sign masks. */

import type { HostCpu } from "../cpu/types";
import type { Emitter } from "../emitter/emitter";
import type { Definition, Family } from "../emitter/types";
import { REGISTER_BYTES } from "../state/fpu";
import { load, offsetPlace } from "../wasm/code";
import { I32, I64, I8, ZEROS, alignedPlace, combine, readVector, shuffle, summary, writeTarget } from "./simd";

const HALF = 8;

function isXmm(e: Emitter, position: number): boolean {
  return e.instruction.operands[position].kind === "special";
}

const alignedMove: Definition<HostCpu> = {
  emit(e) {
    const value = readVector(e, 1);
    e.code.store("v128", alignedPlace(e, 0, "write"), value);
  },
};

const unalignedMove: Definition<HostCpu> = {
  emit: (e) => writeTarget(e, e.code.keep(load("v128", e.place(1, "read")))),
};

/** `movd`, `movq`, `movss` and `movsd`. The last two keep the rest of the target if the source is a register. */
function lowMove(size: 4 | 8, merges: boolean): Definition<HostCpu> {
  return {
    emit(e) {
      const value = isXmm(e, 1) ? e.code.keep(load(size, e.place(1, "read"))) : e.read(1);
      if (!isXmm(e, 0)) return e.write(0, value);
      if (!(merges && isXmm(e, 1))) writeTarget(e, ZEROS);
      e.code.store(size, e.place(0, "write"), value);
    },
  };
}

/** Moves eight bytes. The offsets apply to registers, not to memory. */
function halfMove(targetOffset: number, sourceOffset = targetOffset): Definition<HostCpu> {
  return {
    emit(e) {
      const value = e.code.keep(load(HALF, offsetPlace(e.place(1, "read"), isXmm(e, 1) ? sourceOffset : 0)));
      e.code.store(HALF, offsetPlace(e.place(0, "write"), isXmm(e, 0) ? targetOffset : 0), value);
    },
  };
}

function interleave(laneBytes: number, half: "low" | "high"): Definition<HostCpu> {
  const lanes = REGISTER_BYTES / laneBytes;
  const first = half === "low" ? 0 : lanes / 2;
  return combine((target, source) =>
    shuffle(target, source, laneBytes, (lane) => first + (lane >> 1) + (lane % 2) * lanes),
  );
}

/** Rearranges the source. */
function permute(laneBytes: number, pick: (lane: number, selector: number) => number): Definition<HostCpu> {
  return combine((_, source, e) => {
    const selector = e.instruction.operands.length > 2 ? e.constant(2) : 0;
    return shuffle(source, source, laneBytes, (lane) => pick(lane, selector));
  });
}

function twoBitField(selector: number, index: number): number {
  return (selector >> (2 * index)) & 3;
}

function shiftBytes(direction: 1 | -1): Definition<HostCpu> {
  return {
    emit(e) {
      const from = (byte: number): number => byte + direction * e.constant(1);
      const pick = (byte: number): number =>
        from(byte) >= 0 && from(byte) < REGISTER_BYTES ? from(byte) : REGISTER_BYTES;
      writeTarget(e, shuffle(readVector(e, 0), ZEROS, 1, pick));
    },
  };
}

function signMask(bitmask: number): Definition<HostCpu> {
  return { emit: (e) => e.write(0, e.code.keep(summary(bitmask, readVector(e, 1)))) };
}

function selectedWord(e: Emitter): number {
  return 2 * (e.constant(2) & 7);
}

const extractWord: Definition<HostCpu> = {
  emit: (e) => e.write(0, e.code.keep(load(2, offsetPlace(e.place(1, "read"), selectedWord(e))))),
};

const insertWord: Definition<HostCpu> = {
  emit: (e) => e.code.store(2, offsetPlace(e.place(0, "modify"), selectedWord(e)), e.read(1)),
};

const duplicateLowHalf: Definition<HostCpu> = {
  emit(e) {
    const value = e.code.keep(load(HALF, e.place(1, "read")));
    for (const offset of [0, HALF]) e.code.store(HALF, offsetPlace(e.place(0, "write"), offset), value);
  },
};

export const SSE_MOVES: Family = {
  Movaps: alignedMove,
  Movapd: alignedMove,
  Movdqa: alignedMove,
  Movntps: alignedMove,
  Movntpd: alignedMove,
  Movntdq: alignedMove,
  Movups: unalignedMove,
  Movupd: unalignedMove,
  Movdqu: unalignedMove,
  Lddqu: unalignedMove,
  Movd: lowMove(4, false),
  Movq: lowMove(8, false),
  Movss: lowMove(4, true),
  Movsd: lowMove(8, true),
  Movlps: halfMove(0),
  Movlpd: halfMove(0),
  Movhps: halfMove(HALF),
  Movhpd: halfMove(HALF),
  Movhlps: halfMove(0, HALF),
  Movlhps: halfMove(HALF, 0),
  Movddup: duplicateLowHalf,
  Movsldup: permute(4, (lane) => lane & ~1),
  Movshdup: permute(4, (lane) => lane | 1),

  Punpcklbw: interleave(1, "low"),
  Punpcklwd: interleave(2, "low"),
  Punpckldq: interleave(4, "low"),
  Punpcklqdq: interleave(8, "low"),
  Punpckhbw: interleave(1, "high"),
  Punpckhwd: interleave(2, "high"),
  Punpckhdq: interleave(4, "high"),
  Punpckhqdq: interleave(8, "high"),
  Unpcklps: interleave(4, "low"),
  Unpcklpd: interleave(8, "low"),
  Unpckhps: interleave(4, "high"),
  Unpckhpd: interleave(8, "high"),

  Pshufd: permute(4, (lane, selector) => twoBitField(selector, lane)),
  Pshuflw: permute(2, (lane, selector) => (lane < 4 ? twoBitField(selector, lane) : lane)),
  Pshufhw: permute(2, (lane, selector) => (lane < 4 ? lane : 4 + twoBitField(selector, lane - 4))),
  Shufps: combine((target, source, e) =>
    shuffle(target, source, 4, (lane) => twoBitField(e.constant(2), lane) + (lane < 2 ? 0 : 4)),
  ),
  Shufpd: combine((target, source, e) =>
    shuffle(target, source, 8, (lane) => ((e.constant(2) >> lane) & 1) + 2 * lane),
  ),
  Pslldq: shiftBytes(-1),
  Psrldq: shiftBytes(1),

  Pextrw: extractWord,
  Pinsrw: insertWord,
  Pmovmskb: signMask(I8.bitmask),
  Movmskps: signMask(I32.bitmask),
  Movmskpd: signMask(I64.bitmask),
};
