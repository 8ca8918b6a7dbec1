/** The bits of RFLAGS: Intel SDM volume 1, section 3.4.3. */

export const FLAG = {
  carry: 0x1, reserved: 0x2, parity: 0x4, adjust: 0x10, zero: 0x40, sign: 0x80, trap: 0x100, interrupt: 0x200,
  direction: 0x400, overflow: 0x800, nestedTask: 0x4000, resume: 0x1_0000, virtual8086: 0x2_0000,
} as const; // prettier-ignore
export const ARITHMETIC_FLAGS = FLAG.carry | FLAG.parity | FLAG.adjust | FLAG.zero | FLAG.sign | FLAG.overflow;
/** TF, IF, DF, IOPL, NT, AC and ID. */
export const WRITABLE_CONTROL_FLAGS = 0x24_7700;

/** With this value in `CORE.flagsKind`, `CORE.flagsLeft` holds the arithmetic flags themselves. */
export const EXPLICIT_KIND = 0;

/** Names the trap flag in the message that the machine does not support it. */
export const TRAP_FLAG_FEATURE = "single-stepping by the trap flag";
