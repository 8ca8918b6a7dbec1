/** The MC146818 real-time clock and its CMOS memory. */

import { storeInteger } from "../../formats/byte-writer";
import {
  NANOSECONDS_PER_SECOND,
  OPEN_BUS,
  endOfPeriod,
  fromBcd,
  toBcd,
  type Clock,
  type InterruptLine,
  type PortDevice,
  type Timer,
} from "./device";

const INDEX_PORT = 0x70;
const DATA_PORT = 0x71;
/** The index port's top bit masks the chipset's NMI sources, of which there are none. */
const INDEX_MASK = 0x7f;

const REGISTER = {
  second: 0x00, alarmSecond: 0x01, minute: 0x02, alarmMinute: 0x03, hour: 0x04, alarmHour: 0x05, weekday: 0x06,
  day: 0x07, month: 0x08, year: 0x09, a: 0x0a, b: 0x0b, c: 0x0c, d: 0x0d, century: 0x32,
}; // prettier-ignore
const A = { rate: 0x0f, afterBios: 0x26, updating: 0x80 };
const B = { hours24: 0x02, binary: 0x04, stopped: 0x80 };
/** The same bits enable an event in register B and report it in register C. */
const EVENT = { update: 0x10, alarm: 0x20, periodic: 0x40, all: 0x70 };
const C_INTERRUPT = 0x80;
const D_BATTERY_OK = 0x80;
const HOUR_PM = 0x80;
const ALARM_ANY = 0xc0;

/** Words with sizes of memory: in KiB below 640 KiB and above 1 MiB, and in blocks of 64 KiB above 16 MiB. */
const MEMORY_SIZE = { lower: 0x15, extended: 0x17, extendedCopy: 0x30, above16Mib: 0x34 };

/** The host's date would make runs differ. */
const BOOT_DATE = Date.UTC(2025, 0, 1, 12);
const UPDATE_WARNING_NANOSECONDS = 244_000;

const DATE_FIELDS = ["second", "minute", "hour", "day", "month", "year", "century"] as const;
type DateFields = Record<(typeof DATE_FIELDS)[number], number>;

export class Cmos implements PortDevice, Timer {
  readonly ports = [INDEX_PORT, DATA_PORT];
  /** The date registers hold the date at `updatedAt`. */
  state = { index: 0, memory: new Uint8Array(INDEX_MASK + 1), updatedAt: 0 };

  constructor(
    private readonly now: Clock,
    private readonly line: InterruptLine,
    ramBytes: number,
  ) {
    const kib = ramBytes / 1024;
    const extended = Math.min(0xffff, kib - 1024);
    const sizes = { lower: 640, extended, extendedCopy: extended, above16Mib: Math.max(0, kib / 64 - 256) };
    for (const name of Object.keys(sizes) as (keyof typeof sizes)[])
      storeInteger(this.state.memory, MEMORY_SIZE[name], sizes[name], 2);
    this.state.memory.set([A.afterBios, B.hours24, 0, D_BATTERY_OK], REGISTER.a);
    this.storeDate(new Date(BOOT_DATE));
  }

  /** The nanoseconds between two of its periodic interrupts, if they are turned on. */
  get period(): number | undefined {
    return this.state.memory[REGISTER.b] & EVENT.periodic ? this.tickPeriod : undefined;
  }

  dueTime(): number {
    const { memory, updatedAt } = this.state;
    // Until the kernel reads register C, the line stays high and makes no edge.
    if (memory[REGISTER.c] & C_INTERRUPT) return Infinity;
    const enabled = memory[REGISTER.b];
    const nextSecond = endOfPeriod(0, NANOSECONDS_PER_SECOND, updatedAt);
    return Math.min(
      enabled & EVENT.periodic ? this.nextPeriodicEvent() : Infinity,
      enabled & (EVENT.update | EVENT.alarm) ? nextSecond : Infinity,
    );
  }

  canInterrupt(): boolean {
    return this.line.isHeard();
  }

  fire(): void {
    const { memory, updatedAt } = this.state;
    const seconds = Math.floor(this.now() / NANOSECONDS_PER_SECOND) - Math.floor(updatedAt / NANOSECONDS_PER_SECOND);
    if (this.nextPeriodicEvent() <= this.now()) memory[REGISTER.c] |= EVENT.periodic;
    if (seconds > 0 && !(memory[REGISTER.b] & B.stopped)) {
      this.storeDate(new Date(this.loadDate() + seconds * 1000));
      memory[REGISTER.c] |= EVENT.update | (this.isAlarmTime() ? EVENT.alarm : 0);
    }
    this.state.updatedAt = this.now();
    this.updateLine();
  }

