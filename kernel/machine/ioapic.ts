import { assert } from "../assert";
import { checkVector } from "../interrupt/vector";
import { load32, store32 } from "../intrinsics";
import { Core } from "./core";

/** The inputs of the I/O APIC. */
export enum Device {
  Keyboard = 1,
  Timer = 2,
  Serial = 4,
  Clock = 8,
  Mouse = 12,
}

/** The first selects a register, which the second then reads or writes. */
const SELECT = 0xfec00000;
const WINDOW = 0xfec00010;
/** Each input has two registers from here on: its vector with some flags, and its core. */
const FIRST_ENTRY = 0x10;
const INPUTS = 24;
const LEVEL_TRIGGERED = 1 << 15;
const MASKED = 1 << 16;

/** Passes the devices' interrupts on to the cores. There is one for all cores, and it is not synchronised. */
export class IOAPIC {
  /** Sets the way of a device's interrupts. They stay masked until `allow`. */
  static configure(device: Device, vector: number, core: number = 0): void {
    checkVector(vector);
    assert(core >= 0 && core < Core.count, "there is no such core");
    // By its level, the keyboard interrupts for as long as it has a byte, also one that came before it was allowed.
    write(entryOf(device), vector | MASKED | (device === Device.Keyboard ? LEVEL_TRIGGERED : 0));
    write(entryOf(device) + 1, core << 24);
  }

  static allow(device: Device): void {
    const entry = read(entryOf(device));
    assert((entry & 0xff) !== 0, "this device has no vector yet, as IOAPIC.configure was not called for it");
    write(entryOf(device), entry & ~MASKED);
  }

  static forbid(device: Device): void {
    write(entryOf(device), read(entryOf(device)) | MASKED);
  }

  static isAllowed(device: Device): boolean {
    return (read(entryOf(device)) & MASKED) === 0;
  }
}

function entryOf(device: Device): number {
  assert(device >= 0 && device < INPUTS, "the I/O APIC has the inputs 0 to 23");
  return FIRST_ENTRY + 2 * device;
}

function read(register: number): number {
  store32(SELECT, register);
  return load32(WINDOW);
}

function write(register: number, value: number): void {
  store32(SELECT, register);
  store32(WINDOW, value);
}
