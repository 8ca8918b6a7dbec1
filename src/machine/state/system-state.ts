import type { DescriptorTable } from "../types";

export const CR0 = {
  protection: 0x1, emulation: 0x4, taskSwitched: 0x8, extensionType: 0x10, writeProtect: 0x1_0000,
  notWriteThrough: 0x2000_0000, cacheDisabled: 0x4000_0000, paging: 0x8000_0000,
} as const; // prettier-ignore
export const CR4 = { largePages: 0x10, physicalExtension: 0x20, sse: 0x200 } as const;
export const EFER = { syscall: 0x1, longModeEnabled: 0x100, longModeActive: 0x400, noExecute: 0x800 } as const;

export interface Controls {
  readonly cr0: number;
  readonly cr3: number;
  readonly cr4: number;
  readonly efer: number;
}

/** What a segment register holds. Limits and access rights are not checked on each access. */
export interface Segment {
  readonly selector: number;
  readonly base: number;
  /** The default size of a code segment's operands, or of a stack segment's pointer. */
  readonly bits: 16 | 32 | 64;
}

/** The part of a core that translated code never touches. Members are replaced, not changed, so copies are shallow. */
export interface SystemState {
  activity: "off" | "running" | "halted";
  steps: number;
  cr0: number;
  cr2: bigint;
  cr3: number;
  cr4: number;
  efer: number;
  selectors: readonly number[];
  codeBits: 16 | 32 | 64;
  stackBits: 16 | 32 | 64;
  gdt: DescriptorTable;
  idt: DescriptorTable;
  task: DescriptorTable & { readonly selector: number };
  /** Model-specific registers that only keep what is written to them. */
  modelRegisters: Readonly<Record<number, bigint>>;
  debugRegisters: readonly bigint[];
  nmiPending: boolean;
  nmiBlocked: boolean;
  /** An interrupt that the core has taken from its controller, but whose handler it has not entered yet. */
  acceptedVector: number | undefined;
}

/** The state after an INIT signal: Intel SDM volume 3, table 10-1. */
export function initialSystemState(steps: number): SystemState {
  const table = { base: 0, limit: 0xffff };
  return {
    activity: "off",
    steps,
    cr0: 0x6000_0010,
    cr2: 0n,
    cr3: 0,
    cr4: 0,
    efer: 0,
    selectors: [0, 0, 0, 0, 0, 0],
    codeBits: 16,
    stackBits: 16,
    gdt: table,
    idt: table,
    task: { ...table, selector: 0 },
    modelRegisters: {},
    debugRegisters: [0n, 0n, 0n, 0n, 0n, 0n, 0xffff_0ff0n, 0x400n],
    nmiPending: false,
    nmiBlocked: false,
    acceptedVector: undefined,
  };
}
