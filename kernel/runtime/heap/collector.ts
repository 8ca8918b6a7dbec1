/** Mark and sweep, while the other cores wait. Their interrupts may be off, so a non-maskable one stops them. */
import { IPI_NMI, sendIpi } from "../../machine/apic";
import { Core } from "../../machine/core";
import { core_pause } from "../../machine/instructions";
import { coresOnline } from "../../machine/startup";
import { markReachableCells } from "./mark";
import { sweep } from "./sweep";

declare function stubs_with_registers_on_stack(): void;

/** Only the collecting core writes this, and only the core that it has just interrupted writes `parkedCores`. */
let collections = 0;
let parkedCores = 0;

/** The caller holds the heap's lock. */
export function collect(): void {
  stubs_with_registers_on_stack();
}

export function stubs_collect_from(stackPointer: number): void {
  parkOtherCores();
  markReachableCells(stackPointer, coresOnline());
  sweep();
  parkedCores = 0;
  collections++;
}

function parkOtherCores(): void {
  for (let core = 0; core < coresOnline(); core++) {
    if (core === Core.id) continue;
    const before = parkedCores;
    sendIpi(core, IPI_NMI);
    while (parkedCores === before) core_pause();
  }
}

export function stubs_wait_for_collector(): void {
  const current = collections;
  parkedCores++;
  while (collections === current) core_pause();
}
