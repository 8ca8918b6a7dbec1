/** x87 loads, stores and moves within the register stack. */

import type { HostCpu, Operand } from "../cpu/types";
import type { Definition, Family } from "../emitter/types";
import { FLAG } from "../state/rflags";
import { EXCEPTION, shorten, type Rounding } from "./environment";
import {
  DOUBLE,
  EXTENDED,
  SINGLE,
  decode,
  encode,
  finite,
  fromInteger,
  magnitudeOf,
  zero,
  type Finite,
  type Float,
} from "./number";
import { LN_2, LOG10_2, LOG2_10, LOG2_E, ONE, PI } from "./transcendental";
import { INDEFINITE, stackIndex, x87, type X87 } from "./x87-unit";

export const SIGN_BIT = 1n << 79n;

const BCD_DIGITS = 18;
const BCD_MAX = 10n ** BigInt(BCD_DIGITS) - 1n;

/** A register, or a floating-point number in memory. */
export function floatOperand(unit: X87, operand: Operand): Float {
  if (operand.kind === "special") return unit.get(stackIndex(operand));
  return decode(unit.cpu.read(operand), operand.size === SINGLE.bytes ? SINGLE : DOUBLE);
}

export function integerOperand(unit: X87, operand: Operand): Finite {
  return fromInteger(BigInt.asIntN(8 * operand.size, unit.cpu.read(operand)));
}

const load = x87((unit, [source]) => {
  if (source.kind === "special") unit.pushBits(unit.bits(stackIndex(source)));
  else if (source.size === EXTENDED.bytes) unit.pushBits(unit.cpu.read(source));
  else unit.push(unit.environment.convert(floatOperand(unit, source), EXTENDED));
});

function store(pops: number): Definition<HostCpu> {
  return x87((unit, [target]) => {
    if (target.kind === "special") unit.setBits(stackIndex(target), unit.bits(0));
    else if (target.size === EXTENDED.bytes) unit.writeMemory(target, unit.bits(0));
    else {
      const format = target.size === SINGLE.bytes ? SINGLE : DOUBLE;
      unit.writeMemory(target, encode(unit.environment.convert(unit.get(0), format), format));
      unit.environment.flags &= ~EXCEPTION.denormal;
    }
    unit.pop(pops);
  });
}

function storeInteger(pops: number, rounding?: Rounding): Definition<HostCpu> {
  return x87((unit, [target]) => {
    unit.writeMemory(target, unit.environment.toSignedBits(unit.get(0), target.size, rounding));
    unit.pop(pops);
  });
}

const loadDecimal = x87((unit, [source]) => {
  const bits = unit.cpu.read(source);
  let magnitude = 0n;
  for (let digit = BCD_DIGITS - 1; digit >= 0; digit--)
    magnitude = 10n * magnitude + ((bits >> BigInt(4 * digit)) & 0xfn);
  unit.push(finite(bits >= SIGN_BIT, magnitude));
});

const storeDecimal = x87((unit, [target]) => {
  const integer = unit.environment.toInteger(unit.get(0), -BCD_MAX, BCD_MAX);
  const digits = integer?.toString().replace("-", "");
  unit.writeMemory(target, digits ? BigInt(`0x${digits}`) | (unit.peek(0) & SIGN_BIT) : INDEFINITE);
  unit.pop();
});

/** Constants follow the rounding mode, but count as exact. */
function loadConstant(value: Finite): Definition<HostCpu> {
  const lastPlace = magnitudeOf(value) - EXTENDED.precision + 1;
  return x87((unit) => unit.push(shorten(value, lastPlace, unit.environment.rounding).value));
}

function moveIf(flags: number, wanted: boolean): Definition<HostCpu> {
  return x87((unit, operands) => {
    const index = stackIndex(operands[1]);
    const [kept, moved] = [unit.bits(0), unit.bits(index)];
    if (unit.isEmpty(0) || unit.isEmpty(index)) return unit.setBits(0, INDEFINITE);
    unit.keepC1();
    unit.setBits(0, ((unit.cpu.rflags & flags) !== 0) === wanted ? moved : kept);
  });
}

function free(pops: number): Definition<HostCpu> {
  return x87((unit, [register]) => {
    unit.free(stackIndex(register));
    unit.pop(pops);
  });
}

export const X87_MOVES: Family = {
  Fld: load,
  Fild: x87((unit, [source]) => unit.push(integerOperand(unit, source))),
  Fbld: loadDecimal,
  Fst: store(0),
  Fstp: store(1),
  Fist: storeInteger(0),
  Fistp: storeInteger(1),
  Fisttp: storeInteger(1, "towardZero"),
  Fbstp: storeDecimal,

  Fldz: loadConstant(zero(false)),
  Fld1: loadConstant(ONE),
  Fldpi: loadConstant(PI),
  Fldl2e: loadConstant(LOG2_E),
  Fldl2t: loadConstant(LOG2_10),
  Fldlg2: loadConstant(LOG10_2),
  Fldln2: loadConstant(LN_2),

  Fxch: x87((unit, operands) => {
    const index = stackIndex(operands[1]);
    const [first, second] = [unit.bits(0), unit.bits(index)];
    unit.setBits(0, second);
    unit.setBits(index, first);
  }),
  Fcmovb: moveIf(FLAG.carry, true),
  Fcmove: moveIf(FLAG.zero, true),
  Fcmovbe: moveIf(FLAG.carry | FLAG.zero, true),
  Fcmovu: moveIf(FLAG.parity, true),
  Fcmovnb: moveIf(FLAG.carry, false),
  Fcmovne: moveIf(FLAG.zero, false),
  Fcmovnbe: moveIf(FLAG.carry | FLAG.zero, false),
  Fcmovnu: moveIf(FLAG.parity, false),

  Ffree: free(0),
  Ffreep: free(1),
  Fincstp: x87((unit) => unit.turn(1)),
  Fdecstp: x87((unit) => unit.turn(-1)),
};
