import type { HostCpu, Operand } from "../cpu/types";
import { protectionFault } from "../state/faults";
import { REGISTER_BYTES } from "../state/fpu";

/** The address of a memory operand that must lie at a multiple of 16. */
export function alignedAddress(cpu: HostCpu, operand: Operand): number {
  const address = cpu.addressOf(operand);
  if (address % REGISTER_BYTES !== 0) throw protectionFault();
  return address;
}
