/** What a BIOS leaves in the first megabyte: its interrupt vectors, its data area and an empty text screen. */

import { ByteWriter, storeInteger } from "../../formats/byte-writer";
import { SCREEN_COLUMNS, SCREEN_ROWS } from "../../formats/screen";
import { COM1_PORT } from "../devices/serial";
import { TEXT_MEMORY, TEXT_MEMORY_BYTES } from "../devices/display";
import { VGA_PORT } from "../devices/display/vga-modes";
import { KIB, LAYOUT } from "./layout";
import { farPointer, MODE_LIST_ADDRESS, NAME_ADDRESS, VBE_MODES } from "./vbe-modes";

/** Every real-mode interrupt vector leads to code that writes here, and so calls the host. No PC has a device there. */
export const BIOS_CALL_PORT = 0xe7;
export const VIDEO_MODE_ADDRESS = LAYOUT.biosDataArea + 0x49;

const VECTORS = 256;
const VIDEO_VECTOR = 0x10;
const GREY_SPACE = 0x0720;
const OPCODE = { out: 0xe6, iret: 0xcf };
const END_OF_LIST = 0xffff;

/** Offset, value and size of each field. */
const DATA_AREA = {
  com1Port: [0x00, COM1_PORT, 2],
  extendedDataSegment: [0x0e, LAYOUT.extendedBiosDataArea >> 4, 2],
  // A floppy drive, an FPU, a mouse, a colour screen, a serial and a parallel port, as QEMU reports.
  equipment: [0x10, 0x4227, 2],
  lowerMemoryKib: [0x13, LAYOUT.extendedBiosDataArea / KIB, 2],
  videoMode: [VIDEO_MODE_ADDRESS - LAYOUT.biosDataArea, 3, 1],
  columns: [0x4a, SCREEN_COLUMNS, 2],
  crtPort: [0x63, VGA_PORT.crt, 2],
  lastRow: [0x84, SCREEN_ROWS - 1, 1],
};

export function writeBiosMemory(ram: Uint8Array): void {
  for (const handler of [LAYOUT.defaultHandler, LAYOUT.videoBios])
    ram.set([OPCODE.out, BIOS_CALL_PORT, OPCODE.iret], handler);
  for (let vector = 0; vector < VECTORS; vector++)
    storeInteger(ram, 4 * vector, farPointer(vector === VIDEO_VECTOR ? LAYOUT.videoBios : LAYOUT.defaultHandler), 4);

  ram.set(new ByteWriter().cString("StuBS Debugger").toBytes(), NAME_ADDRESS);
  const modeList = VBE_MODES.reduce((list, { number }) => list.u16(number), new ByteWriter());
  ram.set(modeList.u16(END_OF_LIST).toBytes(), MODE_LIST_ADDRESS);

  for (const [offset, value, size] of Object.values(DATA_AREA))
    storeInteger(ram, LAYOUT.biosDataArea + offset, value, size);
  ram[LAYOUT.extendedBiosDataArea] = (LAYOUT.videoMemory - LAYOUT.extendedBiosDataArea) / KIB;

  ram.set(emptyTextScreen(), TEXT_MEMORY);
}

export function emptyTextScreen(): Uint8Array {
  return new Uint8Array(new Uint16Array(TEXT_MEMORY_BYTES / 2).fill(GREY_SPACE).buffer);
}
