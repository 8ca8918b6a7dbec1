import { addressOf } from "../intrinsics";
import { acquireWithoutInterrupts, release, stubs_serial_lock } from "../sync/lock-word";
import { port_read, port_write } from "./instructions";

const DATA_PORT = 0x3f8;
const STATUS_PORT = 0x3fd;
const TRANSMITTER_EMPTY = 1 << 5;

export function writeSerialByte(byte: number): void {
  while ((port_read(STATUS_PORT) & TRANSMITTER_EMPTY) === 0);
  port_write(DATA_PORT, byte);
}

/** Only the core that holds the lock uses this. */
let hadInterrupts = false;

/** Keeps the output of other cores and of interrupt handlers out of a line. */
export function lockSerial(): void {
  hadInterrupts = acquireWithoutInterrupts(addressOf(stubs_serial_lock));
}

export function unlockSerial(): void {
  release(addressOf(stubs_serial_lock), hadInterrupts);
}
