import type { FunctionInfo } from "../../debuginfo/types";
import type { SourcePosition } from "../../formats/diagnostic";
import type { RegisterName } from "../../machine/types";

/** Registers whose value is unknown are absent. */
export type Registers = Readonly<Partial<Record<RegisterName, bigint>>>;

export interface Frame {
  /** A "start" frame has not run yet. It is the entry of a new thread, which the switch will return into. */
  readonly kind: "normal" | "inlined" | "interrupt" | "tail-call" | "start";
  readonly name: string;
  /** Where this frame goes on. */
  readonly pc: number;
  /** Where to look up lines and variables: in a caller, inside its call instruction. */
  readonly lookupPc: number;
  readonly position?: SourcePosition;
  readonly function?: FunctionInfo;
  /** The canonical frame address: the stack pointer before the call. */
  readonly cfa?: number;
  readonly registers: Registers;
  /** Where memory holds this frame's registers; `rip` is the slot with the return address into this frame. */
  readonly savedAt: Readonly<Partial<Record<RegisterName, number>>>;
  /** The registers of the nearest frame, this one or a callee, in which the scratch registers are known too. */
  readonly scratch?: Pick<Frame, "registers" | "savedAt">;
  /** Registers without `savedAt` are the live ones of this core. It is undefined for a parked thread. */
  readonly core?: number;
}

/** One word of a raw stack. */
export interface StackSlot {
  readonly address: number;
  readonly value: bigint;
  readonly role: "return-address" | "saved-register" | "variable" | "other";
  /** Such as "rbx", "return to Thread.resume" or a local's name. */
  readonly label?: string;
  /** The symbol, object or thread that the value points to. */
  readonly pointsTo?: string;
  /** Index of the frame that the slot is part of. */
  readonly frame?: number;
}

export interface UnwindOptions {
  /** The most frames to give. */
  readonly limit?: number;
  /** The core that has these registers now, if one does. */
  readonly core?: number;
  /** Where memory holds the given registers. */
  readonly savedAt?: Frame["savedAt"];
  /** Set if `rip` is what a switch returns to: the place after a call, or a new thread's entry. */
  readonly returned?: boolean;
}
