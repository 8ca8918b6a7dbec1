/** The machine as the debugger sees it. Addresses are signed numbers (see formats/addresses.ts); register contents are bigints. */
import type { BootSetup } from "../formats/boot-setup";
import type { Input } from "../formats/input";
import type { Picture } from "../formats/picture";
import type { Rate } from "../formats/rate";
import type { TextScreen } from "../formats/screen";

/** In the order of their encoding. A 32-bit kernel uses the low halves of the first eight. */
export const GENERAL_REGISTERS = [
  "rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi", "r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15",
] as const; // prettier-ignore

export type RegisterName =
  | (typeof GENERAL_REGISTERS)[number]
  | "rip" | "rflags" | "cs" | "ds" | "es" | "fs" | "gs" | "ss" | "cr0" | "cr2" | "cr3" | "cr4" | "efer"
  | `xmm${number}` | `st${number}`; // prettier-ignore

export const MAX_CORES = 8;

/** The CPU keeps the vectors below this one for its exceptions. */
export const FIRST_FREE_VECTOR = 32;

export interface MachineOptions extends BootSetup {
  /** A Multiboot ELF. */
  readonly image: Uint8Array;
  /** For messages. */
  readonly imageName: string;
  readonly cores: number;
  /** 0 gives the cores long, even turns. Every other seed gives its own hostile interleaving, or a single core its own speed. */
  readonly seed: number;
  readonly rate?: Rate;
  /** The set-1 scancodes of each key that is typed, one after another, once the kernel listens to its keyboard. */
  readonly keys?: readonly (readonly number[])[];
}

/**
 * Takes a run off the way that its seed gives it, to show a race. Hardware could do the same, as a core may be slow at
 * any time. Nothing happens unless the core stands at `pc` at the moment `from`.
 */
export interface Detour {
  readonly core: number;
  readonly pc: number;
  readonly from: Moment;
  readonly until: Moment;
  /** The core is held back before its instruction. Or time jumps, again and again, to the core's next interrupt. */
  readonly by: "waiting" | "interrupt";
  /** The instruction reads these bytes before the core waits, and writes them afterwards. */
  readonly split?: { readonly address: number; readonly size: number };
  /** After the wait, the core and this other one make their steps by turns for a while. */
  readonly abreast?: number;
}

/**
 * A point in a run: how many steps all cores together have made. A step is one instruction, or one entry into an
 * interrupt or exception handler. The state at a moment never depends on probes, limits or translated blocks.
 */
export type Moment = number;

/** `limit` is the offset of its last byte. */
export interface DescriptorTable {
  readonly base: number;
  readonly limit: number;
}

export interface Core {
  readonly id: number;
  /** "off" waits for a start-up IPI, "halted" for an interrupt; "dead" has halted with interrupts off. */
  readonly state: "off" | "running" | "halted" | "dead";
  readonly bits: 16 | 32 | 64;
  /** Steps of this core alone. */
  readonly steps: number;
  /** How many of them were locked instructions: those with `lock`, `xchg` with memory, and `mfence`. */
  readonly atomics: number;
  /** Linear address of the next instruction. Like `sp` and `getNumber`, it is cheap enough for hot probes. */
  readonly pc: number;
  readonly sp: number;
  readonly idt: DescriptorTable;
  readonly gdt: DescriptorTable;
  /** A general register by its index in `GENERAL_REGISTERS`. It is signed like an address, and exact within ±2^53. */
  getNumber(index: number): number;
  get(name: RegisterName): bigint;
  set(name: RegisterName, value: bigint): void;
  /** The limit for `onStackLimit`, or 0 for none. Observers set it, and snapshots leave it out. */
  stackLimit: number;
}

/** Guest memory by linear address. Reading never has a side effect, on a device or on page tables. */
export interface GuestMemory {
  /** Reads the range up to its first unmapped byte, so the result can be shorter than `length`. */
  read(address: number, length: number): Uint8Array;
  /** A little-endian value. Eight bytes are signed like an address, and fewer are unsigned. Allocates nothing. */
  readNumber(address: number, size: 1 | 2 | 4 | 8): number | undefined;
  /** Writes RAM and video memory only; returns how many bytes it wrote. */
  write(address: number, bytes: Uint8Array): number;
}

export interface RunLimits {
  readonly untilMoment?: Moment;
  /** Machine time in nanoseconds. */
  readonly untilTime?: number;
  /** Stops once this core has made one step. The others take their turns as usual. */
  readonly stepCore?: number;
}

