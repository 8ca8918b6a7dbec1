import { Code as Opcode, Mnemonic, Register } from "iced-x86";
import type { Processor } from "../cpu/processor";
import type { Operand } from "../cpu/types";
import type { Definition, Family } from "../emitter/types";
import { SSE_INSTRUCTIONS, X87_INSTRUCTIONS } from "../float";
import { VECTOR } from "../state/faults";
import { MODE } from "../state/layout";
import { ARITHMETIC } from "./arithmetic";
import { BITS } from "./bits";
import { BRANCHES } from "./branches";
import { EXCHANGES } from "./exchanges";
import { FLAG_CONTROL } from "./flag-control";
import { MOVES } from "./moves";
import { FAR_BRANCHES, SEGMENT_MOVES, SEGMENTS } from "./segments";
import { SHIFTS } from "./shifts";
import { STACK } from "./stack";
import { STRINGS } from "./strings";
import { CONTROL_MOVES, raising, SYSTEM } from "./system";

const GENERAL: Family<Processor> = {
  ...ARITHMETIC, ...BITS, ...BRANCHES, ...EXCHANGES, ...FLAG_CONTROL, ...MOVES, ...SEGMENTS, ...SHIFTS, ...STACK,
  ...STRINGS, ...SYSTEM,
}; // prettier-ignore

const FAR_THROUGH_MEMORY = new Set([
  Opcode.Jmp_m1616, Opcode.Jmp_m1632, Opcode.Jmp_m1664, Opcode.Call_m1616, Opcode.Call_m1632, Opcode.Call_m1664,
]); // prettier-ignore

/** What an instruction does in this mode; undefined if the machine lacks it. */
export function definitionOf(
  opcode: Opcode,
  mnemonic: Mnemonic,
  operands: readonly Operand[],
  mode: number,
): Definition<never> | undefined {
  const find = (family: Family<never>): Definition<never> | undefined =>
    family[Opcode[opcode] as keyof Family] ?? family[Mnemonic[mnemonic] as keyof Family];
  const uses = (first: Register, last: Register): boolean =>
    operands.some((operand) => operand.kind === "special" && operand.register >= first && operand.register <= last);

  if (uses(Register.ES, Register.GS)) return find(SEGMENT_MOVES);
  if (uses(Register.CR0, Register.DR15)) return find(CONTROL_MOVES);
  if (uses(Register.MM0, Register.TMM7)) return undefined;
  if (FAR_THROUGH_MEMORY.has(opcode) || operands[0]?.kind === "far") return find(FAR_BRANCHES);
  return find(GENERAL) ?? ifX87IsOn(find(X87_INSTRUCTIONS), mode) ?? ifSseIsOn(find(SSE_INSTRUCTIONS), mode);
}

function ifX87IsOn(definition: Definition<never> | undefined, mode: number): Definition<never> | undefined {
  return definition && mode & (MODE.x87Off | MODE.taskSwitched) ? raising(VECTOR.deviceNotAvailable) : definition;
}

function ifSseIsOn(definition: Definition<never> | undefined, mode: number): Definition<never> | undefined {
  if (definition && mode & (MODE.x87Off | MODE.sseOff)) return raising(VECTOR.invalidOpcode);
  return definition && mode & MODE.taskSwitched ? raising(VECTOR.deviceNotAvailable) : definition;
}
