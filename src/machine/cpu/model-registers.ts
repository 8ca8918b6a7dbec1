import { addressOf, wordOf } from "../../formats/addresses";
import { protectionFault, Unsupported } from "../state/faults";
import { FS, GS, LOCAL_APIC } from "../state/layout";
import { isCanonical } from "../state/store";
import { CR0, EFER } from "../state/system-state";
import type { Processor } from "./processor";

export const MSR = {
  timeStamp: 0x10,
  apicBase: 0x1b,
  efer: 0xc000_0080,
  fsBase: 0xc000_0100,
  gsBase: 0xc000_0101,
  kernelGsBase: 0xc000_0102,
  timeStampAuxiliary: 0xc000_0103,
} as const;

/** These keep what is written and have no effect: SYSENTER, MISC_ENABLE, MTRRs and PAT, SYSCALL, and the last two above. */
const PLAIN_RANGES = [[0x174, 0x176], [0x1a0, 0x1a0], [0x200, 0x2ff], [0xc000_0081, 0xc000_0084], [MSR.kernelGsBase, MSR.timeStampAuxiliary]]; // prettier-ignore
const APIC_BASE = { bootCore: 0x100, enabled: 0x800 } as const;
const KNOWN_EFER_BITS = BigInt(EFER.syscall | EFER.longModeEnabled | EFER.longModeActive | EFER.noExecute);

/** Unknown registers read as zero and ignore writes, as in QEMU, where StuBS kernels are developed. */
export function readModelRegister({ core, peripherals }: Processor, index: number): bigint {
  const stored = core.system.modelRegisters[index] ?? 0n;
  switch (index) {
    case MSR.timeStamp:
      return BigInt.asUintN(64, BigInt(peripherals.now()) + stored);
    case MSR.apicBase:
      return BigInt(LOCAL_APIC + APIC_BASE.enabled + (core.id === 0 ? APIC_BASE.bootCore : 0));
    case MSR.efer:
      return core.get("efer");
    case MSR.fsBase:
    case MSR.gsBase:
      return wordOf(core.segmentBase(index === MSR.fsBase ? FS : GS));
    default:
      return stored;
  }
}

export function writeModelRegister(cpu: Processor, index: number, value: bigint): void {
  const { core } = cpu;
  const remember = (kept: bigint): void => {
    core.system.modelRegisters = { ...core.system.modelRegisters, [index]: kept };
  };
  if (index >= MSR.fsBase && index <= MSR.kernelGsBase && !isCanonical(addressOf(value))) throw protectionFault();
  switch (index) {
    case MSR.timeStamp:
      return remember(value - BigInt(cpu.peripherals.now()));
    case MSR.apicBase:
      if ((value & ~BigInt(APIC_BASE.bootCore)) === BigInt(LOCAL_APIC + APIC_BASE.enabled)) return;
      throw new Unsupported("moving or disabling the local APIC, or x2APIC mode");
    case MSR.efer:
      return writeEfer(cpu, value);
    case MSR.fsBase:
    case MSR.gsBase:
      return core.setSegmentBase(index === MSR.fsBase ? FS : GS, addressOf(value));
    default:
      if (PLAIN_RANGES.some(([first, last]) => index >= first && index <= last)) remember(value);
  }
}

function writeEfer({ core }: Processor, value: bigint): void {
  if (value & ~KNOWN_EFER_BITS) throw protectionFault();
  const efer = Number(value);
  if (core.system.cr0 & CR0.paging && (efer ^ core.system.efer) & EFER.longModeEnabled) throw protectionFault();
  core.setControl({ efer });
}