export type MachineStop =
  | { readonly kind: "limit" }
  | { readonly kind: "stepped"; readonly core: number }
  /** A probe returned true. */
  | { readonly kind: "probe"; readonly core: number }
  /** Every core waits, and only input can wake one. */
  | { readonly kind: "idle" }
  /** Every core has halted for good. */
  | { readonly kind: "ended" }
  /** The run cannot go on. The core stands before the instruction, and running again gives the same stop. */
  | {
      readonly kind: "fatal";
      readonly core: number;
      readonly cause: "triple-fault" | "reset" | "unsupported";
      readonly message: string;
      /** The vector, if it is the kind of its gate that is not supported. */
      readonly gate?: number;
    };

export interface CpuException {
  readonly vector: number;
  readonly errorCode?: number;
  /** The address accessed or jumped to, where there is one. */
  readonly address?: number;
  readonly access?: "read" | "write" | "execute";
  /** Set if it arose while the core tried to enter this handler. */
  readonly during?: { readonly vector: number; readonly cause: HandlerCause };
}

/** "external" is an interrupt from a device or another core, and "software" the `int` instruction. */
export type HandlerCause = "external" | "exception" | "software";

export interface HandlerEntry {
  readonly cause: HandlerCause;
  /** The address of the saved instruction pointer, which the saved code segment and flags follow. */
  readonly frame: number;
}

/** A device that can interrupt, or a core's timer. */
export interface InterruptSource {
  readonly kind: "PIT" | "keyboard" | "serial port" | "real-time clock" | "mouse" | "APIC timer" | "IPI";
  readonly irq?: number;
  /** The nanoseconds between two interrupts of a timer that runs. */
  readonly period?: number;
  /** A device is wired to the PIC and to the I/O APIC. */
  readonly routes: readonly InterruptRoute[];
}

export interface InterruptRoute {
  readonly controller: "PIC" | "I/O APIC" | "local APIC";
  readonly input?: number;
  readonly vector: number;
  readonly isMasked: boolean;
  /** The cores that it may go to, those for which it waits, and those that have taken it and not sent its EOI yet. */
  readonly cores: readonly number[];
  readonly pendingOn: readonly number[];
  readonly inServiceOn: readonly number[];
}

export interface MemoryAccess {
  readonly address: number;
  readonly size: number;
  readonly kind: "read" | "write";
  /** Part of a locked read-modify-write. */
  readonly atomic: boolean;
  /** The instruction that made it. */
  readonly pc: number;
  /** The core has made it to enter the handler of an interrupt or an exception, and the instruction at `pc` has not. */
  readonly isEntry: boolean;
}

/** Removes a probe. */
export type Dispose = () => void;

/**
 * Probes watch a run without changing it. One returns true to stop the run; the others due at that point still fire,
 * and none fires twice for the same step when the run goes on. Inside a probe, `moment`, registers and memory are exact
 * and may be read, and probes may be added or removed; running, restoring and trials must wait for the stop.
 */
export interface Probes {
  /** Before the instruction at `address`. A stop at a limit comes first, so the probe fires in the next run. */
  onExecute(address: number, probe: (core: Core) => boolean): Dispose;
  /** After an instruction that touched the range. */
  onAccess(
    range: { readonly address: number; readonly size: number; readonly read: boolean; readonly write: boolean },
    probe: (core: Core, access: MemoryAccess) => boolean,
  ): Dispose;
  /**
   * After the instruction at `pc` gave the stack pointer a value that derives neither from its old one nor from the
   * frame pointer (`mov rsp, [rsi]`, `pop rsp`, `xchg`; not `leave`, `sub`, or an `iret` on the same stack).
   */
  onStackLoad(probe: (core: Core, oldSp: number, pc: number) => boolean): Dispose;
  /** After a push, call, subtraction or interrupt entry at `pc` took the stack pointer below `core.stackLimit`. */
  onStackLimit(probe: (core: Core, pc: number) => boolean): Dispose;
  /** Before an exception is delivered; the core still stands at the faulting instruction. */
  onException(probe: (core: Core, exception: CpuException) => boolean): Dispose;
  /** After the entry into any handler; `core.sp` points at the hardware's frame, or at its error code. */
  onInterrupt(probe: (core: Core, vector: number, interruptedPc: number, entry: HandlerEntry) => boolean): Dispose;
  /** After an `iret` at `pc` has taken this frame off the stack. */
  onInterruptReturn(probe: (core: Core, frame: number, pc: number) => boolean): Dispose;
  /** After a `hlt` with interrupts on, which leaves the core "halted". */
  onSleep(probe: (core: Core) => boolean): Dispose;
  /** After a `hlt` at `pc` with interrupts off, which leaves the core "dead". */
  onHalt(probe: (core: Core, pc: number) => boolean): Dispose;
  /** After an instruction that wrote to these bytes of one page, through whatever mapping. The address is physical. */
  onPhysicalWrite(
    range: { readonly address: number; readonly size: number },
    probe: (core: Core, access: MemoryAccess) => boolean,
  ): Dispose;
  /** Hears what the kernel sends to COM1 or to port 0xE9. */
  onSerial(listener: (byte: number) => void): Dispose;
  /** While the core is at an instruction that asks for something which it does not get. */
  onShortfall(listener: (shortfall: Shortfall, core: Core) => void): Dispose;
  /**
   * Before an instruction first runs, and again after its bytes have changed, in time to add a probe to it. It depends
   * on a cache, so it can come early or often, is not repeated by a replay, and must not decide anything about the run.
   */
  onDecode(listener: (address: number, core: Core) => void): Dispose;
}

