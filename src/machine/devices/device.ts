/** What the board needs from a device. Devices compute counters from the clock when asked, so idle ones cost nothing. */

export interface Device {
  /** Everything that changes, as plain data: see `copyState`. */
  state: object;
}

export interface PortDevice extends Device {
  readonly ports: readonly number[];
  /** A wide access is usually split over neighbouring ports. If set, it reaches only the first, as a whole. */
  readonly takesWholeWords?: boolean;
  read(port: number): number;
  write(port: number, byte: number): void;
}

export interface Timer {
  /** When `fire` must next be called, in nanoseconds; Infinity for never. */
  dueTime(): number;
  /** Whether firing now could interrupt a core. If not, the board fires the timer late, when the kernel looks. */
  canInterrupt(): boolean;
  fire(): void;
}

/** An ISA interrupt line, which leads to both the PIC and the I/O APIC. */
export interface InterruptLine {
  set(high: boolean): void;
  /** Whether a rising edge would make a new request. */
  isHeard(): boolean;
}

/** Nanoseconds of machine time. */
export type Clock = () => number;

/** What a port without a device reads as. */
export const OPEN_BUS = 0xff;

export const NANOSECONDS_PER_SECOND = 1e9;

/** A deep copy of objects, arrays and bytes. It is twice as fast as `structuredClone`, and history calls it often. */
export function copyState<State>(state: State): State {
  if (typeof state !== "object" || state === null) return state;
  if (state instanceof Uint8Array) return state.slice() as State;
  if (Array.isArray(state)) return (typeof state[0] === "object" ? state.map(copyState) : state.slice()) as State;
  const copy = { ...state };
  for (const key in copy) copy[key] = copyState(copy[key]);
  return copy;
}

export function portRange(first: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => first + index);
}

/** The first whole nanosecond after `now` at which a period that began at `start` ends. */
export function endOfPeriod(start: number, period: number, now: number): number {
  const elapsed = Math.floor((now - start) / period);
  const end = Math.ceil(start + (elapsed + 1) * period);
  // Rounding can make the period that has just ended look unfinished.
  return end > now ? end : Math.ceil(start + (elapsed + 2) * period);
}

export function toBcd(value: number): number {
  return parseInt(value.toString(10), 16);
}

export function fromBcd(digits: number): number {
  return digits === 0 ? 0 : fromBcd(digits >> 4) * 10 + (digits & 0xf);
}

export function withBits(value: number, bits: number, set: boolean): number {
  return set ? value | bits : value & ~bits;
}
