/** Where the machine's state lies in WebAssembly memory, which translated code and the host share. */

export const RAX = 0, RCX = 1, RDX = 2, RBX = 3, RSP = 4, RBP = 5, RSI = 6, RDI = 7; // prettier-ignore
export const ES = 0, CS = 1, SS = 2, DS = 3, FS = 4, GS = 5; // prettier-ignore

/**
 * The state of the core whose turn it is. It lies at address 0, so that translated code needs no pointer to it; the
 * other cores wait in blocks of the same shape. Fields have 8 bytes unless they say otherwise.
 */
export const CORE = {
  registers: 0,
  /** Always 0. An address without a base, an index or a segment adds this instead. */
  zero: 128,
  rip: 136,
  /** The arithmetic flags, as the operation that made them: see emitter/flags.ts. */
  flagsKind: 144,
  flagsLeft: 152,
  flagsRight: 160,
  /** The rest of RFLAGS. */
  controlFlags: 168,
  /** No interrupt is taken while the core has made exactly this many steps. */
  interruptShadow: 176,
  stackLimit: 184,
  segmentBases: 192,
  /** 4 bytes of `MODE` bits. */
  mode: 240,
  /** 4 bytes. */
  apicId: 244,
  /** How many locked instructions the core has run. */
  atomics: 248,
  /** 512 bytes in the format of FXSAVE. */
  fpu: 256,
} as const;
export const FPU_BYTES = 512;
export const XMM_REGISTERS = CORE.fpu + 160;
export const CORE_BYTES = CORE.fpu + FPU_BYTES;

/**
 * These bits decide how bytes decode and what they do. The cache finds an instruction by its address and these bits.
 */
export const MODE = {
  code32: 1,
  code64: 2,
  stack32: 4,
  segmented: 8,
  x87Off: 16,
  sseOff: 32,
  taskSwitched: 64,
} as const;

/** What the host and translated code tell each other about the current run. Fields have 4 bytes unless noted. */
export const RUN = {
  /** Steps left. */
  budget: 1024,
  /** `EVENT` bits. */
  events: 1028,
  /** The record of the instruction that the interpreter is at. */
  record: 1032,
  /** The interpreter stops before an instruction with one of these traits. */
  stopTraits: 1036,
  /** The interrupt flag's bit while an interrupt waits for it, else 0. */
  interruptWaiting: 1040,
  /** Not zero while the host wants to hear of stack loads. */
  watchStackLoads: 1044,
  /** 0xff, or 0 to send every access of the interpreter to the host. */
  shadowMask: 1048,
  /** 1 while regions may run, else 0. */
  useRegions: 1052,
  /** Runs count towards making an instruction hot only while the budget is below this. */
  heatBelow: 1056,
  /** Not zero while the local APIC's ID register is known to be mapped at its usual address and unwatched. */
  apicIdReadable: 1060,
  /** 8 bytes: the core's step count once the budget is spent. */
  finalSteps: 1064,
  /** 8 bytes: the stack pointer before the last stack load. */
  oldSp: 1072,
  /** 8 bytes: the address of an access for the host to resolve, or the target of a branch that faulted. */
  address: 1080,
  /** How often the dispatcher has called a handler that is not built into it. */
  handlerCalls: 1088,
  /** The operands of `in` and `out`. */
  port: 1092,
  portValue: 1096,
  /** 8 bytes: the linear address at which the fast path for memory expects RAM. */
  shadowBase: 1104,
  /** 8 bytes each: a range of linear addresses that regions may take for video memory, and its offset in there. */
  videoStart: 1112,
  videoLength: 1120,
  videoOffset: 1128,
} as const;

/** The reasons for which translated code returns to the host after an instruction. */
export const EVENT = { memory: 1, stackLoad: 2, stackLimit: 4, reschedule: 8, pause: 16 } as const;

/** An access to a device, or one that crosses a page, goes through these buffers. */
export const READ_BUFFER = 2048;
export const WRITE_BUFFER = 3072;
export const PARKED_CORES = 4096;

export const LOCAL_APIC = 0xfee0_0000;
export const APIC_ID_REGISTER = LOCAL_APIC + 0x20;

export const HASH_TABLE = 0x1_0000;
export const HASH_SLOTS = 0x1_0000;
export const RECORDS = 0x10_0000;

/**
 * This many zeros lie on both sides of a shadow, so that one range check serves all small offsets from a register.
 */
export const SHADOW_MARGIN = 0x1_0000;

/** Where a kernel finds video memory: all of it in the framebuffer, which is where QEMU has it, and a part in the window. */
export const FRAMEBUFFER = { address: 0xfd00_0000, bytes: 0x100_0000 } as const;
export const VIDEO_WINDOW = { address: 0xa_0000, bytes: 0x1_0000 } as const;

export const VIDEO = 0x100_0000;
export const RAM = VIDEO + FRAMEBUFFER.bytes + SHADOW_MARGIN;

/** WebAssembly has 4 GiB, which leaves no room for the shadow of more RAM than this. */
const MAX_SHADOWED_BYTES = 1984 * 2 ** 20;

export function shadowedBytes(ramBytes: number): number {
  return Math.min(ramBytes, MAX_SHADOWED_BYTES);
}

/** Shadows follow RAM, and lie as far apart as video memory and RAM do: see memory/shadow.ts. */
export function videoShadowStart(ramBytes: number): number {
  return RAM + ramBytes + SHADOW_MARGIN;
}

export function shadowStart(ramBytes: number): number {
  return videoShadowStart(ramBytes) + (RAM - VIDEO);
}