  read(port: number): number {
    if (port === INDEX_PORT) return OPEN_BUS;
    this.fire();
    const { index, memory } = this.state;
    const value = memory[index];
    if (index === REGISTER.a && this.isAboutToUpdate()) return value | A.updating;
    if (index === REGISTER.c) {
      memory[index] = 0;
      this.updateLine();
    }
    return value;
  }

  write(port: number, byte: number): void {
    const { index, memory } = this.state;
    if (port === INDEX_PORT) {
      this.state.index = byte & INDEX_MASK;
      return;
    }
    this.fire();
    if (index === REGISTER.a) memory[index] = byte & ~A.updating;
    else if (index === REGISTER.b) this.writeControl(byte);
    else if (index !== REGISTER.c && index !== REGISTER.d) memory[index] = byte;
  }

  /** Like QEMU and unlike the chip, a change of format converts the date: kernels rely on that. */
  private writeControl(byte: number): void {
    const { memory } = this.state;
    const changesFormat = (memory[REGISTER.b] ^ byte) & (B.binary | B.hours24);
    const date = this.loadDate();
    memory[REGISTER.b] = byte;
    if (changesFormat) this.storeDate(new Date(date));
    this.updateLine();
  }

  private updateLine(): void {
    const { memory } = this.state;
    if (memory[REGISTER.c] & memory[REGISTER.b] & EVENT.all) memory[REGISTER.c] |= C_INTERRUPT;
    else memory[REGISTER.c] &= ~C_INTERRUPT;
    this.line.set((memory[REGISTER.c] & C_INTERRUPT) !== 0);
  }

  private nextPeriodicEvent(): number {
    const { tickPeriod } = this;
    return tickPeriod === undefined ? Infinity : endOfPeriod(0, tickPeriod, this.state.updatedAt);
  }

  private get tickPeriod(): number | undefined {
    const rate = this.state.memory[REGISTER.a] & A.rate;
    // With the 32 kHz crystal, rates 1 and 2 repeat 8 and 9.
    return rate === 0 ? undefined : NANOSECONDS_PER_SECOND / (0x10000 >> (rate <= 2 ? rate + 7 : rate));
  }

  private isAboutToUpdate(): boolean {
    const untilUpdate = NANOSECONDS_PER_SECOND - (this.now() % NANOSECONDS_PER_SECOND);
    return untilUpdate <= UPDATE_WARNING_NANOSECONDS && !(this.state.memory[REGISTER.b] & B.stopped);
  }

  private isAlarmTime(): boolean {
    const { memory } = this.state;
    return [REGISTER.alarmSecond, REGISTER.alarmMinute, REGISTER.alarmHour].every(
      (alarm) => memory[alarm] >= ALARM_ANY || memory[alarm] === memory[alarm - 1],
    );
  }

  /** Milliseconds since 1970. */
  private loadDate(): number {
    const { memory } = this.state;
    const [second, minute, shownHour, day, month, year, century] = DATE_FIELDS.map((field) => {
      const byte = memory[REGISTER[field]] & (field === "hour" ? ~HOUR_PM : 0xff);
      return memory[REGISTER.b] & B.binary ? byte : fromBcd(byte);
    });
    const afternoon = memory[REGISTER.hour] & HOUR_PM ? 12 : 0;
    const hour = memory[REGISTER.b] & B.hours24 ? shownHour : (shownHour % 12) + afternoon;
    return Date.UTC(century * 100 + year, month - 1, day, hour, minute, second);
  }

  private storeDate(date: Date): void {
    const { memory } = this.state;
    const uses24Hours = (memory[REGISTER.b] & B.hours24) !== 0;
    const fields: DateFields = {
      second: date.getUTCSeconds(),
      minute: date.getUTCMinutes(),
      hour: uses24Hours ? date.getUTCHours() : date.getUTCHours() % 12 || 12,
      day: date.getUTCDate(),
      month: date.getUTCMonth() + 1,
      year: date.getUTCFullYear() % 100,
      century: Math.floor(date.getUTCFullYear() / 100),
    };
    for (const field of DATE_FIELDS) {
      memory[REGISTER[field]] = memory[REGISTER.b] & B.binary ? fields[field] : toBcd(fields[field]);
    }
    if (!uses24Hours && date.getUTCHours() >= 12) memory[REGISTER.hour] |= HOUR_PM;
    memory[REGISTER.weekday] = date.getUTCDay() + 1;
  }
}
