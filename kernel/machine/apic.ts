import { load32, store32 } from "../intrinsics";
import { core_pause, stubs_disable_interrupts, stubs_enable_interrupts } from "./instructions";

export const APIC_ID_REGISTER = 0xfee00020;
const COMMAND_REGISTER = 0xfee00300;
const DESTINATION_REGISTER = 0xfee00310;
const DELIVERY_PENDING = 1 << 12;
const LEVEL_ASSERT = 1 << 14;

export const IPI_NMI = 4 << 8;
export const IPI_TO_OTHERS = 3 << 18;
export const IPI_INIT = 5 << 8;
/** Its low byte is the page at which the core starts. */
export const IPI_STARTUP = 6 << 8;

/** Sends an inter-processor interrupt. */
export function sendIpi(core: number, command: number): void {
  // A handler that sent one too would change the destination.
  const hadInterrupts = stubs_disable_interrupts();
  store32(DESTINATION_REGISTER, core << 24);
  store32(COMMAND_REGISTER, command | LEVEL_ASSERT);
  while ((load32(COMMAND_REGISTER) & DELIVERY_PENDING) !== 0) core_pause();
  if (hadInterrupts) stubs_enable_interrupts();
}
