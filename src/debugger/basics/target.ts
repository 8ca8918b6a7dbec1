import type { DebugInfo } from "../../debuginfo/types";
import type { GuestMemory, Machine } from "../../machine/types";

/** What addresses mean: the memory at them, and the debug information of the program that lies there. */
export interface AddressSpace {
  readonly memory: GuestMemory;
  readonly info: DebugInfo;
}

/** A program on a machine. Its memory is read through `memory`, never through the machine. */
export interface Target extends AddressSpace {
  readonly machine: Omit<Machine, "memory">;
}

export function createTarget(machine: Machine, info: DebugInfo): Target {
  return { machine, memory: machine.memory, info };
}
