import { Register } from "iced-x86";
import { Fault, protectionFault, Unsupported, VECTOR } from "../state/faults";
import { LOCAL_APIC } from "../state/layout";
import { CR0, CR4, EFER } from "../state/system-state";
import type { Processor } from "./processor";

const NAMES = { [Register.CR0]: "cr0", [Register.CR2]: "cr2", [Register.CR3]: "cr3", [Register.CR4]: "cr4" } as const;
/** CR8 is the upper nibble of this register. */
const TASK_PRIORITY = LOCAL_APIC + 0x80;
/** VME to OSXMMEXCPT. Later features are not announced by CPUID. */
const KNOWN_CR4_BITS = 0x7ffn;
const PHYSICAL_ADDRESS_BITS = 40n;
const BREAKPOINT_ENABLES = 0xffn;

function debugIndex(register: Register): number {
  if (register < Register.DR0 || register > Register.DR7) throw new Fault({ vector: VECTOR.invalidOpcode });
  return register - Register.DR0;
}

export function readControlRegister(cpu: Processor, register: Register): bigint {
  if (register in NAMES) return cpu.core.get(NAMES[register as keyof typeof NAMES]);
  if (register === Register.CR8) return BigInt((cpu.peripherals.readDevice(TASK_PRIORITY) >> 4) & 0xf);
  return cpu.core.system.debugRegisters[debugIndex(register)];
}

export function writeControlRegister(cpu: Processor, register: Register, value: bigint): void {
  const { core } = cpu;
  if (register in NAMES) {
    const name = NAMES[register as keyof typeof NAMES];
    if (!isAllowed(cpu, name, value)) throw protectionFault();
    core.set(name, value);
  } else if (register === Register.CR8) {
    if (value >> 4n) throw protectionFault();
    cpu.peripherals.writeDevice(TASK_PRIORITY, Number(value) << 4);
  } else {
    if (register === Register.DR7 && value & BREAKPOINT_ENABLES) throw new Unsupported("a hardware breakpoint");
    core.system.debugRegisters = core.system.debugRegisters.with(debugIndex(register), value);
  }
}

/** Intel SDM volume 2, "MOV—Move to/from Control Registers". */
function isAllowed({ core }: Processor, name: "cr0" | "cr2" | "cr3" | "cr4", value: bigint): boolean {
  const { efer, cr4 } = core.system;
  const low = Number(value & 0xffff_ffffn);
  switch (name) {
    case "cr0":
      if (value >> 32n || (low & CR0.notWriteThrough && !(low & CR0.cacheDisabled))) return false;
      if (!(low & CR0.paging)) return core.bits !== 64;
      return (low & CR0.protection) !== 0 && !(efer & EFER.longModeEnabled && !(cr4 & CR4.physicalExtension));
    case "cr2":
      return true;
    case "cr3":
      return value >> PHYSICAL_ADDRESS_BITS === 0n;
    case "cr4":
      return !(value & ~KNOWN_CR4_BITS) && !(core.inLongMode && !(low & CR4.physicalExtension));
  }
}
