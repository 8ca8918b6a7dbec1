/** Names vectors by what sends them. */
import { FIRST_FREE_VECTOR, type InterruptRoute, type InterruptSource, type Machine } from "../../machine/types";

const EXCEPTIONS: Readonly<Record<number, string>> = {
  0: "divide error", 1: "debug trap", 2: "non-maskable interrupt", 3: "breakpoint", 4: "overflow", 5: "bound range exceeded", 6: "invalid opcode",
  7: "device not available", 8: "double fault", 10: "invalid TSS", 11: "segment not present", 12: "stack fault", 13: "general protection fault",
  14: "page fault", 16: "floating-point error", 17: "alignment check", 19: "SIMD floating-point exception",
}; // prettier-ignore

export interface Line {
  readonly source: InterruptSource;
  readonly route: InterruptRoute;
}

export function nameOfException(vector: number): string {
  return EXCEPTIONS[vector] ?? `exception ${vector}`;
}

/** Each source with each of its routes. */
export function linesOf(machine: Pick<Machine, "interruptSources">): Line[] {
  return machine.interruptSources().flatMap((source) => source.routes.map((route) => ({ source, route })));
}

/** Whether the kernel has set it up. The BIOS leaves some inputs of the PIC open, at the vectors of exceptions. */
export function isSetUp({ isMasked, vector, cores }: InterruptRoute): boolean {
  return !isMasked && vector >= FIRST_FREE_VECTOR && cores.length > 0;
}

/** For a route that the kernel has opened at an APIC: a clause that says why no handler of a device can get it. */
export function problemOfRoute({ controller, isMasked, vector, cores }: InterruptRoute): string | undefined {
  if (isMasked || controller === "PIC") return undefined;
  if (vector < FIRST_FREE_VECTOR) return `its vector is below ${FIRST_FREE_VECTOR}, which are kept for exceptions`;
  return cores.length === 0 ? "its destination matches no core" : undefined;
}

/** The line on which this vector comes to the core. */
export function lineOf(machine: Pick<Machine, "interruptSources">, vector: number, core: number): Line | undefined {
  const lines = linesOf(machine).filter(({ route }) => route.vector === vector && route.cores.includes(core));
  return lines.find(({ route }) => route.inServiceOn.includes(core)) ?? lines.find(({ route }) => !route.isMasked);
}

/** "interrupt 33 (keyboard, IRQ 1)". */
export function nameOfInterrupt(vector: number, source: InterruptSource | undefined): string {
  const irq = source?.irq === undefined ? "" : `, IRQ ${source.irq}`;
  return source ? `interrupt ${vector} (${source.kind}${irq})` : `interrupt ${vector}`;
}
