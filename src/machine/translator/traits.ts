import { Mnemonic } from "iced-x86";
import type { Operand } from "../cpu/types";
import { TRAIT } from "../emitter/types";
import { RBP, RSP } from "../state/layout";

/** These give their first operand a value that does not depend on its old one. */
const LOADS = /^(Mov|Movzx|Movsxd?|Movq|Movd|Cmov\w+|Lea|Pop|Lss|Xchg)$/;
/** These may have a memory operand in first place, but do not write it. */
const ONLY_READS = /^(Cmp|Test|Bt|Push|Call|Jmp|Nop|Prefetch\w*|Div|Idiv|Mul|Imul|Cmps\w|Fld\w*|Fild)$/;

function isStackPointer(operand: Operand | undefined): boolean {
  return operand?.kind === "register" && operand.index === RSP && operand.size > 1;
}

function isInFrame(register: number | undefined): boolean {
  return register === RSP || register === RBP;
}

function loadsStack(mnemonic: Mnemonic, [target, source]: readonly Operand[]): boolean {
  if (mnemonic === Mnemonic.Xchg && (isStackPointer(target) || isStackPointer(source))) return true;
  if (!isStackPointer(target) || !LOADS.test(Mnemonic[mnemonic])) return false;
  if (source?.kind === "register") return !isInFrame(source.index);
  return !(mnemonic === Mnemonic.Lea && source.kind === "memory" && isInFrame(source.base));
}

/** What probes and the core scheduler need to know of an instruction. */
export function traitsOf(
  mnemonic: Mnemonic,
  operands: readonly Operand[],
  stackChange: number,
  hasLockPrefix: boolean,
): number {
  const [target] = operands;
  const inMemory = target?.kind === "memory";
  let traits = 0;
  if (hasLockPrefix || mnemonic === Mnemonic.Mfence || (mnemonic === Mnemonic.Xchg && inMemory)) traits |= TRAIT.locked;
  if (hasLockPrefix && mnemonic === Mnemonic.Xadd) traits |= TRAIT.takesTicket;
  if (loadsStack(mnemonic, operands)) traits |= TRAIT.loadsStack;
  else if (stackChange < 0 || isStackPointer(target)) traits |= TRAIT.lowersStack;
  if (inMemory && target.base !== RSP && !ONLY_READS.test(Mnemonic[mnemonic])) traits |= TRAIT.sharedWrite;
  return traits;
}
