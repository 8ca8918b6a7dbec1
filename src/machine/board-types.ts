import type { Input } from "../formats/input";
import type { InterruptRoute, InterruptSource, Machine, Screen, Shortfall } from "./types";

/** Everything around the cores and RAM: interrupt controllers, timers, keyboard, mouse, screen and serial port. */
export interface Board extends Pick<Machine, "tones" | "listensTo"> {
  readPort(port: number, size: 1 | 2 | 4): number;
  writePort(port: number, size: 1 | 2 | 4, value: number): void;
  /** A 32-bit access at a physical address outside RAM. Unbacked addresses are harmless. */
  readDevice(core: number, address: number): number;
  writeDevice(core: number, address: number, value: number): void;
  /** `readDevice` without side effects; undefined where no device answers. */
  peekDevice(core: number, address: number): number | undefined;
  /** The local APIC's ID register, which the cores may cache until that core's next `writeDevice`. */
  apicIdRegister(core: number): number;
  /** When a timer next needs `advance`, in nanoseconds; Infinity if none can interrupt. */
  nextEvent(): number;
  /** True only if that event is sure to give the core an interrupt. */
  interruptsAtNextEvent(core: number): boolean;
  /** Fires the timers that are due at `wiring.now()`. */
  advance(): void;
  /** See `Machine.timerPeriodOf`. */
  timerPeriodOf(core: number): number | undefined;
  interruptSources(): InterruptSource[];
  raiseInterrupt(route: InterruptRoute, core: number): void;
  readonly keysLeft: number;
  hasInterrupt(core: number): boolean;
  /** Takes the pending interrupt and returns its vector. */
  acknowledgeInterrupt(core: number): number;
  send(input: Input): void;
  screen(): Screen;
  /** An immutable copy of all device state. */
  save(): unknown;
  restore(state: unknown): void;
}

/** What devices can do to the rest of the machine. */
export interface BoardWiring {
  readonly cores: number;
  /** Physical memory from address 0. The text screen at 0xB8000 is plain RAM. */
  readonly ram: Uint8Array;
  readonly video: VideoWiring;
  /** Nanoseconds; never decreases within a run. */
  now(): number;
  /** The keys that are typed without a user. The seed decides when. */
  readonly script?: { readonly keys: readonly (readonly number[])[]; seed(): number };
  sendInit(core: number): void;
  sendStartup(core: number, page: number): void;
  sendNmi(core: number): void;
  writeSerial(byte: number): void;
  /** Says that the current instruction does not get what it asks for. The run goes on. */
  lack(shortfall: Shortfall): void;
  /** Ends the run at the current instruction. */
  fail(cause: "reset" | "unsupported", message: string): void;
}

/** The display adapter's own memory. */
export interface VideoWiring {
  readonly bytes: Uint8Array;
  /** Whether anything has been written to it since the start. */
  readonly isUsed: boolean;
  clear(length: number): void;
  /** Shows the 64 KiB from this offset on at 0xA0000. Without an offset, RAM is there. */
  mapWindow(offset: number | undefined): void;
}

/** How the boot core starts: in flat 32-bit protected mode, as the Multiboot specification's section 3.2 says. */
export interface BootState {
  readonly entry: number;
  readonly eax: number;
  readonly ebx: number;
  readonly esp: number;
  readonly gdt: { readonly base: number; readonly limit: number; readonly code: number; readonly data: number };
}