export interface Snapshot {
  readonly moment: Moment;
  readonly time: number;
}

export interface Screen extends TextScreen {
  /** The physical address of the first cell. */
  readonly cellsAddress: number;
  /** Shown in place of the cells. Its bytes are the machine's own, so they change when it runs. */
  readonly picture?: Picture & { readonly address: number };
  /** Why the screen is blank, or is not what the kernel may expect. */
  readonly remark?: string;
}

/** From this machine time on, the speaker plays this frequency. It is 0 for silence. */
export type Tone = readonly [time: number, hertz: number];

/** Something that a kernel asks for and does not get. */
export interface Shortfall {
  /** Those with the same topic are about the same thing. */
  readonly topic: string;
  readonly message: string;
  /** Set if the kernel may only be halfway through a change. It tells whether the shortfall is still there. */
  readonly persists?: () => boolean;
}

/** One core running alone on a scratch state, without interrupts or the machine's probes. */
export interface Trial {
  readonly core: Core;
  readonly memory: GuestMemory;
  /** Executes one instruction. False if it faults, halts, or would change a device. */
  step(): boolean;
}

export interface Machine extends Probes {
  readonly cores: readonly Core[];
  readonly memory: GuestMemory;
  readonly moment: Moment;
  /** Nanoseconds of machine time. */
  readonly time: number;
  run(limits: RunLimits): MachineStop;
  /** Like the seed, it is no part of snapshots. So it may only be changed in what it says about later moments. */
  detour: Detour | undefined;
  /** The nanoseconds between two interrupts of the core's local APIC timer; undefined while it is stopped or masked. */
  timerPeriodOf(core: number): number | undefined;
  /** An IPI is listed only while it is pending or in service. */
  interruptSources(): InterruptSource[];
  /** Makes the interrupt of a route pending for one of its cores, as if its source had sent it. Call it between runs. */
  raiseInterrupt(route: InterruptRoute, core: number): void;
  /** How many of `MachineOptions.keys` have not been typed yet. */
  readonly keysLeft: number;
  screen(): Screen;
  /** The latest changes of the speaker's tone, the oldest first. */
  readonly tones: readonly Tone[];
  /** Whether the kernel has turned the mouse on, and whether it takes bytes from COM1. */
  readonly listensTo: { readonly mouse: boolean; readonly serial: boolean };
  /** What the Multiboot header asks for in vain, with the physical address of that request. */
  readonly bootShortfall?: Shortfall & { readonly address: number };
  /** Call it between runs. */
  send(input: Input): void;
  /** Undefined if it is not mapped. A byte of video memory always gets its address in the framebuffer. */
  physicalAddressOf(address: number): number | undefined;
  /** False only if nothing has written to that physical address between the two snapshots. */
  mayHaveWritten(address: number, from: Snapshot, to: Snapshot): boolean;
  /** Its cost grows with the pages written since the last snapshot, as snapshots share all other pages. */
  snapshot(): Snapshot;
  /** Goes to any snapshot of this machine, earlier or later. Probes stay as they are. */
  restore(snapshot: Snapshot): void;
  /**
   * Removes all probes and goes back to before the first step, with this seed and no detour. That is much cheaper than a
   * new machine, as the translated code stays. So `onDecode` does not hear of that code again.
   */
  restart(seed: number): void;
  /** Host memory that these snapshots hold together. */
  bytesHeldBy(snapshots: readonly Snapshot[]): number;
  /** Runs an experiment and undoes all of it. A core that is off or halted runs all the same. */
  trial<Result>(core: number, experiment: (trial: Trial) => Result): Result;
}
