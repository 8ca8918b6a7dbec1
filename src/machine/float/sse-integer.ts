/** SSE2's integer and bitwise instructions. WebAssembly has nearly all of them under other names. */

import type { HostCpu } from "../cpu/types";
import type { Definition, Family } from "../emitter/types";
import { i64, type Value } from "../wasm/value";
import { I16, I32, I64, I8, V128, ZEROS, combine, lowLane, readVector, shuffle, vector, writeTarget } from "./simd";

function direct(opcode: number): Definition<HostCpu> {
  return combine((target, source) => vector(opcode, target, source));
}

const and = direct(V128.and);
const andNot = combine((target, source) => vector(V128.andNot, source, target));
const or = direct(V128.or);
const xor = direct(V128.xor);

/** WebAssembly takes the count modulo the lane's width. The x86 shifts everything out. */
function shift(opcode: number, laneBits: number, fill: "zeros" | "sign" = "zeros"): Definition<HostCpu> {
  return {
    emit(e) {
      const isConstant = e.instruction.operands[1].kind === "immediate";
      const count = isConstant ? i64(e.constant(1) & 0xff) : e.code.keep(lowLane(8, readVector(e, 1)));
      const fits = count.ltU(laneBits);
      const shifted = vector(opcode, readVector(e, 0), fits.select(count, laneBits - 1).toI32());
      writeTarget(e, fill === "sign" ? shifted : fits.select(shifted, ZEROS));
    },
  };
}

function multiplyHigh(lowLanes: number, highLanes: number): Definition<HostCpu> {
  return combine((target, source) =>
    shuffle(vector(lowLanes, target, source), vector(highLanes, target, source), 2, (lane) => 2 * lane + 1),
  );
}

const multiplyEvenDoublewords = combine((target, source) => {
  const even = (value: Value): Value => shuffle(value, value, 4, (lane) => 2 * lane);
  return vector(I64.mulLowU, even(target), even(source));
});

const sumOfAbsoluteDifferences = combine((target, source, e) => {
  const differences = vector(I8.sub, vector(I8.maxU, target, source), vector(I8.minU, target, source));
  const quarters = e.code.keep(vector(I32.addPairsU, vector(I16.addPairsU, differences)));
  const widened = (first: number): Value => shuffle(quarters, ZEROS, 4, (lane) => (lane % 2 === 0 ? lane + first : 4));
  return vector(I64.add, widened(0), widened(1));
});

export const SSE_INTEGER: Family = {
  Pand: and,
  Andps: and,
  Andpd: and,
  Pandn: andNot,
  Andnps: andNot,
  Andnpd: andNot,
  Por: or,
  Orps: or,
  Orpd: or,
  Pxor: xor,
  Xorps: xor,
  Xorpd: xor,

  Paddb: direct(I8.add),
  Paddw: direct(I16.add),
  Paddd: direct(I32.add),
  Paddq: direct(I64.add),
  Paddsb: direct(I8.addSatS),
  Paddsw: direct(I16.addSatS),
  Paddusb: direct(I8.addSatU),
  Paddusw: direct(I16.addSatU),
  Psubb: direct(I8.sub),
  Psubw: direct(I16.sub),
  Psubd: direct(I32.sub),
  Psubq: direct(I64.sub),
  Psubsb: direct(I8.subSatS),
  Psubsw: direct(I16.subSatS),
  Psubusb: direct(I8.subSatU),
  Psubusw: direct(I16.subSatU),

  Pmullw: direct(I16.mul),
  Pmulhw: multiplyHigh(I32.mulLowS, I32.mulHighS),
  Pmulhuw: multiplyHigh(I32.mulLowU, I32.mulHighU),
  Pmuludq: multiplyEvenDoublewords,
  Pmaddwd: direct(I32.dotS),
  Psadbw: sumOfAbsoluteDifferences,
  Pavgb: direct(I8.averageU),
  Pavgw: direct(I16.averageU),
  Pminub: direct(I8.minU),
  Pmaxub: direct(I8.maxU),
  Pminsw: direct(I16.minS),
  Pmaxsw: direct(I16.maxS),

  Pcmpeqb: direct(I8.eq),
  Pcmpeqw: direct(I16.eq),
  Pcmpeqd: direct(I32.eq),
  Pcmpgtb: direct(I8.gtS),
  Pcmpgtw: direct(I16.gtS),
  Pcmpgtd: direct(I32.gtS),

  Packsswb: direct(I8.narrowS),
  Packuswb: direct(I8.narrowU),
  Packssdw: direct(I16.narrowS),

  Psllw: shift(I16.shl, 16),
  Pslld: shift(I32.shl, 32),
  Psllq: shift(I64.shl, 64),
  Psrlw: shift(I16.shrU, 16),
  Psrld: shift(I32.shrU, 32),
  Psrlq: shift(I64.shrU, 64),
  Psraw: shift(I16.shrS, 16, "sign"),
  Psrad: shift(I32.shrS, 32, "sign"),
};
